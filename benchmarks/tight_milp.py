"""The usual alternative for commitment: the tight MILP of Knueven, Ostrowski and Watson (2020), in HiGHS.

`python -m benchmarks.tight_milp FILE SECONDS GAP` reads a pglib-uc instance, and prints its cost and bound as JSON.
HiGHS can overrun its time limit by minutes, so the process ends after SECONDS of solving, with what it has by then.
Nothing of the product is used.
"""

import json
import math
import os
import sys
import threading
from array import array
from itertools import pairwise
from pathlib import Path

import highspy
import numpy as np

THREADS = 2


class Progress:
    """The best cost and bound that HiGHS has told of."""

    def __init__(self):
        self.cost = math.inf
        self.bound = -math.inf

    def note(self, cost, bound):
        self.cost = min(self.cost, cost)
        self.bound = max(self.bound, bound)

    def on_event(self, event):
        self.note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)

    def as_json(self):
        gap = (self.cost - self.bound) / (abs(self.cost) or 1)
        found = {"cost": self.cost, "lower_bound": self.bound, "gap": gap}
        return json.dumps({key: value if math.isfinite(value) else None for key, value in found.items()})


class Programme:
    """A MILP, gathered row by row."""

    def __init__(self):
        self.cost, self.low, self.high, self.row_low, self.row_high, self.values = (array("d") for _ in range(6))
        self.integer, self.row_starts, self.indices = (array("i") for _ in range(3))

    def column(self, cost=0.0, low=0.0, high=math.inf, integer=False):
        self.cost.append(cost)
        self.low.append(low)
        self.high.append(high)
        self.integer.append(integer)
        return len(self.cost) - 1

    def row(self, terms, low=-math.inf, high=0.0):
        """`terms` are pairs of a column and its coefficient. A row is at most 0 unless told otherwise."""
        self.row_starts.append(len(self.indices))
        self.row_low.append(low)
        self.row_high.append(high)
        for column, value in terms:
            if abs(value) > 1e-9:
                self.indices.append(column)
                self.values.append(value)

    def solve(self, seconds, gap):
        """The progress at the gap or after `seconds`. In the second case HiGHS is still running, in a thread."""
        highs = highspy.Highs()
        options = {"log_to_console": False, "threads": THREADS, "mip_rel_gap": gap, "mip_min_logging_interval": 1.0}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        sizes = len(self.cost), len(self.row_low), len(self.values)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        bounds = self.low, self.high, self.row_low, self.row_high
        arrays = self.cost, *bounds, self.row_starts, self.indices, self.values, self.integer
        if highs.passModel(*sizes, *form, *map(np.asarray, arrays)) == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused the model.")
        progress = Progress()
        for callback in (highs.cbMipImprovingSolution, highs.cbMipLogging, highs.cbMipInterrupt):
            callback.subscribe(progress.on_event)
        solver = threading.Thread(target=highs.run, daemon=True)
        solver.start()
        solver.join(seconds)
        if not solver.is_alive() and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            info = highs.getInfo()
            progress.note(info.objective_function_value, info.mip_dual_bound)
        return progress


class Thermal:
    """A unit's columns: on, start, stop, output above the minimum, and reserve."""

    def __init__(self, milp, entry, periods):
        self.milp = milp
        self.entry = entry
        self.periods = range(periods)
        self.p_min = entry["power_output_minimum"]
        self.p_max = entry["power_output_maximum"]
        self.min_up = max(entry["time_up_minimum"], 1)
        self.min_down = max(entry["time_down_minimum"], 1)
        self.start_limit = min(entry["ramp_startup_limit"], self.p_min + entry["ramp_up_limit"], self.p_max)
        self.stop_limit = min(entry["ramp_shutdown_limit"], self.p_min + entry["ramp_down_limit"], self.p_max)
        self.was_on = entry["unit_on_t0"]
        held_on = entry["time_up_minimum"] - entry["time_up_t0"] if self.was_on else 0
        held_off = 0 if self.was_on else entry["time_down_minimum"] - entry["time_down_t0"]
        no_load = entry["piecewise_production"][0]["cost"]
        self.on = [milp.column(no_load, entry["must_run"] or t < held_on, t >= held_off, True) for t in self.periods]
        self.start = [milp.column(entry["startup"][-1]["cost"], high=1, integer=True) for _ in self.periods]
        self.stop = [milp.column(high=1, integer=True) for _ in self.periods]
        self.above = [milp.column() for _ in self.periods]
        self.reserve = [milp.column() for _ in self.periods]

    def add_statuses(self):
        """Starts and stops follow from the statuses, and keep the minimum times."""
        for t in self.periods:
            change = [(self.on[t], 1), (self.start[t], -1), (self.stop[t], 1)]
            if t:
                self.milp.row([*change, (self.on[t - 1], -1)], 0, 0)
            else:
                self.milp.row(change, self.was_on, self.was_on)
            self.milp.row([(self.on[t], -1), *_ones(self.start[max(t - self.min_up + 1, 0) : t + 1])])
            self.milp.row([(self.on[t], 1), *_ones(self.stop[max(t - self.min_down + 1, 0) : t + 1])], high=1)

    def add_start_costs(self):
        """Every start is cold, less a rebate if it is matched to a recent stop."""
        steps = self.entry["startup"]
        by_start = [[] for _ in self.periods]
        for stop in [*self.periods, *([] if self.was_on else [None])]:
            first_off = -self.entry["time_down_t0"] if stop is None else stop
            matches = []
            for t in range(max(first_off + self.min_down, 0), min(first_off + steps[-1]["lag"], len(self.periods))):
                step = next((step for step in reversed(steps) if step["lag"] <= t - first_off), steps[0])
                matches.append(self.milp.column(step["cost"] - steps[-1]["cost"]))
                by_start[t].append(matches[-1])
            if matches and stop is None:
                self.milp.row(_ones(matches), high=1)
            elif matches:
                self.milp.row([*_ones(matches), (self.stop[stop], -1)])
        for start, matches in zip(self.start, by_start, strict=True):
            if matches:
                self.milp.row([*_ones(matches), (start, -1)])

    def add_limits(self):
        """The top of the range, lowered along the ramps after a start and before a stop."""
        after_start = self._shortfalls(self.start_limit, self.entry["ramp_up_limit"])
        before_stop = self._shortfalls(self.stop_limit, self.entry["ramp_down_limit"])
        for t in self.periods:
            top = _ones([self.above[t], self.reserve[t]])
            if self.min_up == 1 or len(after_start) < 2:
                self._limit(t, top, self.p_min, self.p_max)
            else:
                self._trajectory(t, top, after_start, before_stop[:1])
            if self.min_up > 1 and len(before_stop) > 1:
                self._trajectory(t, top[:1], after_start, before_stop)

    def _shortfalls(self, limit, ramp):
        return [short for k in range(self.min_up) if (short := self.p_max - limit - k * ramp) > 0]

    def _trajectory(self, t, terms, after_start, before_stop):
        """Only so many starts and stops enter that no run of the minimum length has two of them."""
        stops = list(zip(self.stop[t + 1 :], before_stop, strict=False))
        starts = list(zip(self.start[t::-1], after_start[: self.min_up - len(stops)], strict=False))
        self.milp.row([*terms, (self.on[t], self.p_min - self.p_max), *starts, *stops])

    def _limit(self, t, terms, left, right):
        """Hold `terms` within the range from `left` to `right`, less what a start or a stop puts out of reach."""
        at_start, at_stop = (right - max(min(limit, right), left) for limit in (self.start_limit, self.stop_limit))
        cuts = [(at_start, at_stop)]
        if self.min_up == 1 and at_start and at_stop and t + 1 in self.periods:
            cuts = [(at_start, max(at_stop - at_start, 0)), (max(at_start - at_stop, 0), at_stop)]
        for start_cut, stop_cut in cuts:
            stop = [(column, stop_cut) for column in self.stop[t + 1 : t + 2]]
            self.milp.row([*terms, (self.on[t], left - right), (self.start[t], start_cut), *stop])

    def add_ramps(self):
        """Ramps in the output above the minimum. One that spans the unit's range needs no rows."""
        up, down = self.entry["ramp_up_limit"], self.entry["ramp_down_limit"]
        initial = self.was_on * (self.entry["power_output_t0"] - self.p_min)
        for t in self.periods:
            rise = [(self.above[t], 1), (self.reserve[t], 1), (self.on[t], -up)]
            rise.append((self.start[t], self.p_min + up - self.start_limit))
            fall = [(self.above[t], -1), (self.stop[t], self.p_min + down - self.stop_limit)]
            if not t:
                self.milp.row(rise, high=initial)
                self.milp.row(fall, high=self.was_on * down - initial)
                continue
            if up < self.p_max - self.p_min:
                self.milp.row([*rise, (self.above[t - 1], -1)])
            if down < self.p_max - self.p_min:
                self.milp.row([*fall, (self.above[t - 1], 1), (self.on[t - 1], -down)])

    def add_production_costs(self):
        """A column for each segment of the convex cost, with limits of its own."""
        segments = [(a, b) for a, b in pairwise(self.entry["piecewise_production"]) if b["mw"] > a["mw"]]
        for t in self.periods:
            parts = []
            for a, b in segments:
                parts.append(self.milp.column((b["cost"] - a["cost"]) / (b["mw"] - a["mw"])))
                self._limit(t, [(parts[-1], 1)], a["mw"], b["mw"])
            self.milp.row([*_ones(parts), (self.above[t], -1)], 0, 0)


def _ones(columns):
    return [(column, 1) for column in columns]


def tight_milp(instance):
    """The programme of a pglib-uc instance. Renewable units are free, so one column a period stands for them all."""
    milp = Programme()
    units = [Thermal(milp, entry, instance["time_periods"]) for entry in instance["thermal_generators"].values()]
    for unit in units:
        unit.add_statuses()
        unit.add_start_costs()
        unit.add_limits()
        unit.add_ramps()
        unit.add_production_costs()
    renewables = instance["renewable_generators"].values()
    for t, (demand, reserve) in enumerate(zip(instance["demand"], instance["reserves"], strict=True)):
        low, high = (sum(entry[f"power_output_{end}"][t] for entry in renewables) for end in ("minimum", "maximum"))
        thermal = [term for unit in units for term in ((unit.on[t], unit.p_min), (unit.above[t], 1))]
        milp.row([*thermal, (milp.column(low=low, high=high), 1)], demand, demand)
        milp.row(_ones(unit.reserve[t] for unit in units), reserve, math.inf)
    return milp


if __name__ == "__main__":
    path, seconds, gap = sys.argv[1:]
    reached = tight_milp(json.loads(Path(path).read_text())).solve(float(seconds), float(gap))
    print(reached.as_json(), flush=True)
    os._exit(0)  # An orderly exit would wait for HiGHS.

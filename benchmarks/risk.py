"""10,000 scenarios of an RTS-GMLC day, against one HiGHS LP for each period and scenario, and on two workers.

Its argument is the folder of RTS-GMLC.
"""

import time
from pathlib import Path

import highspy
import numpy as np

from benchmarks.common import SCRATCH, eld, row, table, timed
from eld_tasks import RiskSettings, open_run
from eld_tasks.model.fleet import cost_rates
from eld_tasks.operation.risk.baseline import build_baseline, held_horizon
from eld_tasks.operation.risk.batches import play
from eld_tasks.operation.risk.request import risk_request
from flows.risk_flow import run_scenarios
from flows.runtime.placement import Placement
from flows.runtime.run import claim_run
from flows.runtime.session import no_progress, open_session

SETTINGS = RiskSettings(scenarios=10_000)
SAMPLE = 20


def least_rate(held, t, low, high, load_mw):
    """One period's least cost per hour as an LP over the curves' pieces, or None, and the seconds in HiGHS alone."""
    fleet = held.period(t).fleet
    unit = np.repeat(np.arange(held.units), fleet.units["end_piece"] - fleet.units["first_piece"])
    width = np.clip(fleet.pieces["high"], low[unit], high[unit]) - np.clip(fleet.pieces["low"], low[unit], high[unit])
    slope = fleet.curves["cost_linear"][unit, fleet.pieces["curve"]][width > 0]
    width = width[width > 0]
    rest_mw = load_mw - low.sum()
    began = time.perf_counter()
    highs = highspy.Highs()
    highs.silent()
    columns = np.arange(len(width), dtype=np.int32)
    highs.addVars(len(width), np.zeros(len(width)), width)
    highs.changeColsCost(len(width), columns, slope)
    highs.addRow(rest_mw, rest_mw, len(width), columns, np.ones(len(width)))
    highs.run()
    seconds = time.perf_counter() - began
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None, seconds
    return highs.getObjectiveValue() + cost_rates(fleet, low)[held.on[t]].sum(), seconds


def against_highs(schedule, base):
    """HiGHS's seconds for one scenario, the periods compared, and the largest relative difference in their cost."""
    held, _ = held_horizon(schedule)
    own = np.arange(held.units) < len(schedule.inputs.case.units)
    seconds = 0.0
    differences = []
    for outcome, power_mw in zip(*play(base, SETTINGS, range(SAMPLE), with_outputs=True), strict=True):
        for t, whole in enumerate(zip(*held.windows(power_mw), strict=True)):
            narrowed = [np.clip(base.outputs[end][t], *whole) for end in ("narrow_min", "narrow_max")]
            for window in (narrowed, whole):
                rate, spent = least_rate(held, t, *np.where(own, window, power_mw[t]), outcome["load_mw"][t])
                if rate is not None:
                    stores = np.maximum(power_mw[t, ~own], 0) @ base.stores["discharge_cost"]
                    cost = (rate + stores) * held.step_hours + schedule.audit.start_cost[t]
                    differences.append(abs(outcome["cost"][t] - cost) / max(cost, 1))
                    break
            seconds += spent
    return seconds / SAMPLE, len(differences), max(differences)


def stage_seconds(request, base, workers):
    """The best of three: Dask's tasks and their checkpoints, on a cluster that is up."""
    times = []
    with open_session(Placement(Path(SCRATCH.name, "risk"), workers=workers, prefect=False)) as session:
        for _ in range(3):
            with claim_run(session, "risk", request, None) as run:
                times.append(timed(run_scenarios, run, base, SETTINGS, no_progress)[1])
    return min(times)


def main(folder, date="2020-07-15"):
    archive = Path(SCRATCH.name, "risk")
    day, _ = eld("run", Path(folder).resolve(), "--one-bus", "--date", date, "--archive", archive, "--no-prefect")
    measure(day["store"])


def measure(store):
    request = risk_request(open_run(store), SETTINGS)
    base = build_baseline(request.schedule)
    lp_seconds, compared, difference = against_highs(request.schedule, base)
    lp_seconds *= SETTINGS.scenarios
    print(f"\nHiGHS would take {lp_seconds:.0f} s, going by {SAMPLE} scenarios.")
    print(f"In their {compared} periods that the window balances, the costs differ by {difference:.1e} at most.")
    table("Workers", "Scenarios", "Against HiGHS", "Speed-up", "Whole command", "Without Prefect")
    times = []
    for workers in (1, 2):
        times.append(stage_seconds(request, base, workers))
        command = "risk", store, "--scenarios", SETTINGS.scenarios, "--workers", workers
        whole = (f"{eld(*command, *more)[1]:.1f} s" for more in ((), ("--no-prefect",)))
        row(workers, f"{times[-1]:.2f} s", f"{lp_seconds / times[-1]:.0f}", f"{times[0] / times[-1]:.2f}", *whole)

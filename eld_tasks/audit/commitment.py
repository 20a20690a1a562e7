"""The rules of starting and stopping, and what starts and stops cost."""

from collections.abc import Iterator

import numpy as np

from eld_tasks.audit.operation import Operation, Rule
from eld_tasks.model.breach import megawatts

_SLACK_HOURS = 1e-9


def rules(run: Operation) -> Iterator[Rule]:
    """Minimum times, start and stop limits, and `must_run`. An outage excuses the stop that it causes."""
    if not run.commits:
        return
    held = run.hours_held
    min_up = run.key("min_up_hours")
    min_down = run.key("min_down_hours")
    resting = ~run.was_on & (held < min_down - _SLACK_HOURS)
    yield Rule(
        "min_up",
        run.stops & run.available & (held < min_up - _SLACK_HOURS),
        lambda t, i: f"stops after {held[t, i]:g} h on; its minimum up time is {min_up[i]:g} h",
    )
    yield Rule(
        "min_down",
        run.starts & resting,
        lambda t, i: f"starts after {held[t, i]:g} h off; its minimum down time is {min_down[i]:g} h",
    )
    yield from _limits(run)
    yield from _floors(run)
    idle = ~run.on & run.available & ~resting
    yield Rule("must_run", idle & (run.key("must_run") > 0), lambda t, i: "is off, but must run")


def _limits(run: Operation) -> Iterator[Rule]:
    first = run.power - start_limit_mw(run)
    yield Rule("start_limit", first, lambda t, i: f"is {megawatts(first[t, i])} above its limit for a start")
    initial = np.full(run.power.shape, np.nan)
    stops_at_once = run.stops[..., 0, :] & run.available[0]
    excess = run.power_before[..., 0, :] - _limit(run, "stop_limit_mw", "ramp_down")[0]
    initial[..., 0, :] = np.where(stops_at_once, excess, np.nan)
    yield Rule(
        "stop_limit",
        initial,
        lambda t, i: f"is off, but its p_initial is {megawatts(initial[t, i])} above its limit for a stop",
    )
    last = run.power - stop_limit_mw(run)
    yield Rule("stop_limit", last, lambda t, i: f"is {megawatts(last[t, i])} above its limit for the stop that follows")


def _floors(run: Operation) -> Iterator[Rule]:
    """A stop's floor is checked in the first period off, on the output before it."""
    first = np.where(run.starts & (run.key("start_floor_mw") > 0), run.key("start_floor_mw") - run.power, np.nan)
    yield Rule("start_limit", first, lambda t, i: f"is {megawatts(first[t, i])} below its floor for a start")
    stops = run.stops & run.available & (run.key("stop_floor_mw") > 0)
    last = np.where(stops, run.key("stop_floor_mw") - run.power_before, np.nan)
    yield Rule("stop_limit", last, lambda t, i: f"stops from {megawatts(last[t, i])} below its floor for a stop")


def start_limit_mw(run: Operation) -> np.ndarray:
    """The limit on the first period of each run, and NaN elsewhere."""
    return np.where(run.starts, _limit(run, "start_limit_mw", "ramp_up"), np.nan)


def stop_limit_mw(run: Operation) -> np.ndarray:
    """The limit on the last period of each run that neither an outage nor the horizon ends, and NaN elsewhere."""
    last = np.zeros_like(run.on)
    last[..., :-1, :] = (run.stops & run.available)[..., 1:, :]
    return np.where(last, _limit(run, "stop_limit_mw", "ramp_down"), np.nan)


def _limit(run: Operation, key: str, ramp: str) -> np.ndarray:
    given = run.key(key)
    return np.where(np.isnan(given), np.maximum(run.p_min, run.key(ramp) * run.step_hours), given)


def start_cost(run: Operation) -> np.ndarray:
    """What each period's starts and stops cost."""
    cost = run.starts * run.key("start_cost") + run.stops * run.key("stop_cost")
    for i in np.flatnonzero(run.starts.any(axis=0)):
        if steps := run.units[i].start_costs:
            hours, prices = np.array(steps).T
            starts = run.starts[:, i]
            reached = hours[1:].searchsorted(run.hours_held[starts, i] + _SLACK_HOURS, side="right")
            cost[starts, i] = prices[reached]
    return cost.sum(axis=1)


def start_emission(run: Operation) -> np.ndarray:
    """What each period's starts emit."""
    return (run.starts * run.key("start_emission")).sum(axis=1)

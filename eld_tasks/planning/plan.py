"""The plan: a feasible start, a bound, and the search between them."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eld_tasks.fanout import Fanout
from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.bound import lower_bound
from eld_tasks.planning.feasible import balanced_near, feasible_start, is_feasible
from eld_tasks.planning.reach import reachable
from eld_tasks.planning.search import Effort, search
from eld_tasks.planning.settings import PlanSettings

EFFORT = {"quick": Effort(1, 5e-4), "normal": Effort(5, 2e-5), "thorough": Effort(24, 1e-7)}


class Plan(NamedTuple):
    """`lower_bound` and `price` are NaN when the schedule is infeasible. Prices are per MW for a whole period."""

    power_mw: np.ndarray
    lower_bound: float
    price: np.ndarray
    time_limit_reached: bool


def make_plan(
    horizon: Horizon,
    settings: PlanSettings,
    seed: int,
    fanout: Fanout,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> Plan:
    """A feasible schedule comes first, whatever the time limit."""
    deadline = time.time() + (np.inf if settings.time_limit is None else settings.time_limit)
    power_mw, reach, effort = feasible_start(horizon), reachable(horizon), EFFORT[settings.effort]
    feasible = is_feasible(horizon, power_mw)
    value, price = np.nan, np.full(horizon.periods, np.nan)
    if not feasible:  # what can be served should still be served cheaply
        horizon, effort = replace(horizon, demand_mw=horizon.demand_mw - horizon.unserved_mw(power_mw)), EFFORT["quick"]
    if is_feasible(horizon, power_mw):
        bound = lower_bound(horizon, power_mw, fanout, deadline)
        starts = [power_mw, *(balanced_near(horizon, reach, target) for target in bound.targets)]
        power_mw = min((start for start in starts if is_feasible(horizon, start)), key=horizon.objective)
        power_mw = search(horizon, reach, power_mw, bound.value, effort, seed, fanout, deadline, progress)
        value, price = (bound.value, bound.price) if feasible else (value, price)
    return Plan(power_mw, value, price, time.time() > deadline)


def as_plan(horizon: Horizon, power_mw: np.ndarray, fanout: Fanout) -> Plan:
    """A schedule that was made without a plan, with a bound if it is feasible."""
    if not is_feasible(horizon, power_mw):
        return Plan(power_mw, np.nan, np.full(horizon.periods, np.nan), False)
    bound = lower_bound(horizon, power_mw, fanout)
    return Plan(power_mw, bound.value, bound.price, False)

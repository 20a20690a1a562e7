"""The plan: a feasible start, a bound, and the search between them."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eld_tasks.fanout import Fanout
from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.ac.bound import network_bound
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.pricing import with_congestion_prices
from eld_tasks.planning.ac.settle import carried_start, correct, descend
from eld_tasks.planning.bound import Bound, lower_bound
from eld_tasks.planning.feasible import balanced_near, feasible_start, is_feasible
from eld_tasks.planning.reach import Reach, reachable
from eld_tasks.planning.search import Effort, search
from eld_tasks.planning.settings import PlanSettings

EFFORT = {"quick": Effort(1, 5e-4), "normal": Effort(5, 2e-5), "thorough": Effort(24, 1e-7)}


class Plan(NamedTuple):
    """`lower_bound` and `price` are NaN when the schedule is infeasible. Prices are per MW for a whole period."""

    power_mw: np.ndarray
    lower_bound: float
    price: np.ndarray
    time_limit_reached: bool


class _Work(NamedTuple):
    effort: Effort
    seed: int
    fanout: Fanout
    deadline: float
    progress: Callable[[int, int], None]


def make_plan(
    horizon: Horizon,
    settings: PlanSettings,
    seed: int,
    fanout: Fanout,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> Plan:
    """A feasible schedule comes first, whatever the time limit."""
    deadline = time.time() + (np.inf if settings.time_limit is None else settings.time_limit)
    work = _Work(EFFORT[settings.effort], seed, fanout, deadline, progress)
    power_mw, bound = (_plan_on_network if horizon.grid else _plan)(horizon, reachable(horizon), work)
    return _with_bound(power_mw, bound, time.time() > deadline)


def bound_for(horizon: Horizon, power_mw: np.ndarray, fanout: Fanout) -> Plan:
    """A schedule that was made without a plan, with a bound if it is feasible."""
    if horizon.grid:
        return _with_bound(power_mw, network_bound(LoadFlows(horizon), power_mw, fanout))
    return _with_bound(power_mw, lower_bound(horizon, power_mw, fanout) if is_feasible(horizon, power_mw) else None)


def _with_bound(power_mw: np.ndarray, bound: Bound | None, late: bool = False) -> Plan:
    if bound is None:
        return Plan(power_mw, np.nan, np.full(len(power_mw), np.nan), late)
    return Plan(power_mw, bound.value, bound.price, late)


def _plan(horizon: Horizon, reach: Reach, work: _Work) -> tuple[np.ndarray, Bound | None]:
    power_mw = feasible_start(horizon)
    feasible = is_feasible(horizon, power_mw)
    if not feasible:  # what can be served should still be served cheaply
        horizon = replace(horizon, demand_mw=horizon.demand_mw - horizon.unserved_mw(power_mw))
        work = work._replace(effort=EFFORT["quick"])
    if not is_feasible(horizon, power_mw):
        return power_mw, None
    bound = lower_bound(horizon, power_mw, work.fanout, work.deadline)
    return _improve(horizon, reach, power_mw, bound, work), bound if feasible else None


def _plan_on_network(horizon: Horizon, reach: Reach, work: _Work) -> tuple[np.ndarray, Bound | None]:
    """The search works on the model around a local optimum, and the load flows have the last word on what it finds."""
    flows = LoadFlows(horizon)
    power_mw = carried_start(flows, reach)
    feasible = flows.is_ac_feasible(power_mw)
    if not feasible:
        flows.relax_to(power_mw)
        power_mw = correct(flows, reach, power_mw)
        work = work._replace(effort=EFFORT["quick"])
    if not flows.is_ac_feasible(power_mw):
        return power_mw, None
    power_mw = descend(flows, reach, power_mw, work.deadline)
    model = flows.model(power_mw)
    value = horizon.objective(power_mw)
    guide = lower_bound(with_congestion_prices(model, reach, power_mw), power_mw, work.fanout, work.deadline)
    found = _improve(model, reach, power_mw, guide, work)
    if horizon.objective(found) < value - 1e-8 * abs(value):
        found = correct(flows, reach, found)
        if flows.is_ac_feasible(found):
            power_mw = min(power_mw, descend(flows, reach, found, work.deadline), key=horizon.objective)
    return power_mw, network_bound(flows, power_mw, work.fanout, work.deadline) if feasible else None


def _improve(horizon: Horizon, reach: Reach, power_mw: np.ndarray, bound: Bound, work: _Work) -> np.ndarray:
    starts = [power_mw, *(balanced_near(horizon, reach, target) for target in bound.targets)]
    power_mw = min((start for start in starts if is_feasible(horizon, start)), key=horizon.objective)
    return search(horizon, reach, power_mw, bound.value, *work)

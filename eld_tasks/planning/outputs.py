"""The plan for statuses that are given: a feasible start, a bound, and the search between them."""

from dataclasses import replace

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.ac.bound import network_bound
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.pricing import with_congestion_prices
from eld_tasks.planning.ac.settle import carried_start, correct, descend
from eld_tasks.planning.bound import Bound, lower_bound
from eld_tasks.planning.feasible import balanced_near, feasible_start, is_feasible
from eld_tasks.planning.reach import Reach, reachable
from eld_tasks.planning.search import search
from eld_tasks.planning.work import EFFORT, Work


def plan_outputs(horizon: Horizon, work: Work) -> tuple[np.ndarray, Bound | None]:
    """There is no bound if the outputs are infeasible. It does not price the reserve."""
    return (_plan_on_network if horizon.grid else _plan)(horizon, reachable(horizon), work)


def _plan(horizon: Horizon, reach: Reach, work: Work) -> tuple[np.ndarray, Bound | None]:
    power_mw = feasible_start(horizon)
    feasible = is_feasible(horizon, power_mw)
    if not feasible:  # what can be served should still be served cheaply
        demand_mw = horizon.demand_mw - horizon.unserved_mw(power_mw)
        horizon = replace(
            horizon, demand_mw=demand_mw, reserve_mw=horizon.reserve_mw - horizon.reserve_short_mw(power_mw)
        )
        work = work._replace(effort=EFFORT["quick"])
    if not is_feasible(horizon, power_mw):
        return power_mw, None
    bound = lower_bound(horizon, power_mw, work.fanout, work.deadline)
    return improve(horizon, reach, power_mw, bound, work), bound if feasible else None


def _plan_on_network(horizon: Horizon, reach: Reach, work: Work) -> tuple[np.ndarray, Bound | None]:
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
    found = improve(model, reach, power_mw, guide, work)
    if horizon.objective(found) < value - 1e-8 * abs(value):
        found = correct(flows, reach, found)
        if flows.is_ac_feasible(found):
            power_mw = min(power_mw, descend(flows, reach, found, work.deadline), key=horizon.objective)
    return power_mw, network_bound(flows, power_mw, work.fanout, work.deadline) if feasible else None


def improve(horizon: Horizon, reach: Reach, power_mw: np.ndarray, bound: Bound, work: Work) -> np.ndarray:
    """Search from a feasible schedule, or from what the bound favours if that is cheaper."""
    starts = [power_mw, *(balanced_near(horizon, reach, target) for target in bound.targets)]
    power_mw = min((start for start in starts if is_feasible(horizon, start)), key=horizon.objective)
    return search(horizon, reach, power_mw, bound.value, work)

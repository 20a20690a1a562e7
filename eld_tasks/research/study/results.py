"""A study's chains as a dataset, with the best of them as its schedule."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from eld_tasks.archive.dataset import run_dataset
from eld_tasks.dispatch.finishing import audit_plan, audited_objective, finish
from eld_tasks.dispatch.request import Request
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.fanout import Fanout
from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.pricing import with_congestion_prices
from eld_tasks.planning.bound import lower_bound
from eld_tasks.planning.feasible import feasible_start, is_feasible
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.reach import reachable
from eld_tasks.planning.result import Plan, unbounded
from eld_tasks.research.study.chains import Chains
from eld_tasks.solvers.registry import find_method


class Reference(NamedTuple):
    """What the trials are measured against: a bound, and the objective of a schedule found apart from them, or NaN."""

    plan: Plan
    objective: float


def find_reference(request: Request, horizon: Horizon, fanout: Fanout) -> Reference:
    if request.plans or horizon.grid or horizon.reserve_mw.any():
        plan = make_plan(horizon, request.plan, request.trials.seed, fanout)
        checked = audit_plan(request.inputs, plan)
        return Reference(plan, audited_objective(horizon, checked) if checked.feasible else np.nan)
    start = feasible_start(horizon)
    if not is_feasible(horizon, start):
        return Reference(unbounded(start), np.nan)
    bound = lower_bound(horizon, start, fanout)
    return Reference(Plan(start, bound.value, bound.price), bound.optimum)


def trial_model(horizon: Horizon, plan: Plan) -> Horizon:
    """What the methods solve: the plan's statuses held and, on a network, its model around the plan."""
    horizon = plan.held(horizon)
    if horizon.grid is None:
        return horizon
    return with_congestion_prices(LoadFlows(horizon).model(plan.power_mw), reachable(horizon), plan.power_mw)


def _with_events(
    chains: Chains, request: Request, horizon: Horizon, power_mw: np.ndarray, schedule: Schedule
) -> Chains:
    """Every trial has the plan's starts, stops and stores, which its own periods do not count."""
    if not request.inputs.case.needs_plan:
        return chains
    whole = horizon.cost_weight * schedule.audit.cost + horizon.emission_weight * schedule.audit.emission
    events = whole / horizon.step_hours - horizon.unit_objectives(power_mw).sum(axis=1)
    return chains._replace(objective=chains.objective + events, convergence=chains.convergence + events[:, None])


def study_dataset(
    request: Request, horizon: Horizon, chains: Chains, reference: Reference, attrs: Mapping[str, Any]
) -> xr.Dataset:
    solvers = request.trials.solvers
    totals = chains.totals()
    shortfall = np.abs(chains.unserved_mw).sum(axis=1)
    best = int(np.nanargmin(totals) if chains.feasible.any() else shortfall.argmin())
    winner = (solvers[best // request.trials.trials],) * horizon.periods
    planned = request.plan.look_ahead == "plan"
    schedule = finish(request.inputs, horizon, reference.plan._replace(power_mw=chains.power_mw[best]), winner, planned)
    chains = _with_events(chains, request, reference.plan.held(horizon), chains.power_mw[best], schedule)
    totals = chains.totals()

    def by_solver(values: np.ndarray) -> np.ndarray:
        return values.reshape(len(solvers), request.trials.trials, *values.shape[1:])

    by_period = {
        "trial_objective": chains.objective,
        "convergence": chains.convergence,
        "trial_power_mw": chains.power_mw[..., : len(request.inputs.case.units)],
        "trial_unserved_mw": chains.unserved_mw,
    }
    arrays = {name: np.moveaxis(by_solver(values), 2, 0) for name, values in by_period.items()}
    arrays |= {"trial_evaluations": by_solver(chains.evaluations), "trial_seconds": by_solver(chains.seconds)}
    arrays["solver_is_random"] = np.array([find_method(name).random for name in solvers])
    best_known = float(np.fmin(totals[best], reference.objective))
    proved = best_known - reference.plan.lower_bound <= 1e-6 * abs(best_known)
    known = {
        "best_known": best_known,
        "optimum": best_known if proved else np.nan,
        "lower_bound": reference.plan.lower_bound,
    }
    return run_dataset(
        request, horizon, schedule, arrays, {**attrs, **{k: v for k, v in known.items() if np.isfinite(v)}}
    )

"""A study's chains as a dataset, with the best of them as its schedule."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from eld_tasks.archive.dataset import run_dataset
from eld_tasks.audit import audit
from eld_tasks.dispatch.finishing import finish
from eld_tasks.dispatch.request import Request
from eld_tasks.fanout import Fanout
from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.pricing import with_congestion_prices
from eld_tasks.planning.bound import lower_bound
from eld_tasks.planning.feasible import feasible_start, is_feasible
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.reach import reachable
from eld_tasks.research.study.chains import Chains
from eld_tasks.solvers.registry import find_method


class Reference(NamedTuple):
    """What the trials are measured against: a bound, and the objective of a schedule found apart from them, or NaN."""

    power_mw: np.ndarray
    objective: float
    lower_bound: float
    price: np.ndarray


def find_reference(request: Request, horizon: Horizon, fanout: Fanout) -> Reference:
    if request.plan.look_ahead == "plan" or horizon.grid:
        plan = make_plan(horizon, request.plan, request.trials.seed, fanout)
        value = horizon.objective(plan.power_mw) if audit(request.inputs, plan.power_mw).feasible else np.nan
        return Reference(plan.power_mw, value, plan.lower_bound, plan.price)
    start = feasible_start(horizon)
    if not is_feasible(horizon, start):
        return Reference(start, np.nan, np.nan, np.full(horizon.periods, np.nan))
    bound = lower_bound(horizon, start, fanout)
    return Reference(start, bound.optimum, bound.value, bound.price)


def trial_model(horizon: Horizon, reference: Reference) -> Horizon:
    """What the methods solve: on a network, its model around the reference."""
    if horizon.grid is None:
        return horizon
    return with_congestion_prices(LoadFlows(horizon).model(reference.power_mw), reachable(horizon), reference.power_mw)


def study_dataset(
    request: Request, horizon: Horizon, chains: Chains, reference: Reference, attrs: Mapping[str, Any]
) -> xr.Dataset:
    solvers = request.trials.solvers
    totals = chains.totals()
    shortfall = np.abs(chains.unserved_mw).sum(axis=1)
    best = int(np.nanargmin(totals) if chains.feasible.any() else shortfall.argmin())
    winner = (solvers[best // request.trials.trials],) * horizon.periods
    planned = request.plan.look_ahead == "plan"
    schedule = finish(
        request.inputs, horizon, chains.power_mw[best], winner, planned, reference.lower_bound, reference.price
    )

    def by_solver(values: np.ndarray) -> np.ndarray:
        return values.reshape(len(solvers), request.trials.trials, *values.shape[1:])

    by_period = {
        "trial_objective": chains.objective,
        "convergence": chains.convergence,
        "trial_power_mw": chains.power_mw,
        "trial_unserved_mw": chains.unserved_mw,
    }
    arrays = {name: np.moveaxis(by_solver(values), 2, 0) for name, values in by_period.items()}
    arrays |= {"trial_evaluations": by_solver(chains.evaluations), "trial_seconds": by_solver(chains.seconds)}
    arrays["solver_is_random"] = np.array([find_method(name).random for name in solvers])
    best_known = float(np.fmin(totals[best], reference.objective))
    proved = best_known - reference.lower_bound <= 1e-6 * abs(best_known)
    known = {
        "best_known": best_known,
        "optimum": best_known if proved else np.nan,
        "lower_bound": reference.lower_bound,
    }
    return run_dataset(
        request, horizon, schedule, arrays, {**attrs, **{k: v for k, v in known.items() if np.isfinite(v)}}
    )

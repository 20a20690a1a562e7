"""One period of a chain: take the window, let the solvers compete, commit the best."""

from typing import NamedTuple

import numpy as np

from eld_tasks.fanout import Fanout
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Period, Window, objective_of, unserved_mw
from eld_tasks.planning.feasible import least_shortfall
from eld_tasks.solvers.batching import Job, pack_jobs, trial_order
from eld_tasks.solvers.settings import TrialSettings
from eld_tasks.solvers.trials import Trials, join_trials, run_trials

PLAN = "plan"


class Commitment(NamedTuple):
    """A period's outputs, and the trials by solver. `bound` and `price` are NaN unless a solver proved them."""

    power_mw: np.ndarray
    winner: str
    trial_objective: np.ndarray
    convergence: np.ndarray
    bound: float
    price: float


def dispatch_period(
    horizon: Horizon,
    t: int,
    previous_mw: np.ndarray,
    plan_mw: np.ndarray | None,
    settings: TrialSettings,
    fanout: Fanout,
) -> Commitment:
    period, window = horizon.period(t), horizon.window(t, previous_mw)
    if plan_mw is not None:
        window = horizon.narrowed(t, window, plan_mw)
    tasks = pack_jobs(settings, horizon.units, 1, fanout.slots, task_seconds=0.1)
    done = fanout.map(_run_jobs, [(period, t, window, jobs, settings, horizon.periods) for jobs in tasks])
    order = trial_order(settings, tasks)
    found = Trials(*(values[order] for values in join_trials(list(done))))

    values = np.nan_to_num(found.objective, nan=np.inf)
    best = int(values.argmin())
    power_mw, value = found.power_mw[best], values[best]
    if plan_mw is not None and (value == np.inf or _beats(period, plan_mw[t], value)):
        power_mw, value = plan_mw[t], float(objective_of(period, plan_mw[t]))
    elif value == np.inf:
        power_mw, value = least_shortfall(horizon, t, previous_mw), -np.inf
    reached = np.flatnonzero(values <= (value + 1e-9 * abs(value) if np.isfinite(value) else value))
    shape = len(settings.solvers), settings.trials
    proof = int(np.nan_to_num(found.bound, nan=-np.inf).argmax())
    return Commitment(
        power_mw=power_mw,
        winner=settings.solvers[reached[0] // settings.trials] if len(reached) else PLAN,
        trial_objective=found.objective.reshape(shape),
        convergence=found.convergence.reshape(*shape, -1),
        bound=float(found.bound[proof]),
        price=float(found.price[proof]),
    )


def _beats(period: Period, planned_mw: np.ndarray, value: float) -> np.ndarray:
    """Whether the plan's point is balanced and better than a trial's value."""
    return (abs(unserved_mw(period, planned_mw)) <= TOLERANCE_MW) & (objective_of(period, planned_mw) < value)


def _run_jobs(period: Period, t: int, window: Window, jobs: list[Job], settings: TrialSettings, periods: int) -> Trials:
    return join_trials([run_trials(period, t, window, name, trials, settings, periods) for name, trials in jobs])

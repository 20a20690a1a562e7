"""One period of a chain: take the window, let the solvers compete, dispatch the best."""

from itertools import starmap
from typing import NamedTuple

import numpy as np

from eld_tasks.fanout import Fanout
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Period, Window, objective_of, unserved_mw
from eld_tasks.model.state import State
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.pricing import with_congestion_prices
from eld_tasks.planning.ac.settle import correct, reach_of
from eld_tasks.planning.feasible import least_shortfall
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.result import Plan
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.batching import TrialRange, pack_jobs, trial_order
from eld_tasks.solvers.settings import TrialSettings
from eld_tasks.solvers.trials import Trials, join_trials, run_trials

PLAN = "plan"


class PeriodResult(NamedTuple):
    """The state that a period leaves, and its trials by solver. `bound` and `price` are NaN unless proved."""

    state: State
    winner: str
    trial_objective: np.ndarray
    convergence: np.ndarray
    bound: float
    price: float


def dispatch_period(
    horizon: Horizon,
    t: int,
    state: State,
    plan: Plan | None,
    settings: TrialSettings,
    fanout: Fanout,
) -> PeriodResult:
    """Find the best outputs for period `t` that follow from `state` and keep the rest of the plan within reach."""
    window = horizon.window(t, state.power_mw)
    planned_mw = None
    if plan is not None:
        window = horizon.narrowed(t, window, plan.power_mw)
        planned_mw = plan.power_mw[t]
    if horizon.grid:
        return _on_network(horizon, t, state, window, planned_mw, settings, fanout)
    period = horizon.period(t)
    found = _compete(period, t, window, settings, fanout, horizon.periods)
    power_mw, value = _best(found)
    if _lacks_reserve(horizon, t, state, power_mw):
        value = np.inf
    if planned_mw is None and value == np.inf and horizon.reserve_mw[t] > 0:
        planned_mw = make_plan(horizon.part(t, t + 1, state), PlanSettings(), settings.seed, fanout).power_mw[0]
    if planned_mw is not None and (value == np.inf or _beats(period, planned_mw, value)):
        power_mw = planned_mw
        value = float(objective_of(period, planned_mw))
    elif value == np.inf:
        power_mw = least_shortfall(horizon, t, state)
        value = -np.inf
    return _result(_after(state, horizon, t, power_mw), value, found, settings)


def _after(state: State, horizon: Horizon, t: int, power_mw: np.ndarray) -> State:
    levels = horizon.store_flows.energy_mwh
    return state.after(power_mw, horizon.on[t], horizon.step_hours, levels[t] if levels.size else None)


def _lacks_reserve(horizon: Horizon, t: int, state: State, power_mw: np.ndarray) -> bool:
    """The solvers know no reserve. A narrowed window keeps it, but for what a change in the losses takes."""
    reserve_mw = np.maximum(horizon.tops(t, state.power_mw) - power_mw, 0) @ horizon.offers_reserve
    return bool(reserve_mw < horizon.reserve_mw[t] - TOLERANCE_MW / 2)


def _on_network(
    horizon: Horizon,
    t: int,
    state: State,
    window: Window,
    planned_mw: np.ndarray | None,
    settings: TrialSettings,
    fanout: Fanout,
) -> PeriodResult:
    """The solvers work on the network's model around a good dispatch, and load flows then correct their best.

    Without a plan, that dispatch competes only with a solver that claims the optimum, so a method's result is its own.
    """
    part = horizon.part(t, t + 1, state)
    rival_mw = planned_mw
    if rival_mw is None:
        rival_mw = make_plan(part, PlanSettings(), settings.seed, fanout).power_mw[0]
    flows = LoadFlows(part)
    sound = flows.is_ac_feasible(rival_mw[None])
    model = with_congestion_prices(flows.model(rival_mw[None]), reach_of(window), rival_mw[None])
    found = _compete(model.period(0), t, window, settings, fanout, horizon.periods)
    power_mw, value = _best(found)
    carried = False
    if value < np.inf:
        power_mw = correct(flows, reach_of(window), power_mw[None])[0]
        carried = flows.is_ac_feasible(power_mw[None])
    behind = part.objective(power_mw[None]) - part.objective(rival_mw[None]) if carried else np.inf
    if not carried or (sound and behind > 0 and (planned_mw is not None or np.isfinite(found.bound).any())):
        power_mw = rival_mw
        value = value if carried and behind <= 1e-7 * abs(value) else -np.inf
    return _result(_after(state, horizon, t, power_mw), value, found, settings)._replace(bound=np.nan, price=np.nan)


def _compete(period: Period, t: int, window: Window, settings: TrialSettings, fanout: Fanout, periods: int) -> Trials:
    tasks = pack_jobs(settings, len(period.on), 1, fanout.slots, task_seconds=0.1)
    calls = [(period, t, window, ranges, settings, periods) for ranges in tasks]
    # One run of `exact` has nothing to share out, and takes less time than sending it would.
    done = starmap(_run_ranges, calls) if settings.solvers == ("exact",) else fanout.map(_run_ranges, calls)
    order = trial_order(settings, tasks)
    return Trials(*(values[order] for values in join_trials(list(done))))


def _best(found: Trials) -> tuple[np.ndarray, float]:
    values = np.nan_to_num(found.objective, nan=np.inf)
    return found.power_mw[values.argmin()], float(values.min())


def _result(state: State, value: float, found: Trials, settings: TrialSettings) -> PeriodResult:
    """The winner is the first solver to reach `value`."""
    reached = np.flatnonzero(found.objective <= (value + 1e-9 * abs(value) if np.isfinite(value) else value))
    shape = len(settings.solvers), settings.trials
    proof = int(np.nan_to_num(found.bound, nan=-np.inf).argmax())
    return PeriodResult(
        state=state,
        winner=settings.solvers[reached[0] // settings.trials] if len(reached) else PLAN,
        trial_objective=found.objective.reshape(shape),
        convergence=found.convergence.reshape(*shape, -1),
        bound=float(found.bound[proof]),
        price=float(found.price[proof]),
    )


def _beats(period: Period, planned_mw: np.ndarray, value: float) -> np.ndarray:
    """Whether the plan's point is balanced and better than a trial's value."""
    return (abs(unserved_mw(period, planned_mw)) <= TOLERANCE_MW) & (objective_of(period, planned_mw) < value)


def _run_ranges(
    period: Period, t: int, window: Window, ranges: list[TrialRange], settings: TrialSettings, periods: int
) -> Trials:
    return join_trials([run_trials(period, t, window, name, trials, settings, periods) for name, trials in ranges])

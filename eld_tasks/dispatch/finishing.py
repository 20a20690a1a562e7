"""Turn dispatched outputs into a schedule: audit them, and give the cause of each shortfall."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from eld_tasks.audit import Audit, audit
from eld_tasks.dispatch.period import PeriodResult
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.fanout import Fanout
from eld_tasks.model.breach import Breach
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.period import allowed_window
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.diagnosis import causes, island_cause, proved_infeasible
from eld_tasks.planning.plan import Plan, bound_for


def finish_chain(
    inputs: Inputs, horizon: Horizon, plan: Plan | None, chain: Sequence[PeriodResult], fanout: Fanout
) -> Schedule:
    """The schedule of a chain of periods. One that was made without a plan gets its bound here."""
    power_mw = np.array([result.state.power_mw for result in chain])
    winner = tuple(result.winner for result in chain)
    bounded = plan or bound_for(horizon, power_mw, fanout)
    schedule = finish(inputs, horizon, power_mw, winner, plan is not None, bounded.lower_bound, bounded.price)
    return replace(schedule, time_limit_reached=bounded.time_limit_reached)


def finish(
    inputs: Inputs,
    horizon: Horizon,
    power_mw: np.ndarray,
    winner: tuple[str, ...],
    planned: bool,
    lower_bound: float = np.nan,
    price: np.ndarray | None = None,
) -> Schedule:
    """Audit the outputs, explain what they break, and keep the bound only if they are feasible."""
    checked = audit(inputs, power_mw)
    infeasibility = None
    objective = (
        float(horizon.cost_weight @ checked.cost + horizon.emission_weight @ checked.emission) / horizon.step_hours
    )
    if not checked.feasible:
        checked = replace(checked, problems=tuple(_explained(inputs, horizon, power_mw, checked, planned)))
        infeasibility = "proved" if proved_infeasible(horizon, power_mw) else "not found"
    bounded = checked.feasible and np.isfinite(lower_bound)
    top = allowed_window(horizon.fleet, horizon.on, horizon.windows(power_mw)).high
    return Schedule(
        inputs=inputs,
        power_mw=power_mw,
        audit=checked,
        objective=objective,
        lower_bound=float(lower_bound) if bounded else None,
        price=price / horizon.step_hours if bounded and price is not None else np.full(horizon.periods, np.nan),
        headroom_mw=np.maximum(top - power_mw, 0).sum(axis=1),
        winner=winner,
        reserve_price=np.zeros(horizon.periods),
        marginal_price=np.full(horizon.periods, np.nan),
        infeasibility=infeasibility,
    )


def _explained(
    inputs: Inputs, horizon: Horizon, power_mw: np.ndarray, checked: Audit, planned: bool
) -> Iterator[Breach]:
    model = LoadFlows(horizon).model(power_mw) if horizon.grid else horizon
    why = causes(model, power_mw, planned, checked.unserved_mw)
    index = {bus.number: k for k, bus in enumerate(inputs.case.network.buses)} if inputs.case.network else {}
    for problem in checked.problems:
        t = problem.period - 1
        cause = ""
        if problem.kind == "balance":
            cause = why.get(t, "") if problem.bus is None else island_cause(horizon, power_mw, t, index[problem.bus])
        yield replace(problem, message=f"{problem.message} {cause}") if cause else problem

"""Turn committed outputs into a schedule: audit them, and give the cause of each shortfall."""

from dataclasses import replace

import numpy as np

from eld_tasks.audit import audit
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.period import allowed_window
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.diagnosis import causes, proved_infeasible
from eld_tasks.schedule import Schedule


def finish(
    inputs: Inputs,
    horizon: Horizon,
    power_mw: np.ndarray,
    winner: tuple[str, ...],
    planned: bool,
    lower_bound: float = np.nan,
    price: np.ndarray | None = None,
) -> Schedule:
    checked, infeasibility = audit(inputs, power_mw), None
    objective = (
        float(horizon.cost_weight @ checked.cost + horizon.emission_weight @ checked.emission) / horizon.step_hours
    )
    if not checked.feasible:
        why = causes(LoadFlows(horizon).model(power_mw) if horizon.grid else horizon, power_mw, planned)
        explained = tuple(
            replace(problem, message=f"{problem.message} {why[problem.period - 1]}")
            if problem.kind == "balance" and problem.bus is None and problem.period - 1 in why
            else problem
            for problem in checked.problems
        )
        checked = replace(checked, problems=explained)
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
        infeasibility=infeasibility,
    )

"""A finished schedule: audited, explained and ready to print."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from eld_tasks.audit import Audit, audit
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.period import allowed_window
from eld_tasks.model.problem import Problem
from eld_tasks.planning.diagnosis import causes, proved_infeasible


@dataclass(frozen=True, eq=False)
class Schedule:
    """`power_mw[period, unit]` and what the audit says of it.

    `price` is the convex-hull price per MWh, NaN where none is known. `infeasibility` is `proved`, `not found` or None.
    """

    inputs: Inputs
    power_mw: np.ndarray
    audit: Audit
    objective: float
    lower_bound: float | None
    price: np.ndarray
    headroom_mw: np.ndarray
    winner: tuple[str, ...]
    infeasibility: str | None = None
    time_limit_reached: bool = False

    @property
    def status(self) -> str:
        return self.audit.status

    @property
    def problems(self) -> tuple[Problem, ...]:
        return self.audit.problems

    @property
    def cost(self) -> float:
        return float(self.audit.cost.sum())

    @property
    def emission(self) -> float | None:
        return float(self.audit.emission.sum()) if self.inputs.case.emits else None

    @property
    def gap(self) -> float | None:
        """How far above the optimum the objective can be, as a fraction of it."""
        if self.lower_bound is None:
            return None
        return (self.objective - self.lower_bound) / abs(self.objective) if self.objective else 0.0

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        profile = self.inputs.profile
        return {
            "status": self.status,
            "cost": self.cost,
            "emission": self.emission,
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "units": self.inputs.case.unit_names,
            "step_hours": profile.step_hours,
            "time_utc": profile.iso_times(),
            "demand_mw": list(profile.demand_mw),
            "power_mw": self.power_mw.tolist(),
            "loss_mw": self.audit.loss_mw.tolist(),
            "unserved_mw": self.audit.unserved_mw.tolist(),
            "price": [price if np.isfinite(price) else None for price in self.price.tolist()],
            "headroom_mw": self.headroom_mw.tolist(),
            "winner": list(self.winner),
            "infeasibility": self.infeasibility,
            "time_limit_reached": self.time_limit_reached,
            "problems": [asdict(problem) for problem in self.problems],
        }


def finish(
    inputs: Inputs,
    horizon: Horizon,
    power_mw: np.ndarray,
    winner: tuple[str, ...],
    planned: bool,
    lower_bound: float = np.nan,
    price: np.ndarray | None = None,
) -> Schedule:
    """Audit committed outputs, and give the cause of each shortfall."""
    checked, infeasibility = audit(inputs, power_mw), None
    objective = (
        float(horizon.cost_weight @ checked.cost + horizon.emission_weight @ checked.emission) / horizon.step_hours
    )
    if not checked.feasible:
        why = causes(horizon, power_mw, planned)
        explained = tuple(
            replace(problem, message=f"{problem.message} {why[problem.period - 1]}")
            if problem.kind == "balance" and problem.period - 1 in why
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

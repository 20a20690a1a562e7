"""A finished schedule: audited, explained and ready to print."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import numpy as np

from eld_tasks.audit import Audit
from eld_tasks.model.breach import Breach
from eld_tasks.model.case import Case
from eld_tasks.model.declared import BY_PERIOD, BY_PERIOD_AND_UNIT, Declared, declared_values
from eld_tasks.model.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Schedule:
    """`power_mw[period, unit]` and what the audit says of it.

    `price` is the convex-hull price per MWh, NaN where none is known. `infeasibility` is `proved`, `not found` or None.
    """

    inputs: Inputs
    power_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_UNIT, "dispatched output")]
    audit: Audit
    objective: float
    lower_bound: float | None
    price: Annotated[np.ndarray, Declared("objective unit/MWh", BY_PERIOD, "convex-hull price")]
    headroom_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD, "further output that the fleet could have given")]
    winner: Annotated[tuple[str, ...], Declared("1", BY_PERIOD, "first solver to reach the dispatched value, or plan")]
    reserve_price: Annotated[np.ndarray, Declared("objective unit/MWh", BY_PERIOD, "convex-hull price of reserve")]
    marginal_price: Annotated[np.ndarray, Declared("objective unit/MWh", BY_PERIOD, "price with the statuses held")]
    infeasibility: str | None = None
    time_limit_reached: bool = False

    @property
    def status(self) -> str:
        return self.audit.status

    @property
    def problems(self) -> tuple[Breach, ...]:
        return self.audit.problems

    @property
    def failure(self) -> str | None:
        """The first thing that makes the schedule infeasible."""
        return next((problem.message for problem in self.problems if problem.severity == "error"), None)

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
            **audit_dict(self.inputs.case, self.audit),
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "units": self.inputs.case.unit_names,
            "step_hours": profile.step_hours,
            "time_utc": profile.iso_times(),
            "demand_mw": list(profile.demand_mw),
            **_lists(self),
            "infeasibility": self.infeasibility,
            "time_limit_reached": self.time_limit_reached,
        }


def audit_dict(case: Case, checked: Audit) -> dict[str, Any]:
    """What `eld check --json` prints. Cost and emission are totals there."""
    return {
        "status": checked.status,
        **_lists(checked),
        "cost": float(checked.cost.sum()),
        "emission": float(checked.emission.sum()) if case.emits else None,
        "problems": [asdict(breach) for breach in checked.problems],
        "network": network_dict(case, checked),
    }


def _lists(record: object) -> dict[str, list[Any]]:
    return {name: nullable(np.asarray(values)) for name, values in declared_values(record).items()}


def nullable(values: np.ndarray) -> list[Any]:
    """For JSON, which has no NaN."""
    if values.dtype.kind != "f":
        return values.tolist()
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()


def network_dict(case: Case, checked: Audit) -> dict[str, Any] | None:
    if case.network is None or checked.network is None:
        return None
    return {
        "lines": case.network.line_names,
        "rating_mva": [line.rating_mva for line in case.network.lines],
        "buses": [bus.number for bus in case.network.buses],
        **_lists(checked.network),
    }

"""A finished schedule: audited, explained and ready to print."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from eld_tasks.audit import Audit
from eld_tasks.model.breach import Breach
from eld_tasks.model.case import Case
from eld_tasks.model.inputs import Inputs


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
            "loss_mw": nullable(self.audit.loss_mw),
            "unserved_mw": nullable(self.audit.unserved_mw),
            "price": nullable(self.price),
            "headroom_mw": self.headroom_mw.tolist(),
            "winner": list(self.winner),
            "infeasibility": self.infeasibility,
            "time_limit_reached": self.time_limit_reached,
            "problems": [asdict(problem) for problem in self.problems],
            "network": network_dict(self.inputs.case, self.audit),
        }


def nullable(values: np.ndarray) -> list[Any]:
    """For JSON, which has no NaN."""
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()


def network_dict(case: Case, checked: Audit) -> dict[str, Any] | None:
    if case.network is None or checked.network is None:
        return None
    return {
        "lines": case.network.line_names,
        "rating_mva": [line.rating_mva for line in case.network.lines],
        "line_mva": nullable(checked.network.line_mva),
        "buses": [bus.number for bus in case.network.buses],
        "voltage_pu": nullable(checked.network.voltage_pu),
    }

"""A finished schedule: audited, explained and ready to print."""

from dataclasses import asdict, dataclass, field
from typing import Annotated, Any

import numpy as np

from eld_tasks.audit import Audit
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.breach import Breach
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.declared import BY_PERIOD, BY_PERIOD_AND_UNIT, Declared, declared_values
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.state import initial_state
from eld_tasks.model.storage import StoreFlows


def _unknown() -> np.ndarray:
    return np.array(np.nan)


@dataclass(frozen=True, eq=False)
class Schedule:
    """`power_mw[period, unit]` and what the audit says of it.

    `price` is the convex-hull price per MWh, NaN where none is known. `infeasibility` is `proved`, `not found` or None.
    `asked_gap` is the gap that the plan was told to prove.
    """

    inputs: Inputs
    power_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_UNIT, "dispatched output")]
    audit: Audit
    objective: float
    lower_bound: float | None
    price: Annotated[np.ndarray, Declared("objective unit/MWh", BY_PERIOD, "convex-hull price")]
    headroom_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD, "further output that the fleet could have given")]
    winner: Annotated[tuple[str, ...], Declared("1", BY_PERIOD, "first solver to reach the dispatched value, or plan")]
    infeasibility: str | None = None
    time_limit_reached: bool = False
    reserve_price: Annotated[np.ndarray, Declared("objective unit/MWh", BY_PERIOD, "convex-hull price of reserve")] = (
        field(default_factory=_unknown)
    )
    marginal_price: Annotated[np.ndarray, Declared("objective unit/MWh", BY_PERIOD, "price with the statuses held")] = (
        field(default_factory=_unknown)
    )
    asked_gap: float | None = None

    def __post_init__(self) -> None:
        for name in ("reserve_price", "marginal_price"):
            if np.ndim(getattr(self, name)) == 0:
                object.__setattr__(self, name, np.full(len(self.power_mw), getattr(self, name)))

    @property
    def on(self) -> np.ndarray:
        """Whether each unit is on, by period and unit."""
        return self.audit.on

    @property
    def reserve_mw(self) -> np.ndarray:
        """The spinning reserve, by period and unit."""
        return self.audit.reserve_mw

    @property
    def storage(self) -> StoreFlows | None:
        """The stores' charge, discharge and level, by period and store. None if the case has no stores."""
        return self.audit.storage

    @property
    def start_cost(self) -> float:
        """What all starts and stops cost. `cost` includes it."""
        return float(self.audit.start_cost.sum())

    @property
    def starts(self) -> np.ndarray:
        """Whether each unit starts, by period and unit. Without commitment none does."""
        case = self.inputs.case
        if not case.commits:
            return np.zeros_like(self.on)
        return self.on & np.vstack([initial_state(case).hours < 0, ~self.on[:-1]])

    @property
    def stops(self) -> np.ndarray:
        """Whether each unit is off for the first time after a run, by period and unit."""
        case = self.inputs.case
        if not case.commits:
            return np.zeros_like(self.on)
        return ~self.on & np.vstack([initial_state(case).hours > 0, self.on[:-1]])

    @property
    def unit_groups(self) -> list[str]:
        """Each unit's group in summaries: its kind, or else its role in this schedule."""
        return [unit.kind or role for unit, role in zip(self.inputs.case.units, self.unit_roles, strict=True)]

    @property
    def unit_roles(self) -> list[str]:
        """How each unit is used: base load, load following, cycling, peaking, variable or idle."""
        units = zip(self.inputs.case.units, self.power_mw.T, strict=True)
        return [_role(unit, output_mw) for unit, output_mw in units]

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

    @property
    def gap_proved(self) -> bool | None:
        """Whether the gap that was asked for is proved; None if none was."""
        if self.asked_gap is None:
            return None
        return self.gap is not None and bool(self.gap <= self.asked_gap)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        profile = self.inputs.profile
        return {
            **audit_dict(self.inputs.case, self.audit),
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "asked_gap": self.asked_gap,
            "gap_proved": self.gap_proved,
            "units": self.inputs.case.unit_names,
            "unit_groups": self.unit_groups,
            "commit": self.inputs.case.commits,
            "starts": self.starts.sum(axis=0).tolist(),
            "step_hours": profile.step_hours,
            "time_utc": profile.iso_times(),
            "demand_mw": list(profile.demand_mw),
            **_lists(self),
            "infeasibility": self.infeasibility,
            "time_limit_reached": self.time_limit_reached,
        }


def _role(unit: Unit, output_mw: np.ndarray) -> str:
    """A peaker gives power in a quarter of the periods at most. Base load stays within a tenth of its capacity."""
    share = np.mean(output_mw > TOLERANCE_MW)
    if unit.p_max_series:
        return "variable"
    if share == 0:
        return "idle"
    if share < 1:
        return "peaking" if share <= 0.25 else "cycling"
    return "base load" if np.ptp(output_mw) <= 0.1 * unit.p_max else "load following"


def audit_dict(case: Case, checked: Audit) -> dict[str, Any]:
    """What `eld check --json` prints. Costs and emission are totals there."""
    return {
        "status": checked.status,
        **_lists(checked),
        "cost": float(checked.cost.sum()),
        "start_cost": float(checked.start_cost.sum()),
        "emission": float(checked.emission.sum()) if case.emits else None,
        "problems": [asdict(breach) for breach in checked.problems],
        "network": network_dict(case, checked),
        "storage": _storage_dict(case, checked),
    }


def _storage_dict(case: Case, checked: Audit) -> dict[str, Any] | None:
    if checked.stores is None:
        return None
    return {
        "names": [store.name for store in case.storage],
        "kinds": [store.kind for store in case.storage],
        **_lists(checked.stores.flows),
        **_lists(checked.stores),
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

"""The inputs of a run, as the user gave them."""

from dataclasses import dataclass, field

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.model.case import Case
from eld_tasks.model.objective import Objective
from eld_tasks.model.profile import Profile

OFF = -np.inf
"""The cap of a unit that is out of service. A cap of infinity is full capacity."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """What the user asked for. `cap_mw[period, unit]` is the availability, or None for all units in full."""

    case: Case
    profile: Profile
    objective: Objective = field(default_factory=Objective)
    cap_mw: np.ndarray | None = None

    def __post_init__(self) -> None:
        self.objective.check(self.case)
        shape = len(self.profile.demand_mw), len(self.case.units)
        if self.cap_mw is not None and (np.shape(self.cap_mw) != shape or np.isnan(self.cap_mw).any()):
            raise InputError(f"The availability needs a number for each of {shape[0]} periods and {shape[1]} units.")

    def caps(self) -> np.ndarray:
        shape = len(self.profile.demand_mw), len(self.case.units)
        return np.full(shape, np.inf) if self.cap_mw is None else np.ascontiguousarray(self.cap_mw, dtype=float)


def own_profile(case: Case) -> Profile:
    if case.demand_mw is None:
        raise InputError(f"{case.name} has no demand_mw of its own. Give --demand MW or --profile FILE.")
    return Profile(case.demand_mw, case.step_minutes / 60)

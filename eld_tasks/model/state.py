"""All that one period hands to the next."""

from typing import Annotated, NamedTuple

import numpy as np

from eld_tasks.model.case import Case
from eld_tasks.model.declared import BY_UNIT, Declared


class State(NamedTuple):
    """The fleet at the end of a period. NaN marks what is not known, which leaves the next period free."""

    power_mw: Annotated[np.ndarray, Declared("MW", BY_UNIT)]

    def after(self, power_mw: np.ndarray) -> "State":
        """The state one period on."""
        return State(power_mw)

    def starting(self, case: Case) -> Case:
        """The case with this as its state before period 1."""
        return case.starting_at(self.power_mw.tolist())


def initial_state(case: Case) -> State:
    return State(np.array([unit.p_initial for unit in case.units], float))


def free_state(units: int) -> State:
    return State(np.full(units, np.nan))

"""The check of any schedule, in plain NumPy from the case as the user wrote it.

It shares no arithmetic with the solvers, so that one mistake cannot hide itself.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.audit import balance
from eld_tasks.audit.network import NetworkState, audit_network, carried
from eld_tasks.audit.units import cost_rate, emission_rate, excesses
from eld_tasks.errors import InputError, option
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.breach import Breach, imbalance, megawatts
from eld_tasks.model.declared import BY_PERIOD, Declared
from eld_tasks.model.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Audit:
    """What a schedule costs and what it breaks. Arrays hold each period's total, or NaN where a load flow failed."""

    loss_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD, "transmission loss")]
    unserved_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD, "shortfall, negative for a surplus")]
    cost: Annotated[np.ndarray, Declared("$", BY_PERIOD, "cost of the period")]
    emission: Annotated[np.ndarray, Declared("emission unit of the case", BY_PERIOD, "emission of the period")]
    problems: tuple[Breach, ...]
    network: NetworkState | None = None

    @property
    def feasible(self) -> bool:
        return all(problem.severity != "error" for problem in self.problems)

    @property
    def status(self) -> str:
        return "feasible" if self.feasible else "infeasible"


def audit(inputs: Inputs, power_mw: ArrayLike, tolerance_mw: float = TOLERANCE_MW) -> Audit:
    """Check `power_mw[period, unit]` against every constraint."""
    case = inputs.case
    profile = inputs.profile
    power = np.atleast_2d(np.asarray(power_mw, dtype=float))
    shape = len(profile.demand_mw), len(case.units)
    if power.shape != shape or not np.isfinite(power).all():
        raise InputError(f"The schedule needs a finite output for each of {shape[0]} periods and {shape[1]} units.")
    if not 0 <= tolerance_mw < np.inf:
        raise InputError(f"{option('tolerance_mw', '--tolerance')} is {tolerance_mw:g}; give MW, 0 or more.")
    caps = inputs.caps()
    cost = np.zeros(shape[0])
    emission = np.zeros(shape[0])
    if case.network:
        loss, unserved, state, problems = audit_network(inputs, power, tolerance_mw)
    else:
        loss = balance.loss_mw(case, power)
        state = None
        unserved = np.array(profile.demand_mw) + loss - power.sum(axis=1)
        problems = [imbalance(int(t), float(unserved[t])) for t in np.flatnonzero(~(np.abs(unserved) <= tolerance_mw))]
    for unit, output, cap in zip(case.units, power.T, caps.T, strict=True):
        running = cap >= unit.p_min
        cost += np.where(running, cost_rate(unit, output), 0.0) * profile.step_hours
        emission += np.where(running, emission_rate(unit, output), 0.0) * profile.step_hours
        for kind, excess, words in excesses(unit, output, cap, profile.step_hours):
            for t in np.flatnonzero(excess > tolerance_mw).tolist():
                what = words if running[t] else "away from 0 while it is off"
                message = f"Period {t + 1}: {unit.name} is {megawatts(excess[t])} {what}."
                problems.append(Breach(t + 1, kind, float(excess[t]), message, unit.name))
    return Audit(loss, unserved, cost, emission, tuple(sorted(problems, key=lambda problem: problem.period)), state)


def passes(inputs: Inputs, power_mw: np.ndarray) -> np.ndarray:
    """The verdict alone, for many schedules at once: `power_mw[schedule, period, unit]`."""
    if inputs.case.network:
        sound = np.repeat(carried(inputs, power_mw, TOLERANCE_MW)[:, None], power_mw.shape[1], axis=1)
    else:
        unserved = np.array(inputs.profile.demand_mw) + balance.loss_mw(inputs.case, power_mw) - power_mw.sum(axis=-1)
        sound = np.abs(unserved) <= TOLERANCE_MW
    for unit, output, cap in zip(inputs.case.units, np.moveaxis(power_mw, -1, 0), inputs.caps().T, strict=True):
        for _, excess, _ in excesses(unit, output, cap, inputs.profile.step_hours):
            sound &= ~(excess > TOLERANCE_MW)
    return np.asarray(sound.all(axis=-1))


audit_schedule = audit
"""The public name: `eld_tasks.audit` is this module."""

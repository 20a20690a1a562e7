"""The check of any schedule, in plain NumPy from the case as the user wrote it.

It shares no arithmetic with the solvers, so that one mistake cannot hide itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.audit.network import NetworkState, audit_network, carried
from eld_tasks.errors import InputError
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.breach import Breach, imbalance, megawatts
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Audit:
    """What a schedule costs and what it breaks. Arrays hold each period's total, or NaN where a load flow failed."""

    cost: np.ndarray
    emission: np.ndarray
    loss_mw: np.ndarray
    unserved_mw: np.ndarray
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
        raise InputError(f"--tolerance is {tolerance_mw:g}; give MW, 0 or more.")
    caps = inputs.caps()
    cost = np.zeros(shape[0])
    emission = np.zeros(shape[0])
    if case.network:
        loss, unserved, state, problems = audit_network(inputs, power, tolerance_mw)
    else:
        loss = _loss(case, power)
        state = None
        unserved = np.array(profile.demand_mw) + loss - power.sum(axis=1)
        problems = [imbalance(int(t), float(unserved[t])) for t in np.flatnonzero(~(np.abs(unserved) <= tolerance_mw))]
    for unit, output, cap in zip(case.units, power.T, caps.T, strict=True):
        running = cap >= unit.p_min
        cost += np.where(running, _cost(unit, output), 0.0) * profile.step_hours
        emission += np.where(running, _emission(unit, output), 0.0) * profile.step_hours
        for kind, excess, words in _breaches(unit, output, cap, profile.step_hours):
            for t in np.flatnonzero(excess > tolerance_mw).tolist():
                what = words if running[t] else "away from 0 while it is off"
                message = f"Period {t + 1}: {unit.name} is {megawatts(excess[t])} {what}."
                problems.append(Breach(t + 1, kind, float(excess[t]), message, unit.name))
    return Audit(cost, emission, loss, unserved, tuple(sorted(problems, key=lambda problem: problem.period)), state)


def passes(inputs: Inputs, power_mw: np.ndarray) -> np.ndarray:
    """The verdict alone, for many schedules at once: `power_mw[schedule, period, unit]`."""
    if inputs.case.network:
        sound = np.repeat(carried(inputs, power_mw, TOLERANCE_MW)[:, None], power_mw.shape[1], axis=1)
    else:
        unserved = np.array(inputs.profile.demand_mw) + _loss(inputs.case, power_mw) - power_mw.sum(axis=-1)
        sound = np.abs(unserved) <= TOLERANCE_MW
    for unit, output, cap in zip(inputs.case.units, np.moveaxis(power_mw, -1, 0), inputs.caps().T, strict=True):
        for _, excess, _ in _breaches(unit, output, cap, inputs.profile.step_hours):
            sound &= ~(excess > TOLERANCE_MW)
    return np.asarray(sound.all(axis=-1))


def _breaches(unit: Unit, output: np.ndarray, cap: np.ndarray, hours: float) -> Iterator[tuple[str, np.ndarray, str]]:
    running = cap >= unit.p_min
    floor = np.where(running, unit.p_min, 0.0)
    ceiling = np.where(running, np.minimum(cap, unit.p_max), 0.0)
    yield "p_min", floor - output, "below its minimum"
    yield "p_max", output - ceiling, "above what it can give"
    # NaN compares as false, so a first period without p_initial is free.
    before = np.roll(output, 1, axis=-1)
    before[..., 0] = np.nan if unit.p_initial is None else unit.p_initial
    if unit.ramp_up is not None:
        highest = np.maximum(before + unit.ramp_up * hours, floor)
        yield "ramp_up", np.where(running, output - highest, 0.0), "past its ramp-up limit"
    if unit.ramp_down is not None:
        lowest = np.minimum(before - unit.ramp_down * hours, ceiling)
        yield "ramp_down", np.where(running, lowest - output, 0.0), "past its ramp-down limit"
    for low, high in unit.zones:
        depth = np.minimum(output - low, high - output)
        yield "zone", np.where(running, depth, 0.0), f"inside its prohibited zone from {low:g} to {high:g} MW"


def _cost(unit: Unit, output: np.ndarray) -> np.ndarray:
    """An output outside every fuel's range is priced on the nearest."""
    curves = unit.fuels or (unit,)
    rates = [
        c.cost_const
        + c.cost_linear * output
        + c.cost_quad * output**2
        + np.abs(c.valve_amp * np.sin(c.valve_freq * (c.p_min - output)))
        for c in curves
    ]
    distance = np.array([np.abs(output - np.clip(output, c.p_min, c.p_max)) for c in curves])
    return np.where(distance == distance.min(axis=0), rates, np.inf).min(axis=0)


def _emission(unit: Unit, output: np.ndarray) -> np.ndarray:
    # The exponent is capped so that an absurd output in someone's schedule still gives a number.
    exponential = unit.emission_exp_amp * np.exp(np.minimum(unit.emission_exp_rate * output, 500))
    return unit.emission_const + unit.emission_linear * output + unit.emission_quad * output**2 + exponential


def _loss(case: Case, power: np.ndarray) -> np.ndarray:
    loss = np.zeros(power.shape[:-1])
    if case.loss is None:
        return loss
    if case.loss.B is not None:
        loss += ((power @ np.array(case.loss.B)) * power).sum(axis=-1)
    if case.loss.B0 is not None:
        loss += power @ np.array(case.loss.B0)
    return loss + case.loss.B00


audit_schedule = audit
"""The public name: `eld_tasks.audit` is this module."""

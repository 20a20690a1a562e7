"""Spinning reserve: what each running unit could still add, against what the case asks for."""

from collections.abc import Iterator

import numpy as np

from eld_tasks.audit.commitment import start_limit_mw, stop_limit_mw
from eld_tasks.audit.operation import Operation
from eld_tasks.model.breach import Breach, megawatts
from eld_tasks.model.inputs import Inputs


def required_mw(inputs: Inputs) -> np.ndarray:
    """The reserve that each period needs."""
    return np.full(len(inputs.profile.demand_mw), inputs.case.reserve_mw, dtype=float)


def held_mw(run: Operation) -> np.ndarray:
    """Each unit's top less its output. The top is the least of its capacity, its ramp and its start or stop limit."""
    ramped = np.where(run.starts, np.nan, run.power_before + run.key("ramp_up") * run.step_hours)
    top = run.ceiling
    for limit in (ramped, start_limit_mw(run), stop_limit_mw(run)):
        top = np.fmin(top, limit)
    return np.where(run.on & (run.key("offers_reserve") > 0), np.maximum(top - run.power, 0.0), 0.0)


def shortages(held: np.ndarray, required: np.ndarray, tolerance_mw: float) -> Iterator[Breach]:
    """The periods in which the total that is held is too little."""
    short = required - held
    for t in np.flatnonzero(short > tolerance_mw).tolist():
        message = f"Period {t + 1}: the reserve is {megawatts(short[t])} short of {megawatts(required[t])}."
        yield Breach(t + 1, "reserve", float(short[t]), message)

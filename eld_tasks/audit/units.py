"""A running unit's rules, its cost and its emission."""

from collections.abc import Iterator

import numpy as np

from eld_tasks.model.case import Unit


def excesses(unit: Unit, output: np.ndarray, cap: np.ndarray, hours: float) -> Iterator[tuple[str, np.ndarray, str]]:
    """For each rule: its kind, the MW by which each period breaks it, and the words for that."""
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


def cost_rate(unit: Unit, output: np.ndarray) -> np.ndarray:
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


def emission_rate(unit: Unit, output: np.ndarray) -> np.ndarray:
    # The exponent is capped so that an absurd output in someone's schedule still gives a number.
    exponential = unit.emission_exp_amp * np.exp(np.minimum(unit.emission_exp_rate * output, 500))
    return unit.emission_const + unit.emission_linear * output + unit.emission_quad * output**2 + exponential

"""The running units: their outputs, ramps and prohibited zones."""

import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.planning.formulation.core import EVERY_OUTPUT, Formulation
from eld_tasks.planning.reach import Reach


def add_moves(model: Formulation, cost_down: ArrayLike, cost_up: ArrayLike) -> None:
    """Each output moves from the centre within the box, at a cost per MW in each direction.

    P = centre + up − down,   0 ≤ up ≤ high − centre,   0 ≤ down ≤ centre − low
    """
    down = model.lp.columns(cost_down, 0.0, np.maximum(model.centre_mw - model.box.low, 0))
    up = model.lp.columns(cost_up, 0.0, np.maximum(model.box.high - model.centre_mw, 0))
    model.add_to_outputs(EVERY_OUTPUT, up, 1.0)
    model.add_to_outputs(EVERY_OUTPUT, down, -1.0)


def add_ramps(model: Formulation, free_fall: np.ndarray, lean: bool = False) -> None:
    """Between two periods in which a unit runs, and unless `free_fall[t, i]` lifts the left side:

        −ramp_down[i] ≤ P[t, i] − P[t − 1, i] ≤ ramp_up[i]

    In the first period and next to an outage, the box already holds what the ramps allow. `lean` leaves out the rows
    that the box implies, so a basis does not carry over to another box.
    """
    horizon = model.horizon
    span = horizon.fleet.units["p_max"] - horizon.fleet.units["p_min"]
    limited = np.minimum(horizon.ramp_up, horizon.ramp_down) < span
    if lean:
        low, high = model.box
        limited = (high[1:] - low[:-1] > horizon.ramp_up + 1e-10) | (high[:-1] - low[1:] > horizon.ramp_down + 1e-10)
    t, i = np.nonzero(horizon.on[1:] & horizon.on[:-1] & limited)
    rise = model.centre_mw[t + 1, i] - model.centre_mw[t, i]
    least = np.where(free_fall[t + 1, i], -np.inf, -horizon.ramp_down[i] - rise)
    rows = model.lp.rows(least, horizon.ramp_up[i] - rise)
    model.put_moves(rows, (t + 1, i), 1.0)
    model.put_moves(rows, (t, i), -1.0)


def add_zone_sides(model: Formulation) -> None:
    """A binary `above` for each prohibited zone that the box meets.

    low + (zone high − low)·above ≤ P ≤ zone low + (high − zone low)·above
    """
    low, high = model.box
    for zone in model.horizon.fleet.zones.T:
        t, i = np.nonzero((low < zone["high"]) & (zone["low"] < high) & (zone["low"] < zone["high"]) & (low < high))
        above = _at_least_if_chosen(model, t, i, zone["high"][i])
        rows = model.lp.rows(-np.inf, zone["low"][i] - model.centre_mw[t, i])
        model.put_moves(rows, (t, i), 1.0)
        model.lp.put(rows, above, zone["low"][i] - high[t, i])


def add_falls_to_caps(model: Formulation, reach: Reach, free_fall: np.ndarray) -> None:
    """A binary `at_cap` for each free fall, which may pass the ramp only to land on the unit's cap.

    P[t] ≥ low + (cap − low)·at_cap,   P[t] − P[t − 1] ≥ −ramp_down − (the longest fall)·at_cap
    """
    horizon = model.horizon
    centre_mw = model.centre_mw
    t, i = np.nonzero(free_fall & horizon.on)
    at_cap = _at_least_if_chosen(model, t, i, horizon.p_max[t, i])
    rows = model.lp.rows(centre_mw[t - 1, i] - centre_mw[t, i] - horizon.ramp_down[i], np.inf)
    model.put_moves(rows, (t, i), 1.0)
    model.put_moves(rows, (t - 1, i), -1.0)
    model.lp.put(rows, at_cap, reach.high[t - 1, i] - reach.low[t, i])


def _at_least_if_chosen(model: Formulation, t: np.ndarray, i: np.ndarray, least_mw: np.ndarray) -> np.ndarray:
    low = model.box.low[t, i]
    chosen = model.lp.columns(np.zeros(len(t)), 0.0, 1.0, integer=True)
    rows = model.lp.rows(low - model.centre_mw[t, i], np.inf)
    model.put_moves(rows, (t, i), 1.0)
    model.lp.put(rows, chosen, low - least_mw)
    return chosen

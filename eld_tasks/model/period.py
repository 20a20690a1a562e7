"""One period's problem, apart from the window that the previous outputs leave."""

from typing import NamedTuple

import numpy as np

from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.fleet import Fleet, loss_mw, objective_rates


class Period(NamedTuple):
    """The weights include the period's length, so objective values are totals and not rates."""

    fleet: Fleet
    demand_mw: float
    cost_weight: float
    emission_weight: float
    on: np.ndarray
    loss_linear: np.ndarray
    loss_const: float


class Window(NamedTuple):
    """The least and the most that each unit may give. The last axis is the unit."""

    low: np.ndarray
    high: np.ndarray


def objective_of(period: Period, power_mw: np.ndarray) -> np.ndarray:
    return objective_rates(period.fleet, power_mw, period.on, period.cost_weight, period.emission_weight).sum(axis=-1)


def unserved_mw(period: Period, power_mw: np.ndarray) -> np.ndarray:
    """Demand plus losses less generation: negative for a surplus."""
    losses = loss_mw(period.fleet, power_mw, period.loss_linear, period.loss_const)
    return period.demand_mw + losses - power_mw.sum(axis=-1)


def feasible_objective(period: Period, low: np.ndarray, high: np.ndarray, power_mw: np.ndarray) -> np.ndarray:
    """NaN for outputs that leave the window, lie in a zone or miss the balance."""
    allowed = (low <= power_mw) & (power_mw <= high)
    allowed &= outside_zones(period.fleet, period.on, Window(power_mw, power_mw)).low == power_mw
    with np.errstate(all="ignore"):
        feasible = allowed.all(axis=-1) & (np.abs(unserved_mw(period, power_mw)) <= TOLERANCE_MW / 2)
        return np.where(feasible, objective_of(period, power_mw), np.nan)


def outside_zones(fleet: Fleet, on: np.ndarray, window: Window) -> Window:
    """The window with each end moved inwards out of any zone. It is reversed where it lies wholly inside one."""
    low, high = window
    for zone in fleet.zones.T:
        low = np.where(on & (zone["low"] < low) & (low < zone["high"]), zone["high"], low)
        high = np.where(on & (zone["low"] < high) & (high < zone["high"]), zone["low"], high)
    return Window(low, high)


def allowed_window(fleet: Fleet, on: np.ndarray, window: Window) -> Window:
    """Like `outside_zones`, but a window that misses a zone's edge by rounding alone still holds that edge."""
    low, high = outside_zones(fleet, on, window)
    stuck = low > high
    above = stuck & (low - window.high <= 1e-8)
    below = stuck & (window.low - high <= 1e-8)
    return Window(np.where(below & ~above, high, low), np.where(above, low, high))


def nearest_allowed(fleet: Fleet, on: np.ndarray, window: Window, wanted_mw: np.ndarray) -> np.ndarray:
    """The outputs nearest to those wanted. A unit that cannot leave a zone heads for its nearer edge."""
    low, high = allowed_window(fleet, on, window)
    power_mw = np.minimum(np.maximum(wanted_mw, low), high)
    above, below = outside_zones(fleet, on, Window(power_mw, power_mw))
    with np.errstate(invalid="ignore"):
        power_mw = np.where(above - power_mw < power_mw - below, above, below)
    towards_exit = np.where(low - window.high < window.low - high, window.high, window.low)
    return np.where(low > high, towards_exit, power_mw)

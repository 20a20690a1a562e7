"""The programme for one step from a schedule: ramps as they are, and losses and lines linearised where it stands."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window
from eld_tasks.planning.formulation.highs import Programme
from eld_tasks.planning.reach import Reach

IMBALANCE_PRICE = 1e6
"""The price of a MW of imbalance, where a MW of output costs at most about 1."""


class Moved(NamedTuple):
    """`imbalance_bound_mw` is what the programme proves about the total imbalance when outputs cost nothing.

    `congestion` is the price of each flow limit, as a share of its period's.
    """

    power_mw: np.ndarray
    unserved_mw: np.ndarray
    overload_mw: np.ndarray
    congestion: np.ndarray
    imbalance_bound_mw: float
    basis: highspy.HighsBasis | None


def imbalance_weights(periods: int) -> np.ndarray:
    """Falling slightly, so that a shortfall shows where it is forced and not as a surplus ahead of it."""
    return 1 + 1e-3 * np.arange(periods, 0, -1) / periods


class DispatchLP:
    """Each output moves up or down from `centre_mw` within `box`, at a cost per MW in each direction.

    `free_fall[period, unit]` lifts the ramp-down limit into that period. `leeway` widens each balance, in MW.
    """

    def __init__(
        self,
        horizon: Horizon,
        centre_mw: np.ndarray,
        box: Window,
        cost_down: ArrayLike,
        cost_up: ArrayLike,
        free_fall: np.ndarray,
        leeway: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
    ) -> None:
        self._horizon = horizon
        self._centre = centre_mw
        self._box = box
        self._free_fall = free_fall
        lp = self._lp = Programme()
        self._down = lp.columns(cost_down, 0.0, np.maximum(centre_mw - box.low, 0))
        self._up = lp.columns(cost_up, 0.0, np.maximum(box.high - centre_mw, 0))
        self._prices = IMBALANCE_PRICE * imbalance_weights(horizon.periods)
        self._short, self._surplus = lp.columns(self._prices, 0.0, np.inf), lp.columns(self._prices, 0.0, np.inf)

        unserved = horizon.unserved_mw(centre_mw)
        balance = self._balance = lp.rows(unserved + leeway[0], unserved + leeway[1])
        self._put_move(balance[:, None], (slice(None), slice(None)), horizon.delivery(centre_mw))
        lp.put(balance, self._short, 1.0)
        lp.put(balance, self._surplus, -1.0)

        limits = horizon.flow_limits
        t, r = self._limited = np.nonzero(np.isfinite(limits.most))
        self._lines = lp.rows(-np.inf, limits.room(centre_mw)[t, r])
        self._over = lp.columns(IMBALANCE_PRICE * limits.weight[t, r], 0.0, np.inf)
        self._put_move(self._lines[:, None], (t, slice(None)), limits.factors[t, r])
        lp.put(self._lines, self._over, -1.0)

        # Next to an outage the box already holds what the ramps allow.
        span = horizon.fleet.units["p_max"] - horizon.fleet.units["p_min"]
        limited = np.minimum(horizon.ramp_up, horizon.ramp_down) < span
        t, i = np.nonzero(horizon.on[1:] & horizon.on[:-1] & limited)
        rise = centre_mw[t + 1, i] - centre_mw[t, i]
        ramps = lp.rows(np.where(free_fall[t + 1, i], -np.inf, -horizon.ramp_down[i] - rise), horizon.ramp_up[i] - rise)
        self._put_move(ramps, (t + 1, i), 1.0)
        self._put_move(ramps, (t, i), -1.0)

    def _put_move(self, rows: np.ndarray, where: tuple, factor: np.ndarray | float) -> None:
        self._lp.put(rows, self._up[where], factor)
        self._lp.put(rows, self._down[where], -factor)

    def add_choices(self, reach: Reach) -> None:
        """A binary for the side of each zone, and for each free fall, which is allowed only down to the cap."""
        lp = self._lp
        horizon = self._horizon
        centre = self._centre
        (low, high) = self._box
        for zone in horizon.fleet.zones.T:
            t, i = np.nonzero((low < zone["high"]) & (zone["low"] < high) & (zone["low"] < zone["high"]) & (low < high))
            above = self._at_least_if_chosen(t, i, zone["high"][i])
            rows = lp.rows(-np.inf, zone["low"][i] - centre[t, i])
            self._put_move(rows, (t, i), 1.0)
            lp.put(rows, above, zone["low"][i] - high[t, i])
        t, i = np.nonzero(self._free_fall & horizon.on)
        at_cap = self._at_least_if_chosen(t, i, horizon.p_max[t, i])
        rows = lp.rows(centre[t - 1, i] - centre[t, i] - horizon.ramp_down[i], np.inf)
        self._put_move(rows, (t, i), 1.0)
        self._put_move(rows, (t - 1, i), -1.0)
        lp.put(rows, at_cap, reach.high[t - 1, i] - reach.low[t, i])

    def _at_least_if_chosen(self, t: np.ndarray, i: np.ndarray, least_mw: np.ndarray) -> np.ndarray:
        low = self._box.low[t, i]
        chosen = self._lp.columns(np.zeros(len(t)), 0.0, 1.0, integer=True)
        rows = self._lp.rows(low - self._centre[t, i], np.inf)
        self._put_move(rows, (t, i), 1.0)
        self._lp.put(rows, chosen, low - least_mw)
        return chosen

    def solve(self, basis: highspy.HighsBasis | None = None) -> Moved | None:
        values, bound, basis, duals = self._lp.solve(basis)
        if values is None:
            return None
        power_mw = self._centre + values[self._up] - values[self._down]
        # Land exactly on an end of the box, where a cheaper fuel may hold.
        for end in self._box:
            power_mw = np.where(np.abs(power_mw - end) < 1e-11, end, power_mw)
        unserved_mw = values[self._short] - values[self._surplus]
        overload_mw, congestion = np.zeros((2, *self._horizon.flow_limits.most.shape))
        price = duals[self._balance][self._limited[0]]
        overload_mw[self._limited] = values[self._over]
        congestion[self._limited] = np.maximum(-duals[self._lines], 0) / np.where(price > 1e-9, price, np.inf)
        return Moved(
            np.clip(power_mw, *self._box), unserved_mw, overload_mw, congestion, bound / self._prices[0], basis
        )

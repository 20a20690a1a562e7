"""The programme for one step from a schedule: ramps as they are, and losses and lines linearised where it stands."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window
from eld_tasks.planning.formulation import units
from eld_tasks.planning.formulation.balance import add_balance, imbalance_weights
from eld_tasks.planning.formulation.core import IMBALANCE_PRICE, Formulation
from eld_tasks.planning.formulation.lines import add_lines
from eld_tasks.planning.formulation.reserve import add_reserve
from eld_tasks.planning.reach import Reach


class Moved(NamedTuple):
    """Where a step ends. `congestion` is the price of each flow limit, as a share of its period's.

    `imbalance_bound_mw` is what the programme proves about the total imbalance when outputs cost nothing.
    """

    power_mw: np.ndarray
    unserved_mw: np.ndarray
    overload_mw: np.ndarray
    congestion: np.ndarray
    imbalance_bound_mw: float
    basis: highspy.HighsBasis | None


class DispatchLP:
    """Moves each output up or down from `centre_mw` within `box`, at a cost per MW in each direction.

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
        self._free_fall = free_fall
        model = self._model = Formulation(horizon, centre_mw, box)
        units.add_moves(model, cost_down, cost_up)
        self._balance = add_balance(model, leeway)
        self._lines = add_lines(model)
        units.add_ramps(model, free_fall)
        add_reserve(model)

    def add_choices(self, reach: Reach) -> None:
        """Make it a MILP that chooses the side of each zone, and each fall to a cap."""
        units.add_zone_sides(self._model)
        units.add_falls_to_caps(self._model, reach, self._free_fall)

    def solve(self, basis: highspy.HighsBasis | None = None) -> Moved | None:
        values, bound, basis, duals, _ = self._model.lp.solve(basis)
        if values is None:
            return None
        price = duals[self._balance.rows, None]
        return Moved(
            power_mw=self._model.outputs(values),
            unserved_mw=self._balance.unserved_mw(values),
            overload_mw=self._lines.overload_mw(values),
            congestion=self._lines.prices(duals) / np.where(price > 1e-9, price, np.inf),
            imbalance_bound_mw=bound / (IMBALANCE_PRICE * imbalance_weights(len(price))[0]),
            basis=basis,
        )

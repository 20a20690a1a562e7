"""What the families of constraints share: the programme, its objective, and each output as a sum of its variables."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window
from eld_tasks.planning.formulation.highs import Programme

IMBALANCE_PRICE = 1e6
"""The price of a MW of imbalance, where a MW of output costs at most about 1."""

ABSENT = -1
"""In an array of columns, a place that has no variable."""

EVERY_OUTPUT = (slice(None), slice(None))


class Formulation:
    """A programme over the horizon, in which `P[t, i] = centre_mw[t, i] + Σ factor·variable` lies within `box`.

    One family adds the variables that make up the outputs. The others write their rows in terms of the outputs, and
    need not know what those variables are.
    """

    def __init__(self, horizon: Horizon, centre_mw: np.ndarray, box: Window) -> None:
        self.horizon = horizon
        self.centre_mw = centre_mw
        self.box = box
        self.lp = Programme()
        self._terms: list[tuple[np.ndarray, np.ndarray]] = []

    def add_to_outputs(self, columns: np.ndarray, factor: ArrayLike) -> None:
        """Let each variable in `columns[period, unit]` move that output by `factor` MW."""
        self._terms.append((columns, np.broadcast_to(factor, columns.shape)))

    def put_moves(self, rows: np.ndarray, where: tuple[Any, ...], factor: ArrayLike) -> None:
        """Add `factor·(P − centre_mw)[where]` to the rows."""
        for columns, share in self._terms:
            self.lp.put(rows, columns[where], factor * share[where])

    def outputs(self, values: np.ndarray) -> np.ndarray:
        power_mw = self.centre_mw
        for columns, share in self._terms:
            power_mw = power_mw + np.where(columns == ABSENT, 0.0, share * values[columns])
        # Land exactly on an end of the box, where a cheaper fuel may hold.
        for end in self.box:
            power_mw = np.where(np.abs(power_mw - end) < 1e-11, end, power_mw)
        return np.clip(power_mw, *self.box)

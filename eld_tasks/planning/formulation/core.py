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
    need not know what those variables are. `penalty` is the price of a MW of imbalance, from which that of every
    other shortfall follows; `shortfalls` lists their variables.
    """

    def __init__(self, horizon: Horizon, centre_mw: np.ndarray, box: Window, penalty: float = IMBALANCE_PRICE) -> None:
        self.penalty = penalty
        self.horizon = horizon
        self.centre_mw = centre_mw
        self.box = box
        self.lp = Programme()
        self.shortfalls = np.zeros(0, np.int64)
        self._cells = np.arange(centre_mw.size).reshape(centre_mw.shape)
        self._counts = np.zeros(centre_mw.size, np.int64)
        self._term_cells = self._term_columns = np.zeros(0, np.int64)
        self._term_factors = np.zeros(0)

    def add_shortfalls(self, weight: np.ndarray) -> np.ndarray:
        """Variables by which rows may be missed, at a share of the penalty. An infinite penalty holds them at 0."""
        if np.isinf(self.penalty):
            columns = self.lp.columns(np.zeros(weight.shape), 0.0, 0.0)
        else:
            columns = self.lp.columns(self.penalty * weight, 0.0, np.inf)
        self.shortfalls = np.append(self.shortfalls, columns)
        return columns

    def add_to_outputs(self, where: tuple[Any, ...], columns: np.ndarray, factor: ArrayLike) -> None:
        """Let each of the variables move its output in `P[where]` by `factor` MW."""
        cells, columns, factors = (part.ravel() for part in np.broadcast_arrays(self._cells[where], columns, factor))
        cells = np.append(self._term_cells, cells)
        order = np.argsort(cells, kind="stable")
        self._term_cells = cells[order]
        self._term_columns = np.append(self._term_columns, columns)[order]
        self._term_factors = np.append(self._term_factors, factors)[order]
        self._counts = np.bincount(cells, minlength=self._cells.size)

    def put_moves(self, rows: np.ndarray, where: tuple[Any, ...], factor: ArrayLike) -> None:
        """Add `factor·(P − centre_mw)[where]` to the rows."""
        rows, cells, factors = (part.ravel() for part in np.broadcast_arrays(rows, self._cells[where], factor))
        counts = self._counts[cells]
        owner = np.repeat(np.arange(len(cells)), counts)
        terms = np.arange(len(owner)) + (self._counts.cumsum()[cells] - counts.cumsum())[owner]
        self.lp.put(rows[owner], self._term_columns[terms], factors[owner] * self._term_factors[terms])

    def outputs(self, values: np.ndarray) -> np.ndarray:
        flat = self.centre_mw.flatten()
        np.add.at(flat, self._term_cells, self._term_factors * values[self._term_columns])
        power_mw = flat.reshape(self.centre_mw.shape)
        # Land exactly on an end of the box, where a cheaper fuel may hold.
        for end in self.box:
            power_mw = np.where(np.abs(power_mw - end) < 1e-11, end, power_mw)
        return np.clip(power_mw, *self.box)

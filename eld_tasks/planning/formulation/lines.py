"""A network's lines and islands, as its load flows linearise them."""

from typing import NamedTuple

import numpy as np

from eld_tasks.planning.formulation.core import Formulation


class Lines(NamedTuple):
    """`limited[period, row]` marks the flow limits that have a row, which are all but the padding."""

    limited: np.ndarray
    rows: np.ndarray
    overloads: np.ndarray

    def overload_mw(self, values: np.ndarray) -> np.ndarray:
        return self._spread(values[self.overloads])

    def prices(self, duals: np.ndarray) -> np.ndarray:
        return self._spread(np.maximum(-duals[self.rows], 0))

    def _spread(self, by_row: np.ndarray) -> np.ndarray:
        table = np.zeros(self.limited.shape)
        table[self.limited] = by_row
        return table


def add_lines(model: Formulation) -> Lines:
    """Each flow keeps its limit, or else the overload is paid for.

    Σ factors[t, r, i]·P[t, i] − overload[t, r] ≤ most[t, r]
    """
    lp = model.lp
    limits = model.horizon.flow_limits
    limited = np.isfinite(limits.most)
    t, r = np.nonzero(limited)
    rows = lp.rows(-np.inf, limits.room(model.centre_mw)[t, r])
    overloads = model.add_shortfalls(limits.weight[t, r])
    model.put_moves(rows[:, None], (t, slice(None)), limits.factors[t, r])
    lp.put(rows, overloads, -1.0)
    return Lines(limited, rows, overloads)

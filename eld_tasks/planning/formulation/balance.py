"""Each period's balance of generation, load and losses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.planning.formulation.core import EVERY_OUTPUT, Formulation


class Balance(NamedTuple):
    rows: np.ndarray
    short: np.ndarray
    surplus: np.ndarray

    def unserved_mw(self, values: np.ndarray) -> np.ndarray:
        return values[self.short] - values[self.surplus]


def imbalance_weights(periods: int) -> np.ndarray:
    """Falling slightly, so that a shortfall shows where it is forced and not as a surplus ahead of it."""
    return 1 + 1e-3 * np.arange(periods, 0, -1) / periods


def add_balance(model: Formulation, leeway: tuple[ArrayLike, ArrayLike] = (0.0, 0.0)) -> Balance:
    """The load is met, with the losses linearised at the centre, or else the imbalance is paid for.

        Σ delivery[t, i]·(P − centre)[t, i] + short[t] − surplus[t] = unserved at the centre[t]

    `leeway` widens the equation to a range, in MW.
    """
    lp = model.lp
    horizon = model.horizon
    short = model.add_shortfalls(imbalance_weights(horizon.periods))
    surplus = model.add_shortfalls(imbalance_weights(horizon.periods))
    unserved_mw = horizon.unserved_mw(model.centre_mw)
    rows = lp.rows(unserved_mw + leeway[0], unserved_mw + leeway[1])
    model.put_moves(rows[:, None], EVERY_OUTPUT, horizon.delivery(model.centre_mw))
    lp.put(rows, short, 1.0)
    lp.put(rows, surplus, -1.0)
    return Balance(rows, short, surplus)

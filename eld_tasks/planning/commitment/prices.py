"""The convex-hull prices and their bound: subgradient steps come near, and column generation finishes."""

import numpy as np

from eld_tasks.planning.commitment.master import Columns, Mix, new_master
from eld_tasks.planning.commitment.relaxation import Groups, Relaxation
from eld_tasks.planning.commitment.spans import spans_of

_STEPS = 60
_ROUNDS = 300
_TOLERANCE = 2e-6


def find_prices(
    relaxation: Relaxation, groups: Groups | None = None, tolerance: float = _TOLERANCE
) -> tuple[Mix, Columns]:
    """The best mix of days for the whole fleet, and all the days that were still in the running.

    In a long horizon the mix is that of the last span, but its prices and its bound hold for all.
    """
    groups = groups or relaxation.all_groups()
    prices = _climb(relaxation, groups)
    missed_mw = 0.0
    for span in spans_of(relaxation.horizon.periods):
        master = new_master(relaxation, groups, prices, span)
        mix = master.solve(tolerance, _ROUNDS)
        prices = mix.prices
        missed_mw += mix.missed_mw
    return mix._replace(missed_mw=missed_mw), master.pool()


def _climb(relaxation: Relaxation, groups: Groups) -> np.ndarray:
    """Steps with momentum, each price scaled by the size of its own recent subgradients, as in Adam."""
    prices = best = relaxation.allowed(relaxation.first_prices)
    shared = relaxation.shared
    highest = -np.inf
    momentum = size = np.zeros(len(shared))
    for step, length in enumerate(np.geomspace(0.1, 0.004, _STEPS), 1):
        value, _, missing = relaxation.evaluate(groups, prices)
        if value > highest:
            highest = value
            best = prices
        momentum = 0.6 * momentum + 0.4 * missing
        size = 0.8 * size + 0.2 * missing**2
        direction = momentum / (1 - 0.6**step) / np.sqrt(size / (1 - 0.8**step) + 1e-12)
        prices = prices.copy()
        prices[shared] += length * direction * np.maximum(np.abs(prices[shared]), 0.7)
        prices = relaxation.allowed(prices)
    return best

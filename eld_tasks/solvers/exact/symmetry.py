"""Units that can swap outputs at no cost. Without an order among them, the tree holds every permutation."""

from collections import defaultdict

import numpy as np

from eld_tasks.model.period import Period


def ordered_twins(period: Period, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Chains along which outputs may be taken to fall: an order of all units, and each one's neighbours, or -1.

    Twins need not share a window. If one's lies no lower than the other's, swapping a pair that is out of order
    stays inside both.
    """
    fleet = period.fleet
    curves = fleet.curves.copy()
    for key in ("cost_const", "emission_const"):  # a constant is paid whatever the output
        curves[key] -= fleet.curves[key][:, :1]
    order = np.lexsort((-high, -low))
    next_twin = np.full(len(low), -1)
    previous_twin = np.full(len(low), -1)
    tails: dict[object, list[int]] = defaultdict(list)
    for i in order[period.on[order]].tolist():
        chains = tails[curves[i].tobytes(), fleet.zones[i].tobytes(), period.loss_linear[i]]
        for chain, tail in enumerate(chains):
            if high[tail] >= high[i] and _same_losses(fleet.B, tail, i):
                next_twin[tail] = i
                previous_twin[i] = tail
                chains[chain] = i
                break
        else:
            chains.append(i)
    return order, next_twin, previous_twin


def _same_losses(matrix: np.ndarray, i: int, j: int) -> bool:
    if not len(matrix):
        return True
    swapped = matrix[j].copy()
    swapped[[i, j]] = swapped[[j, i]]
    return bool((matrix[i] == swapped).all())

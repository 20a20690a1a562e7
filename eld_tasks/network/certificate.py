"""A linear inequality on the outputs that every solution of the load flow obeys, near to a given one or far.

Weigh each bus's MW and MVAr and each congested line's flow, and sum them. The sum is a Hermitian form in the voltages.
If it is convex in the free voltages, they can be eliminated, and the magnitudes of the others are fixed, so the least
eigenvalue of what is left bounds it from below. This is the dual of the semidefinite relaxation (Lavaei and Low, 2012)
at the multipliers of one load flow.
"""

from typing import Any, NamedTuple

import numpy as np

from eld_tasks.network.load_flow import Flow, admittances
from eld_tasks.network.sensitivity import Sensitivity

_MOST_BUSES = 1_500
"""The test for convexity takes a dense matrix."""


class Cut(NamedTuple):
    """`delivery · P ≥ least_mw`."""

    delivery: np.ndarray
    least_mw: float


def valid_cut(found: Sensitivity, ends: np.ndarray, weights: np.ndarray) -> Cut | None:
    """The closest that can be proved of: the tangent with the lines' weights, without them, and no losses at all."""
    flow, cuts = found.flow, []
    if flow.grid.buses <= _MOST_BUSES:
        cuts = [_certified(found, ends, share * weights) for share in ((1, 0.5, 0) if weights.any() else (0,))]
    if flow.grid.passive:
        cuts.append(Cut(np.ones(len(flow.on)), flow.served_mw))
    proved = [cut for cut in cuts if cut is not None]
    # Half of the congestion's worth is worth more than a little slack, so the first that is nearly tight wins.
    return min(proved, key=lambda cut: max(_slack(cut, flow), 0.05 * abs(flow.loss_mw)), default=None)


def _slack(cut: Cut, flow: Flow) -> float:
    return float(cut.delivery @ flow.power_mw) - cut.least_mw


def _certified(found: Sensitivity, ends: np.ndarray, weights: np.ndarray) -> Cut | None:
    from scipy.sparse import csr_matrix, diags

    flow, grid = found.flow, found.flow.grid
    at_buses, at_ends = admittances(grid)
    along = weights * np.exp(1j * np.angle(flow.end_power()[ends]))
    lines = _hermitian(csr_matrix((along, (grid.end_bus[ends], ends)), at_ends.shape[::-1]) @ at_ends)
    values = found.bus_values(lines @ flow.voltage)
    form = (_hermitian(diags(values) @ at_buses) + lines).toarray()
    least = _least_value(form, flow)
    delivery = np.where((grid.unit_bus >= 0) & flow.live[grid.unit_bus], values.real[grid.unit_bus], 1.0)
    if least is None or delivery.min() < 0.01:
        return None
    drawn = flow.demand_mw * grid.load_share - 1j * grid.at_buses(grid.q_mvar * flow.on)
    return Cut(delivery, least * grid.base_mva + (np.conj(values) @ drawn).real - weights @ grid.rating_mva[ends])


def _hermitian(matrix: Any) -> Any:
    return (matrix + matrix.conj().T) / 2


def _least_value(form: np.ndarray, flow: Flow) -> float | None:
    from scipy.linalg import LinAlgError, cholesky, solve_triangular

    held, free = np.concatenate([flow.ref, flow.pv]), flow.pq
    rounding = 1e-13 * np.abs(form).max()
    try:
        lower = cholesky(form[np.ix_(free, free)] - rounding * np.eye(len(free)), lower=True)
    except LinAlgError:
        return None
    coupling = solve_triangular(lower, form[np.ix_(free, held)], lower=True)
    reduced, voltage = form[np.ix_(held, held)] - coupling.conj().T @ coupling, flow.voltage[held]
    diagonal = (reduced @ voltage / voltage).real
    lowest = np.linalg.eigvalsh(reduced - np.diag(diagonal))[0] - rounding
    return float((diagonal + lowest) @ np.abs(voltage) ** 2)

"""The proven optimum of one period: branch and bound on boxes of outputs, with a Lagrangian bound."""

from collections.abc import Mapping

import numpy as np

from eld_tasks.model.losses import curvature_bounds
from eld_tasks.model.period import Period
from eld_tasks.solvers.exact.relaxation import new_relaxation
from eld_tasks.solvers.exact.symmetry import ordered_twins
from eld_tasks.solvers.exact.tree import branch_and_bound, new_tree
from eld_tasks.solvers.method import Batch, Method, Parameter

_MOST_STORED_VALUES = 8_000_000


def _run(period: Period, batch: Batch, values: Mapping[str, float]) -> None:
    units = len(period.on)
    below, above = curvature_bounds(period.fleet.B, units)
    for trial, (low, high) in enumerate(zip(batch.low, batch.high, strict=True)):
        order, next_twin, previous_twin = ordered_twins(period, low, high)
        tree = new_tree(low, high, next_twin, previous_twin, _MOST_STORED_VALUES // units)
        relaxation = new_relaxation(period, order, below, above)
        work = values["work"] * 1e6 * batch.share
        bound, price, nodes = branch_and_bound(period, relaxation, tree, values["gap"], work)
        batch.power[trial] = tree.best_mw
        batch.evaluations[trial] = nodes
        if np.isfinite(tree.best_mw).all():
            batch.bound[trial] = bound
            batch.price[trial] = price


PARAMETERS = {"work": Parameter(1000.0, 0, 1e9), "gap": Parameter(1e-9, 1e-10, 1)}
METHOD = Method("Branch and bound, with a proof", _run, PARAMETERS, random=False)

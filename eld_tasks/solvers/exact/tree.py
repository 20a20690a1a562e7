"""The search over boxes, lowest bound first."""

from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.jit import ZERO, helper, kernel
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.period import Period
from eld_tasks.solvers.exact.incumbent import make_feasible, unit_objective
from eld_tasks.solvers.exact.relaxation import (
    Relaxation,
    best_price,
    copy,
    cut_segments,
    dual,
    multiply,
    net_terms,
    tighten,
)

NODE = np.dtype([("bound", "f8"), ("price", "f8"), ("unit", "i8"), ("cut", "f8")])
_ROOT_ROUNDS = 60


class Tree(NamedTuple):
    """An open box has a slot: a row of `low`, `high`, `around` and `nodes`, which says where to cut it.

    `slots` starts with a heap of the open slots, and goes on with the free ones.
    """

    window_low: np.ndarray
    window_high: np.ndarray
    next_twin: np.ndarray
    previous_twin: np.ndarray
    low: np.ndarray
    high: np.ndarray
    around: np.ndarray
    nodes: np.ndarray
    slots: np.ndarray
    best_mw: np.ndarray
    best_value: np.ndarray
    candidate: np.ndarray
    scratch: np.ndarray


def new_tree(low: np.ndarray, high: np.ndarray, next_twin: np.ndarray, previous_twin: np.ndarray, size: int) -> Tree:
    """Room for a branch and bound over the window, with up to `size` nodes."""
    size = min(size, 200_000)
    boxes = np.empty((3, size, len(low)))  # pages that no node touches cost nothing
    best_mw, candidate, scratch = np.full((3, len(low)), np.nan)
    state = np.empty(size, NODE), np.arange(size), best_mw, np.full(1, np.inf), candidate, scratch
    return Tree(low, high, next_twin, previous_twin, boxes[0], boxes[1], boxes[2], *state)


@kernel
def branch_and_bound(period: Period, r: Relaxation, tree: Tree, gap: float, work: float) -> tuple[float, float, int]:
    """Minimise one period's objective by best-first branch and bound.

    Returns a lower bound, the price at the root and the number of nodes. The best point is in the tree.
    """
    nodes = tree.nodes
    slots = tree.slots
    for i in range(len(tree.best_mw)):
        tree.low[0, i] = tree.window_low[i]
        tree.high[0, i] = tree.window_high[i]
        tree.around[0, i] = (tree.window_low[i] + tree.window_high[i]) / 2
    nodes[0].bound = -np.inf
    nodes[0].price = period.cost_weight + period.emission_weight
    opened = count = ZERO
    fresh = 1
    root_price = np.nan
    while True:
        for _ in range(fresh):  # the slots just past the heap hold new boxes
            fresh -= 1
            if _bound_box(period, r, tree, slots[opened], gap, count == 0):
                _sift_up(nodes, slots, opened)
                opened += 1
            elif fresh:
                slots[opened], slots[opened + 1] = slots[opened + 1], slots[opened]
            root_price = nodes[0].price if count == 0 else root_price
            count += 1
        lowest = min(nodes[slots[0]].bound if opened else np.inf, _cutoff(tree, gap))
        # The limit waits a while for a first feasible point.
        spent = r.work[0] > (work if tree.best_value[0] < np.inf else 2 * work + 1e7)
        if lowest >= _cutoff(tree, gap) or spent or opened + 1 >= len(slots):
            # Stay below any schedule that uses the tolerance on the balance, and below our own rounding.
            return lowest - 2 * TOLERANCE_MW * abs(root_price) - 1e-10 * abs(lowest), root_price, count
        opened -= 1
        slots[0], slots[opened] = slots[opened], slots[0]
        _sift_down(nodes, slots, opened)
        _split(tree, slots[opened], slots[opened + 1])
        fresh = 2


@helper
def _cutoff(tree: Tree, gap: float) -> float:
    value = tree.best_value[0]
    return value - gap * abs(value) - 1e-12 if value < np.inf else 1e60


@helper
def _bound_box(period: Period, r: Relaxation, tree: Tree, slot: int, gap: float, root: bool) -> bool:
    """Bound a box, try it for a better point, shrink it and choose its cut. False if it holds nothing better."""
    node = tree.nodes[slot]
    low = tree.low[slot]
    high = tree.high[slot]
    around = tree.around[slot]
    if not cut_segments(period, r, low, high):
        return False
    for i in range(len(low)):
        r.around[i] = min(max(around[i], low[i]), high[i])
    # Expanding the losses anew at the relaxed point can overshoot, so the stride shrinks when the bound falls.
    best = -np.inf
    stride = 1.0
    checked = -np.inf
    rounds = 1 if len(period.fleet.B) == 0 else _ROOT_ROUNDS if root else 4
    for turn in range(50 * _ROOT_ROUNDS):
        if turn > rounds or turn == rounds == 1:
            break
        if turn == rounds:
            copy(around, r.around)
        value = tree.best_value[0]
        tolerance = 0.02 * gap * abs(value) if value < np.inf and not root else 0.0
        bound, node.price = best_price(period, r, node.price, _cutoff(tree, gap), tolerance)
        if bound >= _cutoff(tree, gap):
            return False
        value = make_feasible(period, tree.window_low, tree.window_high, r.power, tree.candidate, tree.scratch)
        r.work[0] += 8 * len(low) + len(period.fleet.B) ** 2 / 4
        if value < tree.best_value[0]:
            tree.best_value[0] = value
            copy(tree.candidate, tree.best_mw)
        if bound > best:
            best = bound
            copy(r.around, around)
        else:
            stride *= 0.6
        # Where the losses bend more than the costs, the root needs many rounds. It gets them while they close the gap.
        if root and (turn + 2) % (_ROOT_ROUNDS // 2) == 0:
            if turn + 2 == rounds and best - checked > 0.05 * (tree.best_value[0] - best):
                rounds = rounds + _ROOT_ROUNDS // 2
                stride = min(2 * stride, 1.0)
            checked = best
        if turn + 1 < rounds:
            for i in range(len(low)):
                r.around[i] += stride * (r.power[i] - r.around[i])
    bound, _ = dual(period, r, node.price)
    node.bound = max(node.bound, bound, best)
    if node.bound >= _cutoff(tree, gap):
        return False
    tighten(period, r, node.price, _cutoff(tree, gap) - bound, low, high)
    _choose_cut(period, r, tree, slot)
    return True


@helper
def _choose_cut(period: Period, r: Relaxation, tree: Tree, slot: int) -> None:
    """Cut the unit whose true objective, with its share of the losses' remainder, is furthest above the relaxed one."""
    node = tree.nodes[slot]
    low = tree.low[slot]
    high = tree.high[slot]
    offset = tree.candidate
    pull = tree.scratch
    for i in range(len(low)):
        offset[i] = r.power[i] - r.around[i]
    multiply(period.fleet.B, offset, pull)
    worst = -np.inf
    price = node.price
    node.unit = 0
    node.cut = low[0]
    for i in range(len(low)):
        p = r.power[i]
        width = high[i] - low[i]
        if width <= 1e-10:
            continue
        _, linear, quad = net_terms(period, r, i, price)
        own = unit_objective(period, i, p) + price * p * (linear + p * quad) - r.minimum[i]
        # A price near 0 must not hide a remainder that keeps the relaxed point from balancing.
        remainder = (abs(price) + 1e-6) * abs(offset[i] * (pull[i] - quad * offset[i]))
        error = own + remainder + 1e-13 * width
        if error > worst:
            cut, margin = (p, 0.02 * width) if own > remainder else (p - offset[i] / 2, 0.2 * width)
            worst = error
            node.unit = i
            node.cut = min(max(cut, low[i] + margin), high[i] - margin)


@helper
def _split(tree: Tree, lower: int, upper: int) -> None:
    copy(tree.low[lower], tree.low[upper])
    copy(tree.high[lower], tree.high[upper])
    copy(tree.around[lower], tree.around[upper])
    node = tree.nodes[lower]
    tree.nodes[upper].bound = node.bound
    tree.nodes[upper].price = node.price
    i = j = node.unit
    while i >= 0:
        tree.high[lower, i] = min(tree.high[lower, i], node.cut)
        i = tree.next_twin[i]
    while j >= 0:
        tree.low[upper, j] = max(tree.low[upper, j], node.cut)
        j = tree.previous_twin[j]


@helper
def _sift_up(nodes: np.ndarray, heap: np.ndarray, at: int) -> None:
    while at and nodes[heap[at]].bound < nodes[heap[(at - 1) // 2]].bound:
        parent = (at - 1) // 2
        heap[at], heap[parent] = heap[parent], heap[at]
        at = parent


@helper
def _sift_down(nodes: np.ndarray, heap: np.ndarray, size: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and nodes[heap[child + 1]].bound < nodes[heap[child]].bound
        if nodes[heap[at]].bound <= nodes[heap[child]].bound:
            return
        heap[at], heap[child] = heap[child], heap[at]
        at = child

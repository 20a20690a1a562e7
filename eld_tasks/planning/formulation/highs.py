"""A linear programme, built block by block and solved by HiGHS."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

_MAX_NODES = 5_000
_MAX_MILP_SECONDS = 120.0


class Solution(NamedTuple):
    """`values` is None when no solution was found. `bound` is a proved lower bound on the objective."""

    values: np.ndarray | None
    bound: float
    basis: highspy.HighsBasis | None
    duals: np.ndarray


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


class Programme:
    def __init__(self) -> None:
        self._columns: list[tuple[np.ndarray, ...]] = []
        self._rows: list[tuple[np.ndarray, ...]] = []
        self._entries: list[tuple[np.ndarray, ...]] = []
        self._column_count = self._row_count = 0

    def columns(self, cost: ArrayLike, low: ArrayLike, high: ArrayLike, integer: bool = False) -> np.ndarray:
        """Add a variable for each element, and return their indices in that shape."""
        block = np.broadcast_arrays(cost, low, high, integer)
        self._columns.append(tuple(block))
        self._column_count += block[0].size
        return np.arange(self._column_count - block[0].size, self._column_count).reshape(block[0].shape)

    def rows(self, low: ArrayLike, high: ArrayLike) -> np.ndarray:
        block = np.broadcast_arrays(low, high)
        self._rows.append(tuple(block))
        self._row_count += block[0].size
        return np.arange(self._row_count - block[0].size, self._row_count).reshape(block[0].shape)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append(tuple(np.broadcast_arrays(rows, columns, values)))

    def solve(self, basis: highspy.HighsBasis | None = None) -> Solution:
        cost, low, high, integer = _joined(self._columns)
        row_low, row_high = _joined(self._rows)
        rows, columns, values = _joined(self._entries)
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(len(cost)))
        highs = quiet_highs()
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        highs.setOptionValue("mip_rel_gap", 1e-6)
        highs.setOptionValue("mip_max_nodes", _MAX_NODES)
        if integer.any():
            highs.setOptionValue("time_limit", _MAX_MILP_SECONDS)
        sizes = len(cost), len(row_low), len(values)
        form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
        vectors = (vector.astype(float) for vector in (cost, low, high, row_low, row_high))
        matrix = starts.astype(np.int32), rows[order].astype(np.int32), values[order].astype(float)
        highs.passModel(*sizes, *form, *vectors, *matrix, integer.astype(np.int32))  # type: ignore[call-overload]
        if basis is not None:
            highs.setBasis(basis)
        highs.run()
        info = highs.getInfo()
        optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        found = optimal or (integer.any() and info.primal_solution_status == highspy.kSolutionStatusFeasible)
        if not found:
            return Solution(None, -np.inf, None, np.zeros(0))
        bound = info.mip_dual_bound if integer.any() else info.objective_function_value
        solution = highs.getSolution()
        basis = None if integer.any() else highs.getBasis()
        return Solution(np.array(solution.col_value), bound, basis, np.array(solution.row_dual))


def _joined(blocks: list[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    return [np.concatenate([part.ravel() for part in parts]) for parts in zip(*blocks, strict=True)]

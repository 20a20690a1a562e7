"""One trial as plain Python sees it: the window, the repair and the objective."""

import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.model.period import Period, feasible_objective
from eld_tasks.solvers.repair import repair_and_score


class Trial:
    """What a user's solver is given. Points are arrays of outputs in MW, whose last axis is the unit.

    `low` and `high` are each unit's window. Draw random numbers from `rng` alone, and the trial repeats.
    """

    def __init__(
        self, period: Period, low: np.ndarray, high: np.ndarray, key: int, population: int = 30, iterations: int = 150
    ) -> None:
        self.low = low.copy()
        self.high = high.copy()
        self.demand_mw = period.demand_mw
        self.population = population
        self.iterations = iterations
        self.rng = np.random.default_rng(key)
        self._period = period
        self._window = (low, high)
        self._stream = np.array([key], np.uint64)
        self._values: list[np.ndarray] = []

    def repair(self, points: ArrayLike) -> np.ndarray:
        """Copies of the points, moved into the window, out of the zones and, if a slack unit can, into balance."""
        power = np.array(self._rows(points).T, order="C")
        count = power.shape[1]
        repair_and_score(self._period, *self._window, self._stream, count, power, np.empty(count), np.empty(count))
        return power.T.reshape(np.shape(points))

    def objective(self, points: ArrayLike) -> np.ndarray:
        """Each point's objective, or infinity if it is infeasible. Every call counts towards the trial's curve."""
        values = np.nan_to_num(feasible_objective(self._period, *self._window, self._rows(points)), nan=np.inf)
        self._values.append(values)
        return values.reshape(np.shape(points)[:-1]).copy()

    def _rows(self, points: ArrayLike) -> np.ndarray:
        if np.shape(points)[-1:] != self.low.shape:
            raise ValueError(
                f"points need one output for each of the {len(self.low)} units, not the shape {np.shape(points)}"
            )
        return np.asarray(points, dtype=float).reshape(-1, len(self.low))

    def best_so_far(self) -> np.ndarray:
        """The least objective after each evaluation."""
        return np.minimum.accumulate(np.concatenate([np.zeros(0), *self._values]))

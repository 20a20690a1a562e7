"""What the planner hands to the chain of periods."""

from typing import NamedTuple

import numpy as np

from eld_tasks.model.horizon import Horizon


class Plan(NamedTuple):
    """`lower_bound` and the prices are NaN when the schedule is infeasible. Prices are per MW for a whole period.

    Without `on`, every available unit runs, the reserve has no price, and `price` is the marginal price too.
    """

    power_mw: np.ndarray
    lower_bound: float
    price: np.ndarray
    time_limit_reached: bool = False
    on: np.ndarray | None = None
    reserve_price: np.ndarray | None = None
    marginal_price: np.ndarray | None = None

    def held(self, horizon: Horizon) -> Horizon:
        """The problem that is left to the periods."""
        return horizon if self.on is None else horizon.held(self.on)


def unbounded(power_mw: np.ndarray, on: np.ndarray | None = None) -> Plan:
    return Plan(power_mw, np.nan, np.full(len(power_mw), np.nan), on=on)

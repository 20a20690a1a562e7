"""What the stores can do on their own."""

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.storage import StoreFlows


def idle_flows(horizon: Horizon) -> StoreFlows:
    """Stores that neither charge nor discharge. A cyclic one stays empty, and spills its inflow."""
    stores = horizon.stores
    if stores is None:
        return StoreFlows()
    nothing = np.zeros(stores.inflow_mw.shape)
    return StoreFlows(nothing, nothing, _levels(horizon, nothing) * ~stores.cyclic)


def most_final_mwh(horizon: Horizon) -> np.ndarray:
    """The level that each store would reach if it charged throughout. A cyclic one may begin full."""
    stores = horizon.stores
    return np.zeros(0) if stores is None else _levels(horizon, stores.charge_mw * stores.charge_efficiency)[-1]


def final_short_mwh(horizon: Horizon, flows: StoreFlows) -> float:
    """By how much the stores end below their `final_mwh`, past the tolerance."""
    if horizon.stores is None:
        return 0.0
    short_mwh = horizon.stores.final_mwh - flows.energy_mwh[-1]
    return float(short_mwh[short_mwh > 5e-7].sum())


def _levels(horizon: Horizon, stored_mw: np.ndarray) -> np.ndarray:
    stores = horizon.stores
    assert stores is not None
    levels = horizon.step_hours * (stores.inflow_mw + stored_mw)
    level = np.where(stores.cyclic, stores.energy_mwh, horizon.initial.energy_mwh)
    for t, added in enumerate(levels):
        level = levels[t] = np.minimum(stores.retention * level + added, stores.energy_mwh)
    return levels

"""Stores of energy."""

from typing import NamedTuple

import numpy as np

from eld_tasks.model.storage import StoreFlows
from eld_tasks.planning.formulation.core import ABSENT, Formulation

FINAL_WEIGHT = 0.01
"""A MWh missing from a store's final level, beside a MWh of imbalance: load comes first."""


class StoreVariables(NamedTuple):
    """By period and store. `level_rows` hold the equation of each level."""

    charge: np.ndarray
    discharge: np.ndarray
    energy: np.ndarray
    level_rows: np.ndarray

    def flows(self, values: np.ndarray) -> StoreFlows:
        return StoreFlows(*(np.maximum(values[columns], 0.0) for columns in self[:3]))


def add_stores(model: Formulation) -> StoreVariables:
    """Each store's output, whose centre is 0, is its discharge less its charge.

        energy[t] = retention·energy[t − 1] + h·(charge·efficiency − discharge / efficiency + inflow − spill)
        0 ≤ spill ≤ inflow,   energy[last] + missing ≥ final

    Before the first period stands the initial level or, in a cyclic store, the last. A store that may not do both at
    once keeps `charge / most + discharge / most ≤ 1`, which is all that an LP can say of that.
    """
    lp = model.lp
    horizon = model.horizon
    stores = horizon.stores
    assert stores is not None
    hours = horizon.step_hours
    nothing = np.zeros(stores.inflow_mw.shape)
    charge = lp.columns(nothing, 0.0, stores.charge_mw)
    discharge = lp.columns(horizon.cost_weight[:, None] * stores.discharge_cost, 0.0, stores.discharge_mw)
    energy = lp.columns(nothing, 0.0, stores.energy_mwh)
    model.add_to_outputs((slice(None), horizon.store_units), discharge, 1.0)
    model.add_to_outputs((slice(None), horizon.store_units), charge, -1.0)

    kept_mwh = nothing.copy()
    kept_mwh[0] = np.where(stores.cyclic, 0, stores.retention * horizon.initial.energy_mwh)
    rows = lp.rows(kept_mwh, kept_mwh + hours * stores.inflow_mw)
    lp.put(rows, energy, 1.0)
    lp.put(rows[1:], energy[:-1], -stores.retention)
    lp.put(rows[0, stores.cyclic], energy[-1, stores.cyclic], -stores.retention[stores.cyclic])
    lp.put(rows, charge, -hours * stores.charge_efficiency)
    lp.put(rows, discharge, hours / stores.discharge_efficiency)

    (s,) = np.nonzero(stores.final_mwh > 0)
    finals = lp.rows(stores.final_mwh[s], np.inf)
    lp.put(finals, energy[-1, s], 1.0)
    lp.put(finals, model.add_shortfalls(np.full(len(s), FINAL_WEIGHT / hours)), 1.0)

    (s,) = np.nonzero(~stores.simultaneous & (stores.charge_mw > 0) & (stores.discharge_mw > 0))
    shared = lp.rows(-np.inf, nothing[:, s] + stores.discharge_mw[s])
    lp.put(shared, charge[:, s], stores.discharge_mw[s] / stores.charge_mw[s])
    lp.put(shared, discharge[:, s], 1.0)
    return StoreVariables(charge, discharge, energy, rows)


def add_store_reserve(model: Formulation, variables: StoreVariables, reserve_rows: np.ndarray) -> None:
    """A store offers what it could add for the whole period: its top less its output.

    top ≤ the most discharge,   top ≤ (retention·energy[t − 1] / h + inflow)·efficiency
    """
    lp = model.lp
    horizon = model.horizon
    stores = horizon.stores
    assert stores is not None
    t, s = np.nonzero((reserve_rows != ABSENT)[:, None] & stores.offers_reserve)
    tops = lp.columns(0.0, 0.0, stores.discharge_mw[s])
    lp.put(reserve_rows[t], tops, 1.0)
    lp.put(reserve_rows[t], variables.discharge[t, s], -1.0)
    lp.put(reserve_rows[t], variables.charge[t, s], 1.0)
    per_mwh = (stores.retention * stores.discharge_efficiency / horizon.step_hours)[s]
    given = (t == 0) & ~stores.cyclic[s]
    flowing_mw = stores.inflow_mw[t, s] * stores.discharge_efficiency[s]
    rows = lp.rows(-np.inf, flowing_mw + given * per_mwh * horizon.initial.energy_mwh[s])
    lp.put(rows, tops, 1.0)
    lp.put(rows[~given], variables.energy[t - 1, s][~given], -per_mwh[~given])


def both_ways(model: Formulation, flows: StoreFlows) -> np.ndarray:
    """Where a store charges and discharges at once, and may not."""
    stores = model.horizon.stores
    assert stores is not None
    return np.asarray((np.minimum(flows.charge_mw, flows.discharge_mw) > 1e-8) & ~stores.simultaneous)


def add_directions(model: Formulation, variables: StoreVariables, where: np.ndarray) -> np.ndarray:
    """A binary `charging` for each period and store in `where`.

    charge ≤ most·charging,   discharge ≤ most·(1 − charging)
    """
    lp = model.lp
    stores = model.horizon.stores
    assert stores is not None
    t, s = np.nonzero(where)
    charging = lp.columns(np.zeros(len(t)), 0.0, 1.0, integer=True)
    rows = lp.rows(-np.inf, np.zeros(len(t)))
    lp.put(rows, variables.charge[t, s], 1.0)
    lp.put(rows, charging, -stores.charge_mw[s])
    rows = lp.rows(-np.inf, stores.discharge_mw[s])
    lp.put(rows, variables.discharge[t, s], 1.0)
    lp.put(rows, charging, stores.discharge_mw[s])
    return charging

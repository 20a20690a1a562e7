"""PyPSA's storage units and stores as the stores of a case."""

from math import nan

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.pypsa.components import Components
from eld_tasks.inputs.fleets.pypsa.snapshots import Step
from eld_tasks.model.storage import Store


def from_storage_units(units: Components, step: Step) -> list[Store]:
    units.require_fixed_size("p_nom")
    for attribute in ("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set"):
        units.require_default(attribute, nan)
    p_nom = units.static("p_nom", 0)
    p_min_pu = units.constant("p_min_pu", -1)
    units.refuse(p_min_pu > 0, "p_min_pu is positive", "Give 0, or a negative share for charging")
    inflow_mw = units.series("inflow", 0)
    units.require_default("spill_cost", 0, where=inflow_mw.max(axis=1) > 0)
    keys = {
        "charge_mw": np.maximum(-p_min_pu, 0) * p_nom,
        "discharge_mw": units.constant("p_max_pu", 1) * p_nom,
        "energy_mwh": units.static("max_hours", 1) * p_nom,
        "charge_efficiency": units.constant("efficiency_store", 1),
        "discharge_efficiency": units.constant("efficiency_dispatch", 1),
        "discharge_cost": units.constant("marginal_cost", 0) * step.cost_factor,
        "cyclic": units.flag("cyclic_state_of_charge"),
    }
    # A reservoir is often written with an efficiency_store of 0: what it takes is then lost, which a case cannot say.
    keys["charge_efficiency"] = np.where(keys["charge_mw"] > 0, keys["charge_efficiency"], 1.0)
    return _stores(units, step, keys, "state_of_charge_initial", inflow_mw)


def from_stores(stores: Components, step: Step) -> list[Store]:
    """A `Store` has no limit on its power. So it gets the power that fills or empties it in one period."""
    stores.require_fixed_size("e_nom")
    stores.require_default("p_set", nan)
    stores.require_default("e_set", nan)
    stores.require_default("e_min_pu", 0)
    stores.require_default("marginal_cost", 0)
    energy_mwh = stores.static("e_nom", 0) * stores.constant("e_max_pu", 1)
    keys = {
        "charge_mw": energy_mwh / step.hours,
        "discharge_mw": energy_mwh / step.hours,
        "energy_mwh": energy_mwh,
        "cyclic": stores.flag("e_cyclic"),
    }
    return _stores(stores, step, keys, "e_initial", np.zeros((len(stores.names), stores.periods)))


def _stores(
    components: Components, step: Step, keys: dict[str, np.ndarray], initial: str, inflow_mw: np.ndarray
) -> list[Store]:
    """PyPSA spares the first level its standing loss, so ours is higher by that loss. What does not fit flows in."""
    components.require_default("sign", 1)
    components.require_default("marginal_cost_quadratic", 0)
    components.require_default("marginal_cost_storage", 0)
    loss = components.constant("standing_loss", 0)
    retention = np.where((loss >= 0) & (loss < 1), 1 - loss, 1) ** step.hours
    capacity_mwh = keys["energy_mwh"]
    level_mwh = np.where(keys["cyclic"], 0, components.static(initial, 0))
    components.refuse(level_mwh > capacity_mwh * (1 + 1e-9), f"{initial} is above the capacity", "Lower it")
    level_mwh = np.minimum(level_mwh, capacity_mwh)
    inflow_mw[:, 0] += np.maximum(level_mwh - retention * capacity_mwh, 0) / step.hours
    keys = keys | {"loss_per_hour": loss, "initial_mwh": np.minimum(level_mwh / retention, capacity_mwh)}
    stores = []
    for index, (name, kind) in enumerate(zip(components.names, components.text("carrier"), strict=True)):
        series = tuple(inflow_mw[index].tolist())
        inflow = series if len(set(series)) > 1 else series[0]
        given = {key: values[index].item() for key, values in keys.items()}
        try:
            stores.append(Store(name, inflow_mw=inflow, simultaneous=True, kind=kind, **given))
        except InputError as error:
            components.refuse_invalid(index, error)
    return stores

"""Stores of energy: as the user describes them, as arrays, and what they do over a horizon."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from eld_tasks.model.declared import BY_PERIOD, Declared
from eld_tasks.model.keys import settle
from eld_tasks.model.store_checks import check_store

BY_STORE = ("store",)
BY_PERIOD_AND_STORE = ("period", "store")


@dataclass(frozen=True)
class Store:
    """A battery, a pumped hydro plant or a reservoir. Its power is measured at the grid."""

    name: Annotated[str, Declared(spellings="store storename storage storagename storageunit unit unitname battery")]
    charge_mw: Annotated[
        float,
        Declared(
            "MW", spellings="chargepower chargingpower maxcharge chargemax chargelimit charging pump power pnom pmax"
        ),
    ]
    discharge_mw: Annotated[
        float,
        Declared(
            "MW",
            spellings="dischargepower dischargingpower maxdischarge dischargemax dischargelimit discharging turbine "
            "power pnom pmax",
        ),
    ]
    energy_mwh: Annotated[float, Declared("MWh", spellings="energycapacity storagecapacity maxenergy emax enom volume")]
    charge_efficiency: Annotated[
        float,
        Declared(
            spellings="chargingefficiency chargeeff efficiencycharge efficiencystore etacharge etain pumpefficiency "
            "efficiency roundtripefficiency roundtrip rte"
        ),
    ] = 1.0
    discharge_efficiency: Annotated[
        float,
        Declared(
            spellings="dischargingefficiency dischargeeff efficiencydischarge efficiencydispatch etadischarge etaout "
            "turbineefficiency efficiency roundtripefficiency roundtrip rte"
        ),
    ] = 1.0
    loss_per_hour: Annotated[
        float,
        Declared("1/h", meaning="fraction of what is stored", spellings="selfdischarge standingloss hourlyloss"),
    ] = 0.0
    initial_mwh: Annotated[
        float,
        Declared(
            "MWh",
            meaning="level before period 1",
            spellings="initiallevel initialenergy startlevel e0 initialsoc socinitial stateofchargeinitial",
        ),
    ] = 0.0
    final_mwh: Annotated[
        float,
        Declared(
            "MWh",
            meaning="least level after the last period",
            spellings="finallevel finalenergy endlevel finalsoc socfinal",
        ),
    ] = 0.0
    cyclic: Annotated[
        bool, Declared(meaning="whether the level ends where it began", spellings="cyclicstateofcharge")
    ] = False
    inflow_mw: Annotated[float | tuple[float, ...], Declared("MW", BY_PERIOD, spellings="naturalinflow")] = 0.0
    discharge_cost: Annotated[float, Declared("$/MWh", spellings="marginalcost variablecost vom")] = 0.0
    simultaneous: Annotated[bool, Declared(meaning="whether it may charge and discharge in one period")] = False
    offers_reserve: Annotated[bool, Declared(spellings="providesreserve reserveeligible")] = False
    bus: Annotated[int | None, Declared(spellings="node busid")] = None
    kind: Annotated[
        str, Declared(meaning="group in reports, such as battery", spellings="type technology tech carrier category")
    ] = ""

    def __post_init__(self) -> None:
        settle(self)
        check_store(self)


_NO_FLOWS = np.zeros((0, 0))


class StoreFlows(NamedTuple):
    """What the stores do. The level is that at the end of the period."""

    charge_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_STORE, "power that the store takes")] = _NO_FLOWS
    discharge_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_STORE, "power that the store gives")] = _NO_FLOWS
    energy_mwh: Annotated[np.ndarray, Declared("MWh", BY_PERIOD_AND_STORE, "level after the period")] = _NO_FLOWS


class Stores(NamedTuple):
    """The stores as arrays. `retention` is the share of the level that one period leaves."""

    charge_mw: Annotated[np.ndarray, Declared("MW", BY_STORE)]
    discharge_mw: Annotated[np.ndarray, Declared("MW", BY_STORE)]
    energy_mwh: Annotated[np.ndarray, Declared("MWh", BY_STORE)]
    charge_efficiency: Annotated[np.ndarray, Declared("1", BY_STORE)]
    discharge_efficiency: Annotated[np.ndarray, Declared("1", BY_STORE)]
    final_mwh: Annotated[np.ndarray, Declared("MWh", BY_STORE)]
    discharge_cost: Annotated[np.ndarray, Declared("$/MWh", BY_STORE)]
    cyclic: Annotated[np.ndarray, Declared("1", BY_STORE)]
    simultaneous: Annotated[np.ndarray, Declared("1", BY_STORE)]
    offers_reserve: Annotated[np.ndarray, Declared("1", BY_STORE)]
    retention: Annotated[np.ndarray, Declared("1", BY_STORE)]
    inflow_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_STORE)]

    def reserve_mw(self, flows: StoreFlows, initial_mwh: np.ndarray, step_hours: float) -> np.ndarray:
        """What each store could add for a whole period."""
        before_mwh = np.vstack([np.where(self.cyclic, flows.energy_mwh[-1], initial_mwh), flows.energy_mwh[:-1]])
        lasting_mw = (self.retention * before_mwh / step_hours + self.inflow_mw) * self.discharge_efficiency
        net_mw = flows.discharge_mw - flows.charge_mw
        return np.maximum(np.minimum(self.discharge_mw, lasting_mw) - net_mw, 0) * self.offers_reserve


def build_stores(storage: tuple[Store, ...], periods: int, step_hours: float) -> Stores:
    values = {key: np.array([getattr(store, key) for store in storage], float) for key in Stores._fields[:-2]}
    values |= {key: values[key] > 0 for key in ("cyclic", "simultaneous", "offers_reserve")}
    retention = np.array([(1 - store.loss_per_hour) ** step_hours for store in storage], float)
    inflow_mw = np.column_stack([np.zeros(periods) + store.inflow_mw for store in storage])
    return Stores(**values, retention=retention, inflow_mw=inflow_mw)

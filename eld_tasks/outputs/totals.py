"""What each unit and store gave and cost over a schedule, by the audit's own arithmetic."""

from typing import NamedTuple

import numpy as np

from eld_tasks.audit import commitment
from eld_tasks.audit.operation import operation_of
from eld_tasks.audit.units import cost_rates
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.case import Case
from eld_tasks.model.inputs import Inputs


class UnitTotal(NamedTuple):
    """`cost` includes the unit's starts and stops."""

    unit: str
    kind: str
    energy_mwh: float
    cost: float
    starts: int
    hours_on: float


class StoreTotal(NamedTuple):
    """`cost` is that of the store's discharge."""

    store: str
    kind: str
    charge_mwh: float
    discharge_mwh: float
    spill_mwh: float
    cost: float


def store_totals(schedule: Schedule) -> list[StoreTotal]:
    """In the order of the case's stores."""
    state = schedule.audit.stores
    if state is None:
        return []
    by_period = (state.flows.charge_mw, state.flows.discharge_mw, state.spill_mw)
    energies = (np.sum(by_period, axis=1).T * schedule.inputs.profile.step_hours).tolist()
    return [
        StoreTotal(store.name, store.kind, charge, discharge, spill, discharge * store.discharge_cost)
        for store, (charge, discharge, spill) in zip(schedule.inputs.case.storage, energies, strict=True)
    ]


def unit_totals(schedule: Schedule) -> list[UnitTotal]:
    """In the order of the case's units. With the stores', the costs add up to the schedule's."""
    hours = schedule.inputs.profile.step_hours
    run = operation_of(schedule.inputs, schedule.power_mw, schedule.on, TOLERANCE_MW)
    cost = np.where(run.on, cost_rates(run), 0.0).sum(axis=0) * hours
    for i in np.flatnonzero((run.starts | run.stops).any(axis=0)).tolist():
        cost[i] += _start_cost(schedule, i)
    columns = (run.power.sum(axis=0) * hours, cost, run.starts.sum(axis=0), run.on.sum(axis=0) * hours)
    rows = zip(run.units, *(column.tolist() for column in columns), strict=True)
    return [UnitTotal(unit.name, unit.kind, *figures) for unit, *figures in rows]


def _start_cost(schedule: Schedule, i: int) -> float:
    """The audit prices the starts of a whole fleet, so it is given a fleet of one."""
    inputs = schedule.inputs
    alone = Inputs(Case((inputs.case.units[i],), commit=True), inputs.profile)
    run = operation_of(alone, schedule.power_mw[:, [i]], schedule.on[:, [i]], TOLERANCE_MW)
    return float(commitment.start_cost(run).sum())

"""A run's totals by local day and unit. A store keeps them in its root file, so that sums need none of its arrays."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from eld_tasks.audit.commitment import start_cost
from eld_tasks.audit.operation import Operation, operation_of
from eld_tasks.audit.units import cost_rates, emission_rates
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.profile import Profile
from eld_tasks.model.storage import Store


def daily_totals(schedule: Schedule) -> dict[str, Any]:
    """`unit` and `kind` name the units and then the stores. Each of `days` has a list in that order for each figure.

    A day also has its `date`, which is None in an undated run, and the energy asked for, missed and in surplus.
    """
    case = schedule.inputs.case
    profile = schedule.inputs.profile
    by_unit = _by_period_and_unit(schedule)
    missed_mw = np.nan_to_num(schedule.audit.unserved_mw)
    balance_mw = {
        "demand_mwh": np.array(profile.demand_mw),
        "unserved_mwh": np.where(missed_mw > TOLERANCE_MW, missed_mw, 0),
        "surplus_mwh": np.where(missed_mw < -TOLERANCE_MW, -missed_mw, 0),
    }
    days = [
        {
            "date": day,
            **{name: float(mw[periods].sum()) * profile.step_hours for name, mw in balance_mw.items()},
            **{name: _short(values[periods].sum(axis=0)) for name, values in by_unit.items()},
        }
        for day, periods in _days(profile)
    ]
    members: list[Unit | Store] = [*case.units, *case.storage]
    return {"unit": [each.name for each in members], "kind": [each.kind for each in members], "days": days}


def _by_period_and_unit(schedule: Schedule) -> dict[str, np.ndarray]:
    """By the audit's arithmetic. A store gives its discharge less its charge, and is never counted as on."""
    case = schedule.inputs.case
    run = operation_of(schedule.inputs, schedule.power_mw, schedule.on, TOLERANCE_MW)
    hours = run.step_hours
    figures = {
        "energy_mwh": run.power * hours,
        "cost": np.where(run.on, cost_rates(run), 0.0) * hours + _switching_cost(run),
        "starts": run.starts,
        "hours_on": run.on * hours,
    }
    if case.emits:
        running = np.where(run.on, emission_rates(run), 0.0) * hours
        figures["emission"] = running + run.starts * run.key("start_emission")
    flows = schedule.storage
    if flows is None:
        return figures
    stores = {
        "energy_mwh": (flows.discharge_mw - flows.charge_mw) * hours,
        "cost": flows.discharge_mw * [store.discharge_cost for store in case.storage] * hours,
    }
    nothing = np.zeros_like(flows.charge_mw)
    return {name: np.hstack([values, stores.get(name, nothing)]) for name, values in figures.items()}


def _switching_cost(run: Operation) -> np.ndarray:
    """What starts and stops cost. The audit sums a fleet's, so a unit with steps goes to it as a fleet of one."""
    cost = run.starts * run.key("start_cost") + run.stops * run.key("stop_cost")
    for i in np.flatnonzero(run.starts.any(axis=0)).tolist():
        if run.units[i].start_costs:
            alone = Inputs(Case((run.units[i],), commit=True), run.inputs.profile)
            cost[:, i] = start_cost(operation_of(alone, run.power[:, [i]], run.on[:, [i]], TOLERANCE_MW))
    return cost


def _days(profile: Profile) -> Iterator[tuple[str | None, slice]]:
    """Each local date, and the periods that start on it."""
    start = 0
    for day, periods in groupby(_local_dates(profile)):
        stop = start + len(list(periods))
        yield day.isoformat() if day else None, slice(start, stop)
        start = stop


def _local_dates(profile: Profile) -> list[date] | list[None]:
    """By the zone's clock where there is one, and otherwise in blocks of 24 hours."""
    if profile.timezone and (times := profile.local_times()):
        return [time.date() for time in times]
    if profile.date is None:
        return [None] * len(profile.demand_mw)
    minutes = profile.start_minute + np.arange(len(profile.demand_mw)) * profile.step_hours * 60
    first = date.fromisoformat(profile.date)
    return [first + timedelta(days=minute // 1440) for minute in minutes.round(6).tolist()]


def _short(values: np.ndarray) -> list[float]:
    """Whole numbers without their point, which keeps the root file's head small."""
    return [int(value) if value.is_integer() else value for value in values.astype(float).tolist()]

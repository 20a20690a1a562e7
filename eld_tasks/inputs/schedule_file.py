"""Anyone's schedule: a column for each unit, and a row for each period."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.tables.sheet import words
from eld_tasks.inputs.tables.table import Table, find_table, read_sheets
from eld_tasks.inputs.times.columns import find_time_columns
from eld_tasks.inputs.times.stamps import TimeOptions, read_stamps
from eld_tasks.inputs.times.timeline import build_timeline
from eld_tasks.inputs.unit_columns import unit_columns, unit_finder
from eld_tasks.inputs.unit_headers import factor_of
from eld_tasks.model.case import Case

_PERIOD = {"period", "hour", "t", "interval", "h"}
_DEMAND = {"demand", "load", "pd"}
_NOT_DEMAND = {"shed", "shedding", "unserved", "unmet", "lost", "loss", "losses", "factor", "cost", "price"}
_IGNORED = {"time", "date", "datetime", "timestamp", "start", "end", "total", "sum", "generation", "index"}
_IGNORED |= {"loss", "losses", "ploss", "pl", "unserved", "cost", "emission", "price", "headroom", "winner"}


@dataclass(frozen=True, eq=False)
class ScheduleFile:
    """`demand_mw` and `step_minutes` are None unless the file gives them."""

    power_mw: np.ndarray
    demand_mw: tuple[float, ...] | None
    step_minutes: float | None


def load_schedule(path: str | os.PathLike[str], case: Case, decimal: str | None = None) -> ScheduleFile:
    find = unit_finder(case)
    table = replace(find_table(read_sheets(path), lambda cell: find(cell) is not None), decimal=decimal)
    limits.within_limit(len(table.rows), limits.MAX_PERIODS, f"periods in {table.place}")
    roles = _roles(table, find)
    columns = unit_columns(table, case, roles)
    if missing := [name for i, name in enumerate(case.unit_names) if i not in columns]:
        raise InputError(
            f"{table.place} has no column for {missing[0]}; every unit needs one. {choices('', case.unit_names)}"
        )
    where = {role: column for column, role in reversed(roles.items())}
    rows, step = _by_time(table, columns.values()) or (_period_order(table, where.get("period")), None)
    table = replace(table, rows=[["0" if cell.lower() == "off" else cell for cell in row] for row in table.rows])
    power_mw = np.array([table.numbers(columns[i], rows, name) for i, name in enumerate(case.unit_names)]).T
    if np.abs(power_mw).max() > limits.MAX_MW:
        raise InputError(f"{table.place} has an output past the limit of {limits.MAX_MW:g} MW.")
    if "demand" in where and factor_of(table.header[where["demand"]], "p_max") != 1:
        raise InputError(f"{table.place}: give {table.header[where['demand']]!r} in MW, as the outputs are.")
    demand_mw = tuple(table.numbers(where["demand"], rows, "the demand")) if "demand" in where else None
    step_minutes = table.numbers(where["step"], rows, "the step")[0] if "step" in where else step
    return ScheduleFile(power_mw, demand_mw, step_minutes)


def _roles(table: Table, find: Callable[[str], int | None]) -> dict[int, str]:
    """What each column that is not a unit's holds."""
    roles, last = dict[int, str](), {header: column for column, header in enumerate(table.header)}
    for column, header in enumerate(table.header):
        named = set(words(header)) - {"mw"} or {"index"}
        # A unit may be called "cost". Then that name stands twice, and the later column is the unit.
        if find(header) is not None and last[header] == column:
            continue
        if named & _DEMAND and not named & _NOT_DEMAND:
            roles[column] = "demand"
        elif named == {"step", "minutes"}:
            roles[column] = "step"
        elif named & (_PERIOD | _IGNORED | _DEMAND):
            roles[column] = "period" if named <= _PERIOD else "other"
    demands = [column for column, role in roles.items() if role == "demand"]
    if len({tuple(table.column(column)) for column in demands}) > 1:
        first, second = (table.header[column] for column in demands[:2])
        raise InputError(f"{table.place}: both {first!r} and {second!r} may be the demand. Keep one.")
    return roles


def _by_time(table: Table, of_units: Collection[int]) -> tuple[list[int], int] | None:
    """The rows' order and their step, where they have times of day."""
    columns = find_time_columns(table, set(of_units))
    if len(table.rows) < 2 or not (columns.dated or columns.clocks):
        return None
    stamps, count = read_stamps(table, columns, TimeOptions()), len(table.rows)
    if stamps.minute is None:
        return None
    timeline = build_timeline(table, stamps, np.arange(count), np.zeros(count, bool), TimeOptions(), closing_row=False)
    if len(timeline.rows) < count:
        raise table.error(min(set(range(count)) - set(timeline.rows)), "the clock skips its time. Remove the row.")
    return timeline.rows, timeline.step


def _period_order(table: Table, column: int | None) -> list[int]:
    rows = list(range(len(table.rows)))
    if column is None or not all(cell.isdecimal() and len(cell) < 9 for cell in table.column(column)):
        return rows
    numbers = [int(cell) for cell in table.column(column)]
    rows.sort(key=numbers.__getitem__)
    for offset, row in enumerate(rows):
        if numbers[row] != (expected := numbers[rows[0]] + offset):
            raise table.error(row, f"period {numbers[row]} stands where {expected} should. Give each period once.")
    return rows

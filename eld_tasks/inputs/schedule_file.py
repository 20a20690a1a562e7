"""Anyone's schedule: a column for each unit, and a row for each period."""

import os
from dataclasses import dataclass, replace

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.tables.sheet import words
from eld_tasks.inputs.tables.table import Table, find_table, read_sheets
from eld_tasks.inputs.unit_columns import unit_columns, unit_finder
from eld_tasks.model.case import Case

_PERIOD = {"period", "hour", "t", "interval", "h"}
_DEMAND = {"demand", "load"}
_IGNORED = {"time", "date", "datetime", "timestamp", "start", "end", "total", "sum", "generation", "index"}
_IGNORED |= {"loss", "losses", "unserved", "cost", "emission", "price", "headroom", "winner"}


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
    roles: dict[int, str] = {}
    for column, header in enumerate(table.header):
        named = set(words(header)) - {"mw"} or {"index"}
        # A unit may be called "cost". Then that name stands twice, and the later column is the unit.
        if find(header) is None or header in table.header[column + 1 :]:
            if named & _DEMAND or named == {"step", "minutes"}:
                roles[column] = "demand" if named & _DEMAND else "step"
            elif named & (_PERIOD | _IGNORED):
                roles[column] = "period" if named <= _PERIOD else "other"
    columns = unit_columns(table, case, roles)
    if missing := [name for i, name in enumerate(case.unit_names) if i not in columns]:
        raise InputError(
            f"{table.place} has no column for {missing[0]}; every unit needs one. {choices('', case.unit_names)}"
        )
    where = {role: column for column, role in reversed(roles.items())}
    rows = _period_order(table, where.get("period"))
    power_mw = np.array([table.numbers(columns[i], rows, name) for i, name in enumerate(case.unit_names)]).T
    if np.abs(power_mw).max() > limits.MAX_MW:
        raise InputError(f"{table.place} has an output past the limit of {limits.MAX_MW:g} MW.")
    demand_mw = tuple(table.numbers(where["demand"], rows, "the demand")) if "demand" in where else None
    return ScheduleFile(
        power_mw, demand_mw, table.numbers(where["step"], rows, "the step")[0] if "step" in where else None
    )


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

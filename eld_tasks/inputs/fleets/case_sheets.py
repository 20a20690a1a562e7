"""A workbook's sheets that belong to the case as a whole: its settings, its load and its reserve."""

import logging
from dataclasses import replace
from typing import Any

from eld_tasks.errors import InputError, choices, option
from eld_tasks.inputs.fleets.cells import read_cell, read_numbers
from eld_tasks.inputs.fleets.headers import squeezed, table_keys
from eld_tasks.inputs.series.profile_file import ReadOptions, read_load
from eld_tasks.inputs.series.reserve import reserve_columns
from eld_tasks.inputs.tables.layout import series_table
from eld_tasks.inputs.tables.numbers import counts_up
from eld_tasks.inputs.tables.sheet import Sheet
from eld_tasks.inputs.tables.table import Table, make_table
from eld_tasks.model.case import Case

log = logging.getLogger(__name__)

SETTINGS = ("name", "source", "start", "step_minutes", "reserve_mw")


def is_settings(sheet: Sheet) -> bool:
    return squeezed(sheet.title) == "case" and [squeezed(cell) for cell in sheet.rows[0]] == ["key", "value"]


def read_settings(sheet: Sheet, decimal: str | None) -> dict[str, Any]:
    """The keys of the case that a sheet lists, one to a row."""
    table = _plain_table(sheet, decimal)
    settings = {}
    for row, name in enumerate(table.column(0)):
        if name not in SETTINGS or name in settings:
            raise table.error(row, f"the key {name!r} is unknown or repeated. {choices(name, SETTINGS)}")
        settings[name] = read_cell(table, row, 1, table_keys(Case)[name], "the case")
    return {name: value for name, value in settings.items() if value is not None}


def read_load_sheet(sheet: Sheet, case: Case, decimal: str | None, with_reserve: bool) -> dict[str, Any]:
    """The case's own load, and a reserve beside it. With a `start`, numbered rows may run for years."""
    if case.start and sheet.rows[0][:2] == ["period", "demand_mw"] and sheet.rows[0][2:] in ([], ["reserve_mw"]):
        return _numbered(sheet, decimal)
    table = series_table(sheet)
    options = ReadOptions(decimal=decimal)
    profile = read_load(table, options, case.step_minutes).profile
    keys: dict[str, Any] = {"demand_mw": profile.demand_mw, "step_minutes": profile.step_hours * 60}
    named = reserve_columns(table)
    if named and not with_reserve:
        log.warning("%s: not used: %r. %s uses it.", sheet.place, named[0], option("commit=True", "--commit"))
    elif len(named) > 1:
        raise InputError(f"{sheet.place}: both {named[0]!r} and {named[1]!r} may be the reserve. Keep one.")
    elif named:
        keys["reserve_mw"] = read_load(table, replace(options, column=named), case.step_minutes).profile.demand_mw
    return keys


def is_reserve_sheet(sheet: Sheet) -> bool:
    return squeezed(sheet.title) == "reserve" and sheet.rows[0] == ["period", "reserve_mw"]


def read_reserve_sheet(sheet: Sheet, decimal: str | None) -> dict[str, Any]:
    """A reserve that has no load of its own length to stand beside."""
    return _numbered(sheet, decimal)


def _numbered(sheet: Sheet, decimal: str | None) -> dict[str, Any]:
    table = _plain_table(sheet, decimal)
    if not counts_up(table.column(0)):
        raise InputError(
            f"{sheet.place}: a period is missing, repeated or out of order. Give one row for each, from 1."
        )
    rows = range(len(table.rows))
    return {name: read_numbers(table, column, rows, 1.0, name) for column, name in enumerate(table.header) if column}


def _plain_table(sheet: Sheet, decimal: str | None) -> Table:
    return replace(make_table(sheet, sheet.rows[0], 1, len(sheet.rows), 1), decimal=decimal)

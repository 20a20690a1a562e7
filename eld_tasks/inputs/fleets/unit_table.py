"""A case from a table with a row for each unit."""

import logging
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from typing import Any

from eld_tasks import limits
from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.case_sheets import (
    is_reserve_sheet,
    is_settings,
    read_load_sheet,
    read_reserve_sheet,
    read_settings,
)
from eld_tasks.inputs.fleets.cells import is_nothing
from eld_tasks.inputs.fleets.commitment_columns import Headers, read_headers
from eld_tasks.inputs.fleets.headers import ID, squeezed
from eld_tasks.inputs.fleets.loss_table import looks_like_losses, read_losses
from eld_tasks.inputs.fleets.records import Columns, find_columns, read_records, row_names, series_key
from eld_tasks.inputs.fleets.store_table import is_store_sheet, with_stores
from eld_tasks.inputs.fleets.unit_headers import AMBIGUOUS, unit_keys
from eld_tasks.inputs.tables.sheet import Sheet, words
from eld_tasks.inputs.tables.table import TOTALS, Table, find_table
from eld_tasks.model.case import COST_KEYS, Case, Unit

log = logging.getLogger(__name__)


def read_unit_table(sheets: Sequence[Sheet], name: str, decimal: str | None, commit: bool | None = None) -> Case:
    """Read a case from a table of units. A workbook's other sheets may hold series, stores, losses and the load.

    `commit` true asks for the columns of commitment, in a table that does not itself.
    """
    of_stores = [] if all(map(is_store_sheet, sheets)) else list(filter(is_store_sheet, sheets))
    others = [sheet for sheet in sheets if not series_key(Unit, sheet) and sheet not in of_stores]
    table = replace(find_table(others or sheets, unit_keys), decimal=decimal)
    try:
        limits.within_limit(len(table.rows), limits.MAX_UNITS, "units")
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
    _check_headers(table)
    headers = read_headers(table, commit)
    columns = _columns(table, headers, sheets)
    own = next(sheet for sheet in sheets if sheet.place == table.place)
    for line, row in [(line, row) for line, row in zip(own.lines, own.rows, strict=True) if line > table.lines[-1]][:3]:
        log.warning(
            "%s, line %d: %r is taken as a footer, and not as a unit.", table.place, line, " ".join(row).strip()[:40]
        )
    units = _units(_without_totals(table, columns), columns, sheets)
    try:
        case = Case(units, name, commit=headers.commit)
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
    if headers.switches_on:
        case = case.committing(True)
    for sheet in sorted(others, key=lambda sheet: not is_settings(sheet)):
        title = set(words(sheet.title))
        if sheet.place == table.place:
            continue
        if is_settings(sheet):
            case = _with_keys(case, sheet, read_settings(sheet, decimal))
        elif is_reserve_sheet(sheet):
            case = _with_keys(case, sheet, read_reserve_sheet(sheet, decimal))
        elif title & {"load", "demand", "profile"}:
            case = _with_keys(case, sheet, read_load_sheet(sheet, case, decimal, headers.awake))
        elif title & {"loss", "losses", "b", "kron"} or looks_like_losses(sheet):
            if case.loss is not None:
                raise InputError(f"{sheet.place} is a second sheet of losses. Put B0 and B00 in rows under B.")
            case = replace(case, loss=read_losses(sheet, case, decimal))
        else:
            log.warning("%s is not used: it is neither a loss matrix nor named load, demand or storage.", sheet.place)
    return with_stores(case, of_stores, decimal) if of_stores else case


def _with_keys(case: Case, sheet: Sheet, keys: dict[str, Any]) -> Case:
    if "reserve_mw" in keys and case.reserve_mw:
        raise InputError(f"{sheet.place} gives the reserve a second time; keep one.")
    try:
        return replace(case, **keys)
    except InputError as error:
        raise InputError(f"{sheet.place}: {error}") from None


def _check_headers(table: Table) -> None:
    spelt = [squeezed(header) for header in table.header]
    if set(spelt) & AMBIGUOUS or ("c1" in spelt and "c0" not in spelt):
        raise InputError(
            f"{table.place}: columns named only a, b and c, or by other letters, are ambiguous: sources differ "
            "on which is the constant. Rename them cost_const, cost_linear and cost_quad, or emission_const and so on."
        )
    if not {"p_min", "p_max"} & {key for header in table.header for key in unit_keys(header)}:
        raise InputError(
            f"{table.place} is not a case: no header names p_min and p_max. `eld cases sinha3 --format csv` shows one."
        )


def _columns(table: Table, headers: Headers, sheets: Sequence[Sheet]) -> Columns:
    places = [
        column
        for column, header in enumerate(table.header)
        if squeezed(header) == "zone" and _names_places(table.column(column))
    ]
    found = find_columns(Unit, table, headers.keys.__getitem__, headers.unused + places, headers.silent)
    apart = {key.name for sheet in sheets if (key := series_key(Unit, sheet))}
    if not {*found, *apart} & {*COST_KEYS, "cost_points", "cost_linear_series"}:
        log.warning("%s has no cost columns, so every unit is free.", table.place)
    return found


def _names_places(cells: list[str]) -> bool:
    """Whether a column of zones says where the units are, and not which outputs they avoid."""
    return all(re.fullmatch(r"\w*", cell) for cell in cells)


def _without_totals(table: Table, columns: Columns) -> Table:
    kept = list[int]()
    sizes = list[float]()
    for row, cells in enumerate(table.rows):
        name = " ".join(cells[column] for column in columns.get("name", []) + columns.get(ID, []) or [0])
        size = math.nan
        with suppress(InputError):
            (size,) = table.numbers(columns["p_max"][0], [row], "p_max")
        if any(math.isclose(total, size, rel_tol=1e-4) for total in _sums(name, sizes, row == len(table.rows) - 1)):
            log.warning("%s, line %d: %r is taken as a total, and not as a unit.", table.place, table.lines[row], name)
        else:
            kept.append(row)
            sizes.append(size)
    return table.take(kept)


def _sums(name: str, sizes_above: list[float], last: bool) -> list[float]:
    """The values of `p_max` that would make a row a total. Its name alone does not: a plant may be called Total."""
    if not name.strip():
        return [sum(sizes_above)] if last and sizes_above else []
    named = set(words(name))
    sums = list(accumulate(reversed(sizes_above))) if named & TOTALS else []
    # A twin of the unit above is no total, unless its name says nothing else.
    return sums if named <= TOTALS else sums[1:]


def _units(table: Table, columns: Columns, sheets: Sequence[Sheet]) -> tuple[Unit, ...]:
    names = row_names(table, columns, "G")
    units = read_records(Unit, table, columns, names, sheets)
    if "cost_linear" in columns:
        for unit, line, cell in zip(units, table.lines, table.column(columns["cost_linear"][0]), strict=True):
            if is_nothing(cell) and not (unit.cost_points or unit.cost_linear_series):
                log.warning("%s, line %d: unit %s has no cost_linear, so it is 0.", table.place, line, unit.name)
    return units

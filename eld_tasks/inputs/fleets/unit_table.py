"""A case from a table with a row for each unit."""

import logging
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

from eld_tasks import limits
from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.cells import is_nothing
from eld_tasks.inputs.fleets.headers import ID, squeezed
from eld_tasks.inputs.fleets.loss_table import looks_like_losses, read_losses
from eld_tasks.inputs.fleets.records import Columns, find_columns, read_records, row_names, series_key
from eld_tasks.inputs.fleets.unit_headers import AMBIGUOUS, has_no_bearing, unit_keys
from eld_tasks.inputs.series.profile_file import ReadOptions, read_load
from eld_tasks.inputs.tables.layout import series_table
from eld_tasks.inputs.tables.sheet import Sheet, words
from eld_tasks.inputs.tables.table import TOTALS, Table, find_table
from eld_tasks.model.case import COST_KEYS, Case, Unit

log = logging.getLogger(__name__)


def read_unit_table(sheets: Sequence[Sheet], name: str, decimal: str | None) -> Case:
    """Read a case from a table of units. A workbook's other sheets may hold series, losses and the case's own load."""
    others = [sheet for sheet in sheets if not series_key(Unit, sheet)]
    table = replace(find_table(others or sheets, unit_keys), decimal=decimal)
    try:
        limits.within_limit(len(table.rows), limits.MAX_UNITS, "units")
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
    columns = _columns(table)
    own = next(sheet for sheet in sheets if sheet.place == table.place)
    for line, row in [(line, row) for line, row in zip(own.lines, own.rows, strict=True) if line > table.lines[-1]][:3]:
        log.warning(
            "%s, line %d: %r is taken as a footer, and not as a unit.", table.place, line, " ".join(row).strip()[:40]
        )
    units = _units(_without_totals(table, columns), columns, sheets)
    try:
        case = Case(units, name)
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
    for sheet in others:
        title = set(words(sheet.title))
        if sheet.place == table.place:
            continue
        if title & {"load", "demand", "profile"}:
            profile = read_load(series_table(sheet), ReadOptions(decimal=decimal), 60).profile
            case = replace(case, demand_mw=profile.demand_mw, step_minutes=profile.step_hours * 60)
        elif title & {"loss", "losses", "b", "kron"} or looks_like_losses(sheet):
            if case.loss is not None:
                raise InputError(f"{sheet.place} is a second sheet of losses. Put B0 and B00 in rows under B.")
            case = replace(case, loss=read_losses(sheet, case, decimal))
        else:
            log.warning("%s is not used: it is neither a loss matrix nor named load or demand.", sheet.place)
    return case


def _columns(table: Table) -> Columns:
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
    unused = [
        column
        for column, header in enumerate(table.header)
        if has_no_bearing(header) or (spelt[column] == "zone" and _names_places(table.column(column)))
    ]
    found = find_columns(Unit, table, unit_keys, unused)
    if not set(found) & set(COST_KEYS):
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
        for name, line, cell in zip(names, table.lines, table.column(columns["cost_linear"][0]), strict=True):
            if is_nothing(cell):
                log.warning("%s, line %d: unit %s has no cost_linear, so it is 0.", table.place, line, name)
    return units

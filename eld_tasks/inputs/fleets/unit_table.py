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
from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.fleets.loss_table import looks_like_losses, read_losses
from eld_tasks.inputs.fleets.unit_headers import AMBIGUOUS, KEYS, factor_of, has_no_bearing, key_of, squeezed
from eld_tasks.inputs.series.profile_file import ReadOptions, read_load
from eld_tasks.inputs.tables.layout import series_table
from eld_tasks.inputs.tables.numbers import is_number
from eld_tasks.inputs.tables.sheet import Sheet, words
from eld_tasks.inputs.tables.table import TOTALS, Table, find_table
from eld_tasks.model.case import COST_KEYS, Case, Unit

log = logging.getLogger(__name__)

_NOTHING = {"", "-", "–", "—", "none", "[]"}


def read_unit_table(sheets: Sequence[Sheet], name: str, decimal: str | None) -> Case:
    """A workbook's other sheets may hold the losses and the case's own load."""
    table = replace(find_table(sheets, key_of), decimal=decimal)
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
    units = _units(_without_totals(table, columns), columns)
    try:
        case = Case(units, name)
    except InputError as error:
        raise InputError(f"{table.place}: {error}") from None
    for sheet in sheets:
        title = set(words(sheet.place.rpartition(", sheet ")[2]))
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


def _columns(table: Table) -> dict[str, list[int]]:
    found = dict[str, list[int]]()
    spelt = [squeezed(header) for header in table.header]
    if set(spelt) & AMBIGUOUS or ("c1" in spelt and "c0" not in spelt):
        raise InputError(
            f"{table.place}: columns named only a, b and c, or by other letters, are ambiguous: sources differ "
            "on which is the constant. Rename them cost_const, cost_linear and cost_quad, or emission_const and so on."
        )
    if not {"p_min", "p_max"} & set(map(key_of, table.header)):
        raise InputError(
            f"{table.place} is not a case: no header names p_min and p_max. `eld cases sinha3 --format csv` shows one."
        )
    for column, header in enumerate(table.header):
        key = key_of(header)
        cells = table.column(column)
        if spelt[column] == "zone" and all(re.fullmatch(r"\w*", cell) for cell in cells):
            key = None  # a place, not a range of output
        elif key is None and not has_no_bearing(header):
            hint = choices(header, KEYS)
            if (
                header and any(cell[:1] in "[(" or is_number(cell) or cell[0].isdigit() for cell in filter(None, cells))
            ) or "Did you" in hint:
                raise InputError(
                    f"{table.place}: the column {header!r} is unknown. Start its name with # to skip it. {hint}"
                )
        for each in ("ramp_up", "ramp_down") if key == "ramp" else (key,) if key else ():
            found.setdefault(each, []).append(column)
        if key is None and header and not header.startswith("#"):
            log.warning("%s: the column %r is not used.", table.place, header)
    for key, columns in found.items():
        if len(columns) > 1 and key not in ("zones", "name", "id"):
            raise InputError(
                f"{table.place}: {table.header[columns[0]]!r} and {table.header[columns[1]]!r} both give {key}."
            )
    for key in ("p_min", "p_max"):
        if key not in found:
            raise InputError(f"{table.place} has no column for {key}; add one.")
    if not set(found) & set(COST_KEYS):
        log.warning("%s has no cost columns, so every unit is free.", table.place)
    return found


def _without_totals(table: Table, columns: dict[str, list[int]]) -> Table:
    kept = list[int]()
    sizes = list[float]()
    for row, cells in enumerate(table.rows):
        name = " ".join(cells[column] for column in columns.get("name", []) + columns.get("id", []) or [0])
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


def _units(table: Table, columns: dict[str, list[int]]) -> tuple[Unit, ...]:
    named = columns.pop("name", []) + columns.pop("id", [])
    named.sort(
        key=lambda column: (len(set(table.column(column))) < len(table.rows), squeezed(table.header[column]) != "name")
    )
    if not named and not table.header[0] and all(table.column(0)):
        named = [0]
    zones = columns.pop("zones", [])
    units = []
    factors = {key: factor_of(table.header[column], key) for key, (column,) in columns.items()}
    for row, cells in enumerate(table.rows):
        # A quote in front is how a spreadsheet keeps such a name from being a formula.
        name = re.sub(r"^'(?='*[=+\-@])", "", cells[named[0]]) if named else f"G{row + 1}"
        name = re.sub(r"[\xa0\u202f\t\n]+", " ", name)  # in a cell, these look like a space or only wrap it
        values: dict[str, Any] = {"zones": tuple(zone for c in zones for zone in _zones(table, row, c, name))}
        for key, (column,) in columns.items():
            factor = factors[key]
            if factor is None:
                raise InputError(
                    f"{table.place}: the unit of {table.header[column]!r} is not supported; "
                    "give it unscaled, in terms of MW and hours."
                )
            if cells[column].lower() not in _NOTHING or key in ("p_min", "p_max"):
                values[key] = table.numbers(column, [row], f"unit {name}: {key}", unit="MW" * (factor == 1))[0] * factor
            elif key == "cost_linear":
                log.warning("%s, line %d: unit %s has no cost_linear, so it is 0.", table.place, table.lines[row], name)
        try:
            units.append(Unit(name, **values))
        except InputError as error:
            raise table.error(row, f"unit {name}: {error}" if name else str(error)) from None
    return tuple(units)


def _zones(table: Table, row: int, column: int, name: str) -> list[tuple[float, float]]:
    """`210-240; 350-380` or `[210 240] [350 380]`, with either decimal mark."""
    text = table.rows[row][column].lower().replace("mw", "").strip()
    if text in _NOTHING:
        return []
    for number in (r"(\d+(?:\.\d+)?(?:e[-+]?\d+)?)", r"(\d+(?:,\d+)?)"):
        for pair in (rf"[\[(] *{number} *(?:[-–,; ]|to) *{number} *[\])]", rf"{number} *(?:[-–—:]|to|\.\.) *{number}"):
            if len(text) < 5_000 and not re.sub(pair, " ", text).replace("and", "").strip("[]() ,;|/&\n"):
                found = [
                    (float(low.replace(",", ".")), float(high.replace(",", ".")))
                    for low, high in re.findall(pair, text)
                ]
                if all(map(math.isfinite, sum(found, ()))):
                    return found
    raise table.error(row, f"unit {name}: zones is {text[:40]!r}; write ranges such as 210-240; 350-380.")

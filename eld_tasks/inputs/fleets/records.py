"""Named records, such as units, from a table with a row for each and a sheet for each series."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from eld_tasks.errors import InputError, choices, nearest
from eld_tasks.inputs.fleets.cells import read_cell, read_numbers, read_text, scale
from eld_tasks.inputs.fleets.headers import ID, squeezed, table_keys
from eld_tasks.inputs.tables.numbers import counts_up, is_number
from eld_tasks.inputs.tables.sheet import Sheet, trimmed
from eld_tasks.inputs.tables.table import Table, make_table
from eld_tasks.model.keys import Form, Key

log = logging.getLogger(__name__)

Record = TypeVar("Record")
Columns = dict[str, list[int]]


def find_columns(
    kind: type,
    table: Table,
    keys_in: Callable[[str], tuple[str, ...]],
    unused: Collection[int] = (),
    silent: Collection[int] = (),
) -> Columns:
    """The columns that give each key. `keys_in` reads a header.

    `unused` columns are known to have no bearing, and `silent` ones are the caller's to speak of.
    """
    keys = table_keys(kind)
    found = Columns()
    for column, header in enumerate(table.header):
        if column in silent:
            continue
        given = () if column in unused else keys_in(header)
        for name in given:
            found.setdefault(name, []).append(column)
        if given or header.startswith("#"):
            continue
        if column not in unused:
            _refuse_if_meant(table, column, keys)
        if header:
            log.warning("%s: the column %r is not used.", table.place, header)
    for name, columns in found.items():
        if len(columns) > 1 and name not in ("name", ID) and keys[name].form is not Form.RANGES:
            raise InputError(
                f"{table.place}: {table.header[columns[0]]!r} and {table.header[columns[1]]!r} both give {name}."
            )
    for name, key in keys.items():
        if key.required and name != "name" and name not in found:
            raise InputError(f"{table.place} has no column for {name}; add one.")
    return found


def holds_numbers(table: Table, column: int) -> bool:
    return any(cell[0] in "[(" or cell[0].isdigit() or is_number(cell) for cell in table.column(column) if cell)


def _refuse_if_meant(table: Table, column: int, keys: Collection[str]) -> None:
    """Refuse an unknown column that holds numbers, or whose header is near a key."""
    header = table.header[column]
    if (header and holds_numbers(table, column)) or nearest(header, keys):
        raise InputError(
            f"{table.place}: the column {header!r} is unknown. Start its name with # to skip it. "
            f"{choices(header, keys)}"
        )


def series_key(kind: type, sheet: Sheet) -> Key | None:
    """The series that a workbook's sheet is named after."""
    series = (key for key in table_keys(kind).values() if key.form is Form.SERIES)
    return next((key for key in series if squeezed(key.name) == squeezed(sheet.title)), None)


def row_names(table: Table, columns: Columns, prefix: str) -> list[str]:
    """Each row's name, from the column that best tells the rows apart, or else `prefix` and its number."""
    named = columns.get("name", []) + columns.get(ID, [])
    named.sort(
        key=lambda column: (len(set(table.column(column))) < len(table.rows), squeezed(table.header[column]) != "name")
    )
    if not named and not table.header[0] and all(table.column(0)):
        named = [0]
    if not named:
        return [f"{prefix}{row + 1}" for row in range(len(table.rows))]
    return [read_text(cell) for cell in table.column(named[0])]


def read_records(
    kind: type[Record], table: Table, columns: Columns, names: Sequence[str], sheets: Sequence[Sheet] = ()
) -> tuple[Record, ...]:
    """A record for each row. Those of `sheets` that are named after a series of `kind` add to them."""
    plain_kind: type = kind
    noun = kind.__name__.lower()
    rows = [_row(plain_kind, table, row, columns, f"{noun} {name}") for row, name in enumerate(names)]
    by_name = dict(zip(names, rows, strict=True))
    for sheet in sheets:
        if key := series_key(kind, sheet):
            _add_series(sheet, key, by_name, noun, table.decimal)
    records = []
    for row, (name, values) in enumerate(zip(names, rows, strict=True)):
        try:
            records.append(kind(**{"name": name, **values}))
        except InputError as error:
            raise table.error(row, f"{noun} {name}: {error}" if name else str(error)) from None
    return tuple(records)


def _row(kind: type, table: Table, row: int, columns: Columns, owner: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, found in columns.items():
        if name in ("name", ID):
            continue
        for column in found:
            value = read_cell(table, row, column, table_keys(kind)[name], owner)
            if value is not None:  # only ranges come from several columns
                values[name] = values[name] + value if name in values else value
    return values


def _add_series(sheet: Sheet, key: Key, by_name: Mapping[str, dict[str, Any]], noun: str, decimal: str | None) -> None:
    """Read a sheet with a column for each record and a row for each period, which a first column may number."""
    table = replace(make_table(sheet, sheet.rows[0], 1, len(sheet.rows), 1), decimal=decimal)
    factor = scale(sheet.place, sheet.title, key)
    first = table.header[0]
    counted = counts_up(table.column(0))
    numbered = first.lower() in ("", "period", "hour") and (counted or first not in by_name)
    in_order = counted if numbered else table.lines[-1] - table.head_end == len(table.rows)
    if not in_order:
        raise InputError(
            f"{sheet.place}: a period is missing, repeated or out of order. Give one row for each, from 1."
        )
    for column in range(1 if numbered else 0, len(table.header)):
        name = read_text(table.header[column])
        if name not in by_name:
            if name.startswith("#"):
                continue
            raise InputError(f"{sheet.place}: the column {name!r} is no {noun}. {choices(name, by_name)}")
        periods = len(trimmed(table.column(column)))
        if not periods:
            continue
        if key.name in by_name[name]:
            raise InputError(f"{sheet.place}: {noun} {name} has {key.name} twice; keep one column or cell.")
        by_name[name][key.name] = read_numbers(table, column, range(periods), factor, f"{noun} {name}: {key.name}")

"""When a unit table's columns of commitment count.

Fleet lists often carry start-up costs, minimum times and fuels that are not meant for the run. So these columns lie
dormant until something asks for them: the caller, a column `commit`, or a column that only a case would have.
"""

import logging
from typing import NamedTuple

from eld_tasks.errors import InputError, nearest, option
from eld_tasks.inputs.fleets.cells import FLAGS
from eld_tasks.inputs.fleets.headers import ID, squeezed
from eld_tasks.inputs.fleets.records import holds_numbers
from eld_tasks.inputs.fleets.unit_headers import PLAIN_KEYS, is_customary, unit_keys
from eld_tasks.inputs.tables.numbers import is_number
from eld_tasks.inputs.tables.table import Table
from eld_tasks.model.case import COMMITMENT_KEYS

log = logging.getLogger(__name__)

COMMIT_CELLS = {"true": True, "false": False, "auto": None}
_KIND_FIRST = ("kind", "technology", "tech", "fuel", "fueltype", "carrier", "category")


class Headers(NamedTuple):
    """What a table's headers give. `silent` columns need no note of their own, and `unused` ones do."""

    keys: dict[str, tuple[str, ...]]
    unused: list[int]
    silent: list[int]
    awake: bool
    commit: bool | None
    switches_on: bool


def read_headers(table: Table, commit: bool | None) -> Headers:
    """Decide which columns are read. `commit` is the caller's wish, or None."""
    keys = {header: _keys(table, column) for column, header in enumerate(table.header)}
    further = [k for k, header in enumerate(table.header) if set(keys[header]) - {*PLAIN_KEYS, ID}]
    dormant = [column for column in further if _may_be_skipped(table, column)]
    setting = _commit_column(table)
    awake = bool(commit) or setting is not None or len(dormant) < len(further)
    unused = [k for k, header in enumerate(table.header) if not keys[header] and _may_be_skipped(table, k)]
    silent = [] if setting is None else [setting]
    if awake:
        kinds = sorted((k for k in further if keys[table.header[k]] == ("kind",)), key=lambda k: _rank(table, k))
        unused += kinds[1:]
    elif dormant:
        silent += dormant
        names = ", ".join(repr(table.header[column]) for column in dormant)
        log.warning("%s: not used: %s. %s uses them.", table.place, names, option("commit=True", "--commit"))
    if setting is not None:
        return Headers(keys, unused, silent, awake, _setting(table, setting), False)
    marked = any(keys[table.header[column]][0] in COMMITMENT_KEYS and any(table.column(column)) for column in further)
    return Headers(keys, unused, silent, awake, None, awake and marked)


def _keys(table: Table, column: int) -> tuple[str, ...]:
    """A header's keys, where its cells settle a doubt: one start cost or several; a fuel's name or its price."""
    header = table.header[column]
    keys = unit_keys(header)
    if keys in (("start_costs",), ("kind",)):
        cells = [cell for cell in table.column(column) if cell]
        if cells and all(is_number(cell) and cell[0] not in "[(" for cell in cells):
            return ("start_cost",) if keys == ("start_costs",) else keys if squeezed(header) == "kind" else ()
    return keys


def _may_be_skipped(table: Table, column: int) -> bool:
    header = table.header[column]
    return is_customary(header) or not (holds_numbers(table, column) or nearest(header, PLAIN_KEYS))


def _rank(table: Table, column: int) -> int:
    spelt = squeezed(table.header[column])
    return _KIND_FIRST.index(spelt) if spelt in _KIND_FIRST else len(_KIND_FIRST)


def _commit_column(table: Table) -> int | None:
    """The column that holds the case's `commit`. One with other words, such as each unit's own yes or no, is not it."""
    for column, header in enumerate(table.header):
        cells = {cell.lower() for cell in table.column(column) if cell}
        if (
            squeezed(header) == "commit"
            and cells
            and (cells <= {"0", "1"} or (len(cells) == 1 and cells <= {*COMMIT_CELLS}))
        ):
            return column
    return None


def _setting(table: Table, column: int) -> bool | None:
    cells = {cell.lower() for cell in table.column(column) if cell}
    if len(cells) > 1:
        raise InputError(f"{table.place}: commit holds for the whole case; give one value, and must_run for a unit.")
    return (FLAGS | COMMIT_CELLS)[cells.pop()]

"""Tables with a column for each unit: schedules and availability."""

import re
from collections.abc import Callable, Collection, Sequence

from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.tables.sheet import folded
from eld_tasks.inputs.tables.table import Table
from eld_tasks.model.case import Case

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "reason"}


def unit_finder(case: Case) -> Callable[[str], int | None]:
    """A header's unit."""
    return name_finder(case.unit_names)


def name_finder(names: Sequence[str]) -> Callable[[str], int | None]:
    """A header's place among names: by the exact one, or else whatever its case, accents, quote or trailing MW."""
    exact = {name: i for i, name in enumerate(names)}
    loose: dict[str, int | None] = {}
    for name, i in exact.items():
        loose[folded(name)] = None if folded(name) in loose else i

    def find(header: str) -> int | None:
        for text in (
            header,
            header.removeprefix("'"),
            re.sub(r"[\s_]*[(\[]?MW[)\]]?$", "", header, flags=re.IGNORECASE),
        ):
            if (found := exact.get(text, loose.get(folded(text)))) is not None:
                return found
        return None

    return find


def is_remark(header: str) -> bool:
    return folded(header) in _REMARKS or header.startswith("#")


def unit_columns(table: Table, case: Case, others: Collection[int]) -> dict[int, int]:
    """Each unit's column, for the units that have one. Any other must be among `others`, or hold remarks."""
    find = unit_finder(case)
    columns = dict[int, int]()
    if scale := re.search(r"(?:\bin |[(\[])([kG]W)\b", table.title):
        raise InputError(f"{table.place}: its title says {scale[1]}. Give the values in MW.")
    for column, header in enumerate(table.header):
        if column in others or (not header and not any(table.column(column))):
            continue
        unit = find(header)
        if unit is None and is_remark(header):
            continue
        if unit is None:
            raise InputError(
                f"{table.place}: the column {header!r} names no unit of {case.name}. {choices(header, case.unit_names)}"
            )
        if unit in columns:
            raise InputError(f"{table.place}: {case.unit_names[unit]} has two columns; keep one.")
        columns[unit] = column
    return columns

"""Reports that hold several tables, one under another."""

from dataclasses import replace

from eld_tasks.inputs.tables.layout import is_value
from eld_tasks.inputs.tables.sheet import Sheet

_SHORTEST_DAY = 23


def long_sections(sheet: Sheet) -> list[Sheet]:
    """Those of a sheet's tables that could hold a day, each under the sheet's title. None if it has just one table.

    A table starts after an empty line, with a row of names over a row with values.
    """
    rows = sheet.rows
    lines = sheet.lines
    starts = [
        k
        for k in range(len(rows) - 1)
        if (k < 2 or lines[k] > lines[k - 1] + 1)
        and len(rows[k]) > 1
        and not any(map(is_value, rows[k]))
        and any(map(is_value, rows[k + 1]))
    ]
    if len({tuple(rows[k]) for k in starts}) < 2:
        return []
    return [
        replace(
            sheet,
            place=f"{sheet.place} (the table on lines {lines[start]} to {lines[stop - 1]})",
            rows=rows[: starts[0]] + rows[start:stop],
            lines=lines[: starts[0]] + lines[start:stop],
        )
        for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True)
        if stop - start > _SHORTEST_DAY
    ]

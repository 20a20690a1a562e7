"""The ways in which a list of outages says when each ends: a time, a date, a duration, a period, or not at all."""

from collections.abc import Collection
from dataclasses import replace

from eld_tasks.errors import InputError
from eld_tasks.inputs.tables.numbers import is_number
from eld_tasks.inputs.tables.sheet import words
from eld_tasks.inputs.tables.table import Table
from eld_tasks.inputs.times.columns import TimeColumns, find_time_columns
from eld_tasks.inputs.times.headers import BOOKKEEPING, PERIOD, edge_of, time_words
from eld_tasks.inputs.times.labels import Label, read_label
from eld_tasks.inputs.times.stamps import Stamps, TimeOptions, read_stamps
from eld_tasks.inputs.times.zones import DAY, zone_in

_OPEN = 100 * 365 * DAY
_MINUTES_IN = {"minutes": 1, "min": 1, "hours": 60, "hrs": 60, "h": 60, "days": DAY}


def bounds_a_span(header: str) -> bool:
    return bool(edge_of(header)) or _is_duration(header)


def _is_duration(header: str) -> bool:
    return bool({"duration", "length"} & set(words(header))) or words(header) in (["hours"], ["minutes"], ["days"])


def with_period_ranges(table: Table, taken: Collection[int]) -> Table:
    """A first and a last period become a range in the first column; the other is left as an empty remark."""
    first, last = (_edges(table, taken, edge) for edge in ("start", "end"))
    if len(first) != 1 or len(last) != 1:
        return table
    (start,) = first
    (end,) = last
    if not all(cell.isdecimal() and len(cell) < 4 for c in (start, end) for cell in table.column(c)):
        return table
    if not (time_words(table.header[start]) | time_words(table.header[end])) & PERIOD:
        if len(table.rows) >= 23 and all(int(row[end]) - int(row[start]) == 1 for row in table.rows):
            return table  # a day's hours, one by one
        raise table.error(
            0,
            f"{table.rows[0][start]} to {table.rows[0][end]} may be hours of the clock or periods. "
            "Write times such as 08:00, or name the columns `from period` and `to period`.",
        )
    header = [*table.header]
    rows = [[*row] for row in table.rows]
    header[start] = "period"
    header[end] = "#"
    for row in rows:
        row[start] = f"{int(row[start])}-{int(row[end])}"
        row[end] = ""
    return replace(table, header=header, rows=rows)


def read_spans(table: Table, taken: Collection[int], when: TimeOptions) -> tuple[TimeColumns, Stamps]:
    """The rows' times. A blank end is an open one, and a date alone is that whole day."""
    table = replace(table, rows=[[*row] for row in table.rows])
    opening = _openings(table, taken)
    closing = _edges(table, taken, "end") if opening else []
    notes = list[str]()
    durations = {k: _OPEN for k, row in enumerate(table.rows) if closing and not any(row[c] for c in closing)}
    others = [c for c in range(len(table.header)) if opening and c not in taken and c not in opening]
    lasting = [c for c in others if _is_duration(table.header[c])]
    if lasting and not closing:
        durations = _durations(table, lasting[0])
    skipped = lasting
    if len(durations) == len(table.rows):
        skipped = lasting + closing
        closing = []
    _fill_ends(table, closing, durations)
    if len(opening) == 1:
        _give_dates_a_time(table, opening[0], closing, bool(durations), notes)
    columns = find_time_columns(table, {*taken, *skipped})
    stamps = read_stamps(table, columns, when)
    columns.used |= set(skipped)
    stamps.notes += notes
    if durations and stamps.minute is not None:
        stamps.durations = durations
        stamps.ends = stamps.ends or [Label()] * len(table.rows)
    if stamps.ends is None:
        # A day's series may number its rows beside their times, as under `hour ending`.
        _refuse_unread_end(table, columns, closing + skipped if len(table.rows) < 23 else [])
    return columns, stamps


def _edges(table: Table, taken: Collection[int], edge: str) -> list[int]:
    return [
        column
        for column, header in enumerate(table.header)
        if column not in taken and edge_of(header) == edge and not time_words(header) & BOOKKEEPING
    ]


def _openings(table: Table, taken: Collection[int]) -> list[int]:
    """The columns that say that they start a span, or else those with times that do not say that they end one."""
    found = find_time_columns(table, taken)
    timed = [c for c in (*found.dated, *found.clocks) if edge_of(table.header[c]) != "end"]
    said = [c for c in timed if edge_of(table.header[c])]
    return said or [c for c in timed if c in found.clocks or any(":" in cell for cell in table.column(c))]


def _durations(table: Table, column: int) -> dict[int, int]:
    header = table.header[column]
    unit = next((_MINUTES_IN[word] for word in words(header) if word in _MINUTES_IN), None)
    if unit is None:
        raise InputError(f"{table.place}: {header!r} has no unit. Name it `hours`, `minutes` or `days`.")
    values = table.numbers(column, range(len(table.rows)), "the duration", _OPEN)
    return {row: round(max(min(value * unit, _OPEN), 0)) for row, value in enumerate(values)}


def _fill_ends(table: Table, closing: list[int], open_rows: Collection[int]) -> None:
    """An open end gets another row's, which is never used, so that the column can be read."""
    for column in closing:
        given = next(filter(None, table.column(column)), "")
        for row in open_rows:
            table.rows[row][column] = given


def _give_dates_a_time(table: Table, opening: int, closing: list[int], lasting: bool, notes: list[str]) -> None:
    if len(closing) != 1 and not lasting:
        return
    # A workbook's dates come with a time of midnight.
    cells = [cell for column in (opening, *closing) for cell in table.column(column)]
    padded = not table.delimiter and all(cell.endswith(" 00:00:00") for cell in cells)
    for column, time in zip((opening, *closing[:1]), ("00:00", "24:00"), strict=False):
        for row in table.rows:
            cell = row[column].removesuffix(" 00:00:00") if padded else row[column]
            if (label := read_label(cell)) and label.day and label.minute is None:
                row[column] = f"{cell} {time}"
                if column != opening and not notes:
                    notes.append("An end that is only a date includes that day. A time, such as 00:00, says otherwise.")


def _refuse_unread_end(table: Table, columns: TimeColumns, unread: list[int]) -> None:
    """A second time that differs from the first, and not by its zone, would be an end that nobody reads."""
    timed = [
        column
        for column in (*columns.dated, *columns.clocks)
        if zone_in(table.header[column], None) is None
        and any((label := read_label(cell)) and label.minute and not label.zone for cell in table.column(column))
    ]
    clocks = {tuple(label and label.minute for label in map(read_label, table.column(c))) for c in timed if timed[1:]}
    if len(clocks) > 1 or any(is_number(cell) for column in unread for cell in table.column(column)):
        names = " and ".join(repr(table.header[column]) for column in sorted({*timed, *unread}))
        raise InputError(f"{table.place}: the times in {names} are unclear. Give times under `from` and `to`.")

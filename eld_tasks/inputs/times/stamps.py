"""Every row's time as the file states it, from one time column or several."""

import math
from dataclasses import dataclass, field
from datetime import UTC, date, tzinfo

import numpy as np

from eld_tasks.errors import InputError, option
from eld_tasks.inputs.tables.sheet import words
from eld_tasks.inputs.tables.table import Table
from eld_tasks.inputs.times.columns import YES, TimeColumns, label_in
from eld_tasks.inputs.times.headers import HOUR, edge_of, time_words
from eld_tasks.inputs.times.labels import Day, Label, date_in, month_number, ordinal, read_period
from eld_tasks.inputs.times.zones import DAY, offset_minutes, zone_in, zone_in_title


@dataclass(frozen=True)
class Extent:
    """How much of a long load is wanted: some local days, or else all, and what there is of the hours after them."""

    days: int | None = None
    overlap_hours: float = 0.0

    def overlap_minutes(self, step: int) -> int:
        """The overlap, rounded up to whole periods."""
        return math.ceil(self.overlap_hours * 60 / step - 1e-9) * step


@dataclass(frozen=True)
class TimeOptions:
    """What the user said. `step` is a length in minutes for a file that does not show its own.

    With an `extent`, the load is for a series, and `day` is only the first of its days.
    """

    day: date | None = None
    zone: tzinfo | None = None
    stamp: str | None = None
    date_order: str | None = None
    step: int | None = None
    extent: Extent | None = None


@dataclass
class Stamps:
    """Arrays by row; None where the file does not say. A row has a `minute` of its day, or else a `period` number.

    `offset` is the clock's lead over UTC, and `zone` the one that a header names. `step` is what a range or a header
    shows of the period's length, and `stamp` whether a label marks its start or its end. `ends` are the labels at
    which the rows' spans end, and `order_in_doubt` says that the dates would do as well with the month first.
    `lengths` are the spans' own, and `rounded` marks labels that had seconds. `durations` has, by row, minutes that
    stand in for an end.
    """

    day: np.ndarray | None = None
    minute: np.ndarray | None = None
    period: np.ndarray | None = None
    offset: np.ndarray | None = None
    repeat: np.ndarray | None = None
    zone: tzinfo | None = None
    step: int | None = None
    stamp: str | None = None
    ends: list[Label] | None = None
    lengths: np.ndarray | None = None
    rounded: np.ndarray | None = None
    durations: dict[int, int] = field(default_factory=dict)
    month_first: bool = False
    order_in_doubt: bool = False
    notes: list[str] = field(default_factory=list)


def read_stamps(table: Table, columns: TimeColumns, options: TimeOptions) -> Stamps:
    stamps = Stamps()
    labels = {column: _labels(table, column) for column in (*columns.dated, *columns.clocks)}
    timed = _timed_columns(table, columns, labels, options)
    main = timed[0] if timed else None
    dated = main if main in columns.dated else _date_column(table, columns, labels, main)
    days = [label.day for label in labels[dated]] if dated is not None else _days_from_parts(table, columns, options)
    if days is not None:
        # The dates that end the rows' spans help to tell the day from the month.
        ending = {label.day for c in columns.dated if c != dated and _says(table, c) == "end" for label in labels[c]}
        stamps.day = _day_numbers(table, [*days, *(ending - {None})], options, stamps)
    if main is not None:
        _read_clock(table, main, _with_zones(table, columns, main, labels[main], options, stamps), options, stamps)
        stamps.ends = stamps.ends or _ends_beside(table, columns, timed, labels)
        _offsets_from_utc(table, {c: labels[c] for c in timed[1:] if c in columns.dated}, main, options, stamps)
    elif columns.numbers:
        _read_numbers(table, columns, options, stamps)
    elif columns.parts.keys() & {"elapsed", "minute"}:
        _read_elapsed(table, columns, stamps)
    if columns.flags:
        _mark_repeats(stamps, np.array([cell.lower() in YES for cell in table.column(columns.flags[0])]))
    if stamps.zone is None and stamps.offset is None and (timed or columns.numbers):
        _zone_from_elsewhere(table, dated, options, stamps)
    return stamps


def _date_column(table: Table, columns: TimeColumns, labels: dict[int, list[Label]], main: int | None) -> int | None:
    """For times that have no date of their own. A date with some other time of day tells of something else."""

    def rank(column: int) -> tuple[bool, bool]:
        own = labels[column][-1].minute
        return bool(own) and (main is None or own != labels[main][-1].minute), _says(table, column) == "end"

    return min(columns.dated, key=rank, default=None)


def _offsets_from_utc(
    table: Table, others: dict[int, list[Label]], main: int, options: TimeOptions, stamps: Stamps
) -> None:
    """A column of UTC beside a local clock gives its offsets, if both mark the same edge of the period."""
    if stamps.day is None or stamps.offset is not None or stamps.zone is UTC:
        return
    for column, labels in others.items():
        if zone_in(table.header[column], None) is UTC and _says(table, column) == _says(table, main):
            days = _day_numbers(table, [label.day for label in labels], options, Stamps())
            stamps.offset = (stamps.day - days) * DAY + stamps.minute - [label.minute or 0 for label in labels]
            return


def _zone_from_elsewhere(table: Table, dated: int | None, options: TimeOptions, stamps: Stamps) -> None:
    """A clock that names no zone is in that of its dates, or else in the one that the title gives."""
    if dated is not None and stamps.minute is not None and (zone := zone_in(table.header[dated], options.zone)):
        stamps.zone = zone
    elif zone := zone_in_title(table.title, options.zone):
        stamps.zone = zone
        stamps.notes.append(f"Its times are taken to be in {zone}, as its title says.")


def _timed_columns(
    table: Table, columns: TimeColumns, labels: dict[int, list[Label]], options: TimeOptions
) -> list[int]:
    """Starts before ends, and a local clock before UTC, so that a day is a local one even without --timezone.

    Last come those that seldom change, such as the time at which a forecast was made.
    """
    minutes = {column: {label.minute for label in labels[column]} for column in labels}
    if columns.numbers or "elapsed" in columns.parts:  # a time that never changes, as in a date at noon, says nothing
        timed = [c for c in labels if len(minutes[c] - {None}) > 1 or (len(table.rows) == 1 and any(minutes[c]))]
    else:
        timed = [c for c in labels if any(minutes[c]) or (0 in minutes[c] and c in columns.clocks)]
        if not timed and len(table.rows) == 1:
            timed = [c for c in labels if 0 in minutes[c]]
        elif all(_says(table, c) == "end" for c in timed):  # every row may start at midnight
            timed += [c for c in labels if minutes[c] == {0} and _says(table, c) == "start"]
    universal = [c for c in timed if zone_in(table.header[c], None) is UTC]
    if options.zone and not any(_says(table, c) for c in timed if c not in universal):
        # Only the column of UTC says which edge it marks, and the zone makes a local clock needless.
        timed = [c for c in universal if _says(table, c)] or timed
    most = max((len(minutes[c]) for c in timed), default=0)
    return sorted(timed, key=lambda c: (most >= 23 > 2 * len(minutes[c]), _says(table, c) == "end", c in universal))


def _ends_beside(
    table: Table, columns: TimeColumns, timed: list[int], labels: dict[int, list[Label]]
) -> list[Label] | None:
    """Where one column starts a row's span, the labels of the one that ends it."""
    closing = [column for column in labels if _says(table, column) == "end"]
    clock = next((c for c in closing if c in timed), closing[0] if closing else None)
    if clock is None or _says(table, timed[0]) == "end":
        return None
    dated = next((column for column in closing if column in columns.dated), clock)
    if dated == clock:
        return labels[clock]
    return [label._replace(day=label.day or own.day) for label, own in zip(labels[clock], labels[dated], strict=True)]


def _with_zones(
    table: Table, columns: TimeColumns, main: int, labels: list[Label], options: TimeOptions, stamps: Stamps
) -> list[Label]:
    """A column of zones dates each row. One that never changes means what the same name would in the header."""
    stamps.zone = zone_in(table.header[main], options.zone)
    if not columns.zones or stamps.zone or labels[0].zone:
        return labels
    cells = table.column(min(columns.zones, key=lambda column: (column < main, abs(column - main))))
    if len(set(cells)) == 1 and (zone := zone_in(cells[0], options.zone)):
        stamps.zone = zone
        return labels
    return [label._replace(zone=cell.lower() or None) for label, cell in zip(labels, cells, strict=True)]


def _mark_repeats(stamps: Stamps, flagged: np.ndarray) -> None:
    """A flag is on the second pass of an hour if only such rows have it. Otherwise it is on all of summer time."""
    given = stamps.minute if stamps.period is None else stamps.period
    if given is not None and stamps.repeat is not None and flagged.any():
        time = given if stamps.day is None else stamps.day * 100_000 + given
        only_twins = np.isin(time[flagged], time[~flagged]).all()
        stamps.repeat |= flagged if only_twins else ~flagged & np.isin(time, time[flagged])


def _says(table: Table, column: int) -> str | None:
    return edge_of(table.header[column])


def _labels(table: Table, column: int) -> list[Label]:
    named = set(words(table.header[column]))
    labels = list[Label]()
    for row, cell in enumerate(table.column(column)):
        if row and cell == table.rows[row - 1][column]:
            labels.append(labels[-1])
        elif label := label_in(cell.zfill(4) if cell.isdecimal() else cell, named):  # 0130 loses its zero as a number
            labels.append(label)
        elif not cell and labels and labels[-1].day and not labels[-1].minute:  # a date written once for its whole day
            labels.append(labels[-1])
        else:
            raise table.error(row, f"{cell[:60]!r} is not a date or a time. Write it like 2024-06-13 14:30.")
    return labels


def _days_from_parts(table: Table, columns: TimeColumns, options: TimeOptions) -> list[Day | None] | None:
    """Without a year of its own, a file has that of the day that was asked for."""
    if not {"month", "day"} <= columns.parts.keys() or not ("year" in columns.parts or options.day):
        titled = date_in("\n".join([table.title, *table.header]))
        return None if titled is None else [titled] * len(table.rows)
    days: list[Day | None] = []
    asked = str(options.day and options.day.year)
    for row in table.rows:
        cells = (row[columns.parts[part]] if part in columns.parts else asked for part in ("year", "month", "day"))
        year, month, day = (int(cell[:9]) if cell.isdecimal() else month_number(cell) or 0 for cell in cells)
        days.append((year + 2000 * (year < 70), month, day, False))
    return days


def _day_numbers(table: Table, days: list[Day | None], options: TimeOptions, stamps: Stamps) -> np.ndarray:
    """Day first or month first: whichever gives real dates, then the shorter span, then the day that was asked for."""
    distinct = {day for day in days if day}
    orders = [options.date_order == "mdy"] if options.date_order else [False, True]
    readings = [{day: ordinal(day, month_first) or 0 for day in distinct} for month_first in orders]

    def doubt(reading: dict[Day, int]) -> tuple[int, int, bool]:
        found = list(reading.values()) or [0]
        return found.count(0), max(found) - min(found), options.day is None or options.day.toordinal() not in found

    first = readings[0]
    readings.sort(key=doubt)
    stamps.month_first = orders[0] if readings[0] is first else orders[-1]
    chosen = np.array([readings[0][day] if day else 0 for day in days[: len(table.rows)]])
    if not chosen.all():
        raise table.error(
            int(chosen.argmin()), f"its date is missing or does not exist. Correct it, or set {option('date_order')}."
        )
    dotted = any(cell.count(".") >= 2 and cell[:2].strip(".").isdecimal() for cell in table.rows[0])
    if readings[0] != readings[-1] and doubt(readings[0]) == doubt(readings[-1]) and not dotted:
        both = " or ".join(str(date.fromordinal(reading[days[0]])) for reading in readings if days[0])
        message = (
            f"The first date may be {both}. Settle it with {option('date')}, or with {option('date_order')} dmy or mdy."
        )
        if options.zone or options.day:
            raise InputError(f"{table.place}: {message}")
        stamps.notes.append(f"{message} It is read day first.")
        stamps.order_in_doubt = True
    return chosen


def _read_clock(table: Table, column: int, labels: list[Label], options: TimeOptions, stamps: Stamps) -> None:
    stamps.minute = minute = np.array([label.minute or 0 for label in labels])
    stamps.repeat = np.array([label.repeat for label in labels])
    stamps.stamp = _says(table, column)
    stamps.rounded = np.array([label.rounded for label in labels])
    _mark_repeats(stamps, np.array([label.zone == "dst" for label in labels]))
    year = date.fromordinal(stamps.day[0]).year if stamps.day is not None else 2020
    zones = [None if label.zone == "dst" else label.zone for label in labels]
    offsets = [offset_minutes(zone, options.zone, year) if zone else None for zone in zones]
    ends = [label.end for label in labels]
    # In 00:00-01:00, what looks like an offset is the end of a range if it moves with the start.
    if all(zone and zone[0] == "-" for zone in zones):
        lengths = (-np.array([offset or 0 for offset in offsets]) - minute) % DAY
        hourly = 0 < np.median(lengths) <= 60 and len(set(offsets)) > 1
        if hourly or (lengths.all() and (stamps.day is None or labels[0].day is None)):
            ends = [Label(None, end % DAY) for end in (minute + lengths).tolist()]
            offsets = [None] * len(labels)
    elif unknown := [row for row, zone in enumerate(zones) if zone and offsets[row] is None]:
        raise table.error(
            unknown[0], f"the zone {zones[unknown[0]]!r} is unknown. Give {option('timezone')}, or write an offset."
        )
    if all(end and (end.minute or 0) % 5 == 4 for end in ends):  # 00:00-00:59 includes its last minute
        ends = [end and end._replace(minute=(end.minute or 0) + 1) for end in ends]
    if spans := [((end.minute or 0) - start) % DAY for start, end in zip(minute.tolist(), ends, strict=True) if end]:
        stamps.step = int(np.median(spans)) or None
        stamps.stamp = "start"
        stamps.ends = [end or Label() for end in ends]
        stamps.lengths = np.array(spans) if len(spans) == len(ends) else None
    if None not in offsets and stamps.day is not None:
        stamps.offset = np.array(offsets)
    elif known := {offset for offset in offsets if offset is not None}:  # some mark only the hour that comes twice
        winter = min(known) if len(known) > 1 and stamps.day is not None else DAY
        stamps.repeat |= [offset == winter for offset in offsets]


def _read_elapsed(table: Table, columns: TimeColumns, stamps: Stamps) -> None:
    """Minutes, decimal hours, or a spreadsheet's fractions of a day."""
    column = columns.parts.get("elapsed", columns.parts.get("minute", 0))
    values = np.array(table.numbers(column, range(len(table.rows)), "the time"))
    if not 0 <= values.min() <= values.max() < 100_000:
        raise table.error(int(np.abs(values).argmax()), "its time is out of range. Write it like 14:30.")
    if "elapsed" in columns.parts:
        # 0.15, 0.30, 0.45, 1.00 is a clock with a point for its colon.
        hundredths = np.round(values % 1 * 100, 6)
        if values.max() > 1 and hundredths.max() < 60 and not (hundredths % 5).any() and set(hundredths) != {0, 50}:
            values = values // 1 * 60 + hundredths
        else:
            values = values * (DAY if values.max() <= 1 else 60)
    stamps.minute = np.round(values).astype(int)
    stamps.stamp = _says(table, column)


def _read_numbers(table: Table, columns: TimeColumns, options: TimeOptions, stamps: Stamps) -> None:
    def read(column: int) -> np.ndarray:
        found = [read_period(cell) for cell in table.column(column)]
        if None in found:
            row = found.index(None)
            raise table.error(row, f"{table.rows[row][column][:40]!r} is not a period's number. Give a whole number.")
        return np.array(found, dtype=int).T

    hourly = [column for column in columns.numbers if time_words(table.header[column]) & HOUR]
    finer = [column for column in columns.numbers if column not in hourly]
    main = (hourly or finer)[0]
    (number, repeat) = read(main)
    stamps.zone = zone_in(table.header[main], options.zone)
    stamps.repeat = repeat.astype(bool)
    stamps.stamp = _says(table, main)
    if number.max() >= 200 and not (number % 100).any():  # 100 for 01:00
        number = number // 100
    from_zero = number.min() == 0 or (stamps.stamp == "start" and bool(hourly))
    within = read(finer[0])[0] if hourly and finer else np.ones(1, int)
    if hourly and "minute" in columns.parts:
        stamps.minute = 60 * number + read(columns.parts["minute"])[0]
    elif within.max() in (2, 3, 4, 6, 12):
        stamps.step = 60 // int(within.max())
        stamps.stamp = "start"
        stamps.minute = 60 * (number - (not from_zero)) + stamps.step * (within - 1)
    elif within.max() > 25:
        stamps.period = within + (within.min() == 0)
        stamps.stamp = "end"
    else:
        stamps.period = number + from_zero
        stamps.step = 60 if hourly else None
        stamps.stamp = "start" if from_zero else "end"

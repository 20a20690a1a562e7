"""Every row's time as the file states it, from one time column or several."""

from dataclasses import dataclass, field
from datetime import UTC, date, tzinfo

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.inputs.tables.sheet import words
from eld_tasks.inputs.tables.table import Table
from eld_tasks.inputs.times.columns import ENDING, HOUR, STARTING, TimeColumns, label_in
from eld_tasks.inputs.times.labels import Day, Label, date_in, month_number, ordinal, read_period
from eld_tasks.inputs.times.zones import DAY, offset_minutes, zone_in


@dataclass(frozen=True)
class TimeOptions:
    """What the user said. `step` is a length in minutes for a file that does not show its own."""

    day: date | None = None
    zone: tzinfo | None = None
    stamp: str | None = None
    date_order: str | None = None
    step: int | None = None


@dataclass
class Stamps:
    """Arrays by row; None where the file does not say. A row has a `minute` of its day, or else a `period` number.

    `offset` is the clock's lead over UTC, and `zone` the one that a header names. `step` is what a range or a header
    shows of the period's length, and `stamp` whether a label marks its start or its end.
    """

    day: np.ndarray | None = None
    minute: np.ndarray | None = None
    period: np.ndarray | None = None
    offset: np.ndarray | None = None
    repeat: np.ndarray | None = None
    zone: tzinfo | None = None
    step: int | None = None
    stamp: str | None = None
    notes: list[str] = field(default_factory=list)


def read_stamps(table: Table, columns: TimeColumns, options: TimeOptions) -> Stamps:
    stamps = Stamps()
    labels = {column: _labels(table, column) for column in (*columns.dated, *columns.clocks)}
    timed = [column for column in labels if any(label.minute for label in labels[column])]
    if not timed and not columns.numbers and len(table.rows) == 1:
        timed = [column for column in labels if labels[column][0].minute is not None]
    elif columns.numbers:  # a time that never changes, as in a date at noon, says nothing
        timed = [column for column in timed if len({label.minute for label in labels[column]}) > 1] or timed[
            : len(table.rows) == 1
        ]
    # Starts before ends, and a local clock before UTC, so that a day is a local one even without --timezone.
    timed.sort(key=lambda column: (_says(table, column) == "end", zone_in(table.header[column], None) is UTC))
    main = timed[0] if timed else None
    dated = main if main in columns.dated else min(columns.dated, key=lambda c: _says(table, c) == "end", default=None)
    days = [label.day for label in labels[dated]] if dated is not None else _days_from_parts(table, columns)
    if days is not None:
        stamps.day = _ordinals(table, days, options, stamps.notes)
    if main is not None:
        _read_clock(table, main, labels[main], options, stamps)
        universal = [c for c in timed[1:] if c in columns.dated and zone_in(table.header[c], None) is UTC]
        if universal and stamps.day is not None and _says(table, universal[0]) == _says(table, main):
            others = labels[universal[0]]
            utc = _ordinals(table, [label.day for label in others], options, []) * DAY + [
                label.minute or 0 for label in others
            ]
            stamps.offset = stamps.day * DAY + stamps.minute - utc
    elif columns.numbers:
        _read_numbers(table, columns, options, stamps)
    return stamps


def _says(table: Table, column: int) -> str | None:
    named = set(words(table.header[column]))
    return "start" if named & STARTING else "end" if named & ENDING else None


def _labels(table: Table, column: int) -> list[Label]:
    named, labels = set(words(table.header[column])), list[Label]()
    for row, cell in enumerate(table.column(column)):
        if row and cell == table.rows[row - 1][column]:
            labels.append(labels[-1])
        elif label := label_in(cell, named):
            labels.append(label)
        elif not cell and labels and labels[-1].day and not labels[-1].minute:  # a date written once for its whole day
            labels.append(labels[-1])
        else:
            raise table.error(row, f"{cell[:60]!r} is not a date or a time. Write it as the column's other rows are.")
    return labels


def _days_from_parts(table: Table, columns: TimeColumns) -> list[Day | None] | None:
    if not {"year", "month", "day"} <= columns.parts.keys():
        titled = date_in(" ".join([table.title, *table.header]))
        return None if titled is None else [titled] * len(table.rows)
    days: list[Day | None] = []
    for row in table.rows:
        cells = (row[columns.parts[part]] for part in ("year", "month", "day"))
        year, month, day = (int(cell[:9]) if cell.isdecimal() else month_number(cell) or 0 for cell in cells)
        days.append((year + 2000 * (year < 70), month, day, False))
    return days


def _ordinals(table: Table, days: list[Day | None], options: TimeOptions, notes: list[str]) -> np.ndarray:
    """Day first or month first: whichever gives real dates, then the shorter span, then the day that was asked for."""
    distinct = {day for day in days if day}
    orders = [options.date_order == "mdy"] if options.date_order else [False, True]
    readings = [{day: ordinal(day, month_first) or 0 for day in distinct} for month_first in orders]

    def doubt(reading: dict[Day, int]) -> tuple[int, int, bool]:
        found = list(reading.values()) or [0]
        return found.count(0), max(found) - min(found), options.day is None or options.day.toordinal() not in found

    readings.sort(key=doubt)
    chosen = np.array([readings[0][day] if day else 0 for day in days])
    if not chosen.all():
        raise table.error(
            int(chosen.argmin()), "its date is missing or does not exist. Correct it, or set --date-order."
        )
    dotted = any(cell.count(".") >= 2 and cell[:2].strip(".").isdecimal() for cell in table.rows[0])
    if readings[0] != readings[-1] and doubt(readings[0]) == doubt(readings[-1]) and not dotted:
        both = " or ".join(str(date.fromordinal(reading[days[0]])) for reading in readings if days[0])
        message = f"The first date may be {both}. Settle it with --date, or with --date-order dmy or mdy."
        if options.zone or options.day:
            raise InputError(f"{table.place}: {message}")
        notes.append(f"{message} It is read day first.")
    return chosen


def _read_clock(table: Table, column: int, labels: list[Label], options: TimeOptions, stamps: Stamps) -> None:
    stamps.minute = np.array([label.minute or 0 for label in labels])
    stamps.repeat = np.array([label.repeat for label in labels])
    stamps.zone, stamps.stamp = zone_in(table.header[column], options.zone), _says(table, column)
    year = date.fromordinal(stamps.day[0]).year if stamps.day is not None else 2020
    offsets = [label.zone and offset_minutes(label.zone, options.zone, year) for label in labels]
    ends = [label.end for label in labels]
    # In 00:00-01:00, what looks like an offset is the end of a range if it moves with the start.
    if all(label.zone and label.zone[0] == "-" for label in labels):
        lengths = (-np.array([offset or 0 for offset in offsets]) - stamps.minute) % DAY
        if 0 < np.median(lengths) <= 60 and (len(set(offsets)) > 1 or stamps.day is None):
            ends, offsets = (stamps.minute + lengths).tolist(), [None] * len(labels)
    elif unknown := [row for row, label in enumerate(labels) if label.zone and offsets[row] is None]:
        raise table.error(
            unknown[0], f"the zone {labels[unknown[0]].zone!r} is unknown. Give --timezone, or write an offset."
        )
    if spans := [
        (end - start) % DAY for start, end in zip(stamps.minute.tolist(), ends, strict=True) if end is not None
    ]:
        stamps.step, stamps.stamp = int(np.median(spans)) or None, "start"
    if None not in offsets and stamps.day is not None:
        stamps.offset = np.array(offsets)
    elif stamps.day is not None:  # some files mark only the hour that comes twice
        known = [offset for offset in offsets if isinstance(offset, int)]
        stamps.repeat |= [offset == min(known) < max(known) for offset in offsets] if known else False


def _read_numbers(table: Table, columns: TimeColumns, options: TimeOptions, stamps: Stamps) -> None:
    def read(column: int) -> np.ndarray:
        found = [read_period(cell) for cell in table.column(column)]
        if None in found:
            row = found.index(None)
            raise table.error(row, f"{table.rows[row][column][:40]!r} is not a period's number. Give a whole number.")
        return np.array(found, dtype=int).T

    hourly = [column for column in columns.numbers if set(words(table.header[column])) & HOUR]
    finer = [column for column in columns.numbers if column not in hourly]
    main = (hourly or finer)[0]
    (number, repeat), stamps.zone = read(main), zone_in(table.header[main], options.zone)
    stamps.repeat, stamps.stamp = repeat.astype(bool), _says(table, main)
    from_zero = number.min() == 0 or (stamps.stamp == "start" and bool(hourly))
    within = read(finer[0])[0] if hourly and finer else np.ones(1, int)
    if hourly and "minute" in columns.parts:
        stamps.minute = 60 * number + read(columns.parts["minute"])[0]
    elif within.max() in (2, 3, 4, 6, 12):
        stamps.step, stamps.stamp = 60 // int(within.max()), "start"
        stamps.minute = 60 * (number - (not from_zero)) + stamps.step * (within - 1)
    elif within.max() > 25:
        stamps.period, stamps.stamp = within + (within.min() == 0), "end"
    else:
        stamps.period, stamps.step = number + from_zero, 60 if hourly else None
        stamps.stamp = "start" if from_zero else "end"

"""Rows that give their own start and end, as in a list of outages."""

from datetime import date

import numpy as np

from eld_tasks.errors import option
from eld_tasks.inputs.tables.table import Table
from eld_tasks.inputs.times.labels import ordinal
from eld_tasks.inputs.times.stamps import Stamps, TimeOptions
from eld_tasks.inputs.times.zones import DAY, offset_minutes, to_instant


def walls(table: Table, stamps: Stamps, undated_day: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's start and end by the clock. An end without a date is the next time that the clock shows it."""
    assert stamps.minute is not None
    assert stamps.ends is not None
    starts = (undated_day if stamps.day is None else stamps.day) * DAY + stamps.minute
    ends = starts.copy()
    for row, end in enumerate(stamps.ends):
        if row in stamps.durations:
            ends[row] += stamps.durations[row]
        elif end.minute is None:
            raise table.error(row, "its end has no time of day. Add one.")
        elif end.day is None:
            ends[row] += (end.minute - stamps.minute[row] - 1) % DAY + 1
        elif day := ordinal(end.day, stamps.month_first):
            ends[row] = day * DAY + end.minute
        else:
            raise table.error(row, f"the date of its end does not exist. Correct it, or set {option('date_order')}.")
    return starts, ends


def regular_step(starts: np.ndarray, ends: np.ndarray) -> int | None:
    """The rows' length, if they are a series of short periods. A change of the clock may make two of them odd."""
    step = int(np.median(ends - starts))
    odd = ends - starts != step
    by_the_clock = (
        len(starts) >= 23 and odd.sum() <= 2 and (np.abs(ends - starts - step)[odd] % (DAY - 120) == 60).all()
    )
    return step if len(starts) >= 23 and 0 < step <= 60 and (by_the_clock or not odd.any()) else None


def instants(
    table: Table, stamps: Stamps, options: TimeOptions, starts: np.ndarray, ends: np.ndarray
) -> list[tuple[int, int]]:
    """Minutes of UTC where an offset or a zone is known, and else of the clock."""
    clock = stamps.zone or options.zone
    spans = []
    for row, (start, end, label) in enumerate(zip(starts.tolist(), ends.tolist(), stamps.ends or (), strict=True)):
        if stamps.offset is None:
            again = stamps.repeat is not None and bool(stamps.repeat[row])
            span = to_instant(start, clock, again), to_instant(end, clock, again or label.repeat)
        else:
            own = offset_minutes(label.zone, options.zone, date.fromordinal(start // DAY).year) if label.zone else None
            span = start - int(stamps.offset[row]), end - int(stamps.offset[row] if own is None else own)
        if row in stamps.durations:
            span = span[0], span[0] + stamps.durations[row]
        if span[1] <= span[0]:
            raise table.error(row, "it ends no later than it starts. Correct its times.")
        spans.append(span)
    return spans

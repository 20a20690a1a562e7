"""Loads that have no times: periods by their numbers, or in the order of the file."""

import math
import re

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, LineError, option
from eld_tasks.inputs.tables.table import Table
from eld_tasks.inputs.times.stamps import Stamps, TimeOptions
from eld_tasks.inputs.times.timeline import Timeline
from eld_tasks.inputs.times.zones import DAY, to_instant

_WHOLE_DAYS = {24, 48, 96, 144, 288}


def in_file_order(
    table: Table, stamps: Stamps, of_series: np.ndarray, when: TimeOptions, step_minutes: float
) -> Timeline:
    """A file without times. `--step` then declares the length of its periods."""
    rows = of_series.tolist()
    notes = list[str]()
    if len(rows) > limits.MAX_PERIODS and when.extent is None:
        raise InputError(
            f"{table.place} has {len(rows):,} periods, past the limit of {limits.MAX_PERIODS:,}. "
            f"Roll through them with {option('load_long_profile and simulate', '`eld simulate`')}."
        )
    if stamps.period is not None:
        rows.sort(key=stamps.period.__getitem__)
        jumps = np.flatnonzero(np.diff(stamps.period[rows]) != 1)
        if len(jumps):
            k = int(jumps[0])
            after = table.lines[rows[k]]
            raise table.error(
                rows[k + 1], f"the period after that of line {after} is missing or repeated. Give each once."
            )
    elif len(table.header) == 1:
        _check_bare_column(table, notes)
    step = when.step or round(step_minutes)
    if when.step is None and len(rows) * step > DAY + 60:
        notes.append(
            f"It has no times, so a period is taken as {step} minutes. {option('step')} declares another length."
        )
    midnight = to_instant(when.day.toordinal() * DAY, when.zone) if when.day else 0
    if when.day and when.zone:
        length = to_instant((when.day.toordinal() + 1) * DAY, when.zone) - midnight
        if 0 < abs(len(rows) * step - length) <= 60:
            raise InputError(
                f"{table.place} has {len(rows)} periods, and {when.day} has {length / step:g}. Give each one."
            )
    if when.extent and when.extent.days:
        end = when.extent.days * DAY
        if when.day:
            end = to_instant(when.day.toordinal() * DAY + end, when.zone) - midnight
        rows = rows[: math.ceil((end + when.extent.overlap_minutes(step)) / step)]
    starts = list(range(midnight, midnight + step * len(rows), step))
    return Timeline(rows, starts, midnight, step, "start", when.day, bool(when.day and when.zone), notes)


def _check_bare_column(table: Table, notes: list[str]) -> None:
    """With no times to miss, only the count of values tells an empty line from a blank load."""
    count = len(table.rows)
    gaps = np.diff(table.lines)
    if len(gaps) and gaps.max() > gaps.min():
        line = table.lines[int(gaps.argmax())] + gaps.min()
        if count not in _WHOLE_DAYS:
            raise LineError.at(table.place, line, "the load is blank. Give a number, or remove the empty line.")
        notes.append(f"The empty line {line} is skipped, since the {count} values make a day without it.")
    if count + 1 in _WHOLE_DAYS and table.lines[0] > 1 and gaps.min() == 1:
        above = table.lines[0] - 1
        if table.head_end != above or re.search(r"\d[.,]\d|\d{3}$", table.header[0]):
            raise LineError.at(
                table.place,
                above,
                f"the first load seems to be blank or not a number, as only {count} "
                "follow. Give a number, or put a header such as load_mw on this line.",
            )
    if count + 1 in _WHOLE_DAYS:
        notes.append(f"It has {count} values, one short of a day. Is the last one blank?")

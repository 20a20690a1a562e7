"""Each unit's cap in each period: blank for full capacity, a number of MW, or `off`."""

import math
import os
from dataclasses import replace
from datetime import date

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.inputs.profile_file import ReadOptions
from eld_tasks.inputs.tables.sheet import folded
from eld_tasks.inputs.tables.table import Table, find_table, read_sheets
from eld_tasks.inputs.times.columns import find_time_columns
from eld_tasks.inputs.times.stamps import Stamps, TimeOptions, read_stamps
from eld_tasks.inputs.times.timeline import build_timeline
from eld_tasks.inputs.times.zones import DAY, named_zone
from eld_tasks.inputs.unit_columns import unit_columns, unit_finder
from eld_tasks.model.case import Case
from eld_tasks.model.inputs import OFF
from eld_tasks.model.profile import Profile

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "reason"}


def load_availability(
    path: str | os.PathLike[str], case: Case, profile: Profile, options: ReadOptions | None = None
) -> np.ndarray:
    """`cap_mw[period, unit]`. A period without a row is at full capacity; one with several takes the lowest."""
    options, find = options or ReadOptions(), unit_finder(case)
    table = replace(find_table(read_sheets(path), lambda cell: find(cell) is not None), decimal=options.mark)
    of_units = [column for column, header in enumerate(table.header) if find(header) is not None]
    times = find_time_columns(table, of_units)
    remarks = {
        column for column, header in enumerate(table.header) if folded(header) in _REMARKS and column not in of_units
    }
    columns = unit_columns(table, case, times.used | remarks)
    day, zone = profile.date and date.fromisoformat(profile.date), profile.timezone and named_zone(profile.timezone)
    when = TimeOptions(day or None, zone or None, options.stamp, options.date_order, round(profile.step_hours * 60))
    stamps = read_stamps(table, times, when)
    if stamps.minute is None and stamps.period is None:
        raise InputError(f"{table.place} needs a column named period, or one with each row's date and time. Add one.")
    numbered = stamps.period is not None and not times.dated and not times.parts and stamps.step in (None, when.step)
    spans = _by_number(table, stamps, profile) if numbered else _by_time(table, stamps, profile, when)
    cap_mw = np.full((len(profile.demand_mw), len(case.units)), np.inf)
    for unit, column in columns.items():
        given = [row for row in spans if folded(table.rows[row][column]) != "off"]
        caps = dict(
            zip(
                given,
                table.numbers(column, given, f"the cap of {case.unit_names[unit]} (MW, off or blank)", np.inf),
                strict=True,
            )
        )
        for row, periods in spans.items():
            if caps.get(row, 0) < 0:
                raise table.error(row, f"the cap of {case.unit_names[unit]} is negative. Give MW, off or nothing.")
            cap_mw[periods, unit] = np.minimum(cap_mw[periods, unit], caps.get(row, OFF))
    return cap_mw


def _by_number(table: Table, stamps: Stamps, profile: Profile) -> dict[int, slice]:
    numbers, periods = [] if stamps.period is None else stamps.period.tolist(), len(profile.demand_mw)
    for row, number in enumerate(numbers):
        if stamps.stamp == "start" and stamps.step is None and len(set(numbers)) < periods:
            raise table.error(numbers.index(1), "there is no period 0; periods count from 1.")
        if number > periods:
            raise table.error(
                row, f"period {number} is past the load's last, {periods}. Remove it, or give a longer load."
            )
    return {row: slice(number - 1, number) for row, number in enumerate(numbers)}


def _by_time(table: Table, stamps: Stamps, profile: Profile, when: TimeOptions) -> dict[int, slice]:
    step, periods = profile.step_hours * 60, len(profile.demand_mw)
    days, blank = math.ceil((profile.start_minute + periods * step) / DAY), np.zeros(len(table.rows), bool)
    if when.day is None and stamps.day is not None and np.ptp(stamps.day) > days:
        raise InputError(f"{table.place} covers several days, and the load has no date. Give --date.")
    timeline = build_timeline(table, stamps, np.arange(len(table.rows)), blank, when, days, sparse=True)
    first = timeline.midnight + profile.start_minute
    if timeline.absolute and profile.time_utc:
        first = profile.time_utc[0].toordinal() * DAY + profile.time_utc[0].hour * 60 + profile.time_utc[0].minute
    spans = {}
    for row, start in zip(timeline.rows, timeline.starts, strict=True):
        begin, end = (
            max(math.floor((start - first) / step), 0),
            min(math.ceil((start + timeline.step - first) / step), periods),
        )
        if begin < end:
            spans[row] = slice(begin, end)
    return spans

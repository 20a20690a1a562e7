"""A long load cut into local days, and the inputs of each day and of its window."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, option
from eld_tasks.model.calendar import cut_to_periods
from eld_tasks.model.case import check_demand
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.keys import map_series
from eld_tasks.model.profile import Profile
from eld_tasks.model.state import State
from eld_tasks.model.storage import Store


@dataclass(frozen=True)
class SeriesSettings:
    """How to roll through the days, from the load's first on.

    `actual_mw` is the load that comes about, by period, where the inputs' own is a forecast.
    """

    days: int | None = None
    overlap_hours: float = 24.0
    actual_mw: tuple[float, ...] | None = None
    keep_going: bool = False

    def __post_init__(self) -> None:
        if self.days is not None and not 1 <= self.days <= limits.MAX_SERIES_DAYS:
            raise InputError(f"{option('days')} is {self.days}; give 1 to {limits.MAX_SERIES_DAYS:,}.")
        if not 0 <= self.overlap_hours < math.inf:
            raise InputError(
                f"{option('overlap_hours', '--overlap')} is {self.overlap_hours:g}; give hours, 0 or more."
            )
        if self.actual_mw is not None:
            object.__setattr__(self, "actual_mw", tuple(map(float, self.actual_mw)))
            check_demand(self.actual_mw, len(self.actual_mw))


class Day(NamedTuple):
    """The periods from `start` to before `stop`, and its window's to before `end`. `name` is its date, or its number.

    `periods_left` counts those of the series after the window.
    """

    name: str
    date: str | None
    start_minute: float
    start: int
    stop: int
    end: int
    periods_left: int


def days_of(inputs: Inputs, settings: SeriesSettings) -> list[Day]:
    """The days to schedule. All that could be refused is refused here, before any of them is solved."""
    profile = inputs.profile
    found = _local_days(profile)
    count = len(found) if settings.days is None else settings.days
    if count > len(found):
        raise InputError(
            f"{option('days')} is {count}, but the load ends after {len(found)}, with {found[-1].name}. Give fewer."
        )
    last = found[count - 1].stop
    if settings.actual_mw is not None and len(settings.actual_mw) < last:
        short = next(day for day in found if day.stop > len(settings.actual_mw))
        raise InputError(f"{option('actual_mw', '--actual')} ends in or before {short.name}; it must cover every day.")
    # A final level binds at the end of the last day, so nothing is planned past that.
    known = last if any(store.final_mwh for store in inputs.case.storage) else len(profile.demand_mw)
    overlap = math.ceil(settings.overlap_hours / profile.step_hours - 1e-9)
    ends = [min(day.stop + overlap, known) for day in found[:count]]
    days = [day._replace(end=end, periods_left=max(last - end, 0)) for day, end in zip(found, ends, strict=False)]
    longest = max(day.end - day.start for day in days)
    limits.within_limit(longest, limits.MAX_PERIODS, f"periods in a day and its {option('overlap_hours', '--overlap')}")
    return days


def _local_days(profile: Profile) -> list[Day]:
    """By the zone's clock where there is one, and otherwise in blocks of 24 hours."""
    if profile.timezone and (times := profile.local_times()):
        first = times[0].date()
        starts = [((time.date() - first).days, time.hour * 60 + time.minute) for time in times]
    else:
        first = date.fromisoformat(profile.date or "2001-01-01")
        minutes = profile.start_minute + np.arange(len(profile.demand_mw)) * profile.step_hours * 60
        starts = [(int(minute // 1440), minute % 1440) for minute in minutes.round(6).tolist()]
    dated = bool(profile.date or (profile.timezone and profile.time_utc))
    days: list[Day] = []
    for later, periods in groupby(starts, key=lambda start: start[0]):
        own = list(periods)
        start = days[-1].stop if days else 0
        when = (first + timedelta(days=later)).isoformat() if dated else None
        minute = 0 if days and own[0][1] < 120 and profile.step_hours <= 1 else own[0][1]
        days.append(Day(when or f"day-{len(days) + 1:04}", when, minute, start, start + len(own), 0, 0))
    return days


def window_inputs(inputs: Inputs, day: Day, state: State | None) -> Inputs:
    """The day and its overlap, from the state that the day before has left."""
    window = _cut(inputs, day, day.start, day.end)
    hours_left = day.periods_left * inputs.profile.step_hours
    case = replace(window.case, storage=tuple(_for_window(store, hours_left) for store in window.case.storage))
    case = case if case.commit is not None or not case.commits else replace(case, commit=True)
    return replace(window, case=case if state is None else state.starting(case))


def _for_window(store: Store, hours_left: float) -> Store:
    """A cyclic store ends no lower than the series began. A final level must stay within reach of its charging."""
    final_mwh = store.final_mwh - hours_left * store.charge_mw * store.charge_efficiency
    if hours_left and not store.charge_mw:  # then only inflow can fill it, which later windows will see
        final_mwh = min(store.final_mwh, store.initial_mwh) - hours_left * float(np.mean(store.inflow_mw))
    return replace(store, cyclic=False, final_mwh=max(final_mwh, store.initial_mwh if store.cyclic else 0.0))


def with_actual(window: Inputs, day: Day, actual_mw: tuple[float, ...]) -> Inputs:
    """The window as its day turns out. The reserve is there to be used, so the day no longer has to hold it."""
    periods = day.stop - day.start
    demand_mw = actual_mw[day.start : day.stop] + window.profile.demand_mw[periods:]
    reserve_mw = np.zeros(len(demand_mw)) + window.case.reserve_mw
    reserve_mw[:periods] = 0
    case = replace(window.case, demand_mw=demand_mw, reserve_mw=tuple(reserve_mw) if reserve_mw.any() else 0.0)
    return replace(window, case=case, profile=replace(window.profile, demand_mw=demand_mw))


def day_inputs(window: Inputs, day: Day) -> Inputs:
    """The part of a window that is kept. Final levels belong to it only if it ends with the window."""
    kept = _cut(window, day, 0, day.stop - day.start)
    if day.stop == day.end:
        return kept
    storage = tuple(replace(store, final_mwh=0.0) for store in kept.case.storage)
    return replace(kept, case=replace(kept.case, storage=storage))


def _cut(inputs: Inputs, day: Day, first: int, stop: int) -> Inputs:
    whole = inputs.profile
    times = whole.time_utc and whole.time_utc[first:stop]
    profile = Profile(whole.demand_mw[first:stop], whole.step_hours, times, whole.timezone, day.date, day.start_minute)
    case = inputs.case
    if case.start is None:
        case = map_series(case, lambda series: series[first:stop])
    else:
        case = cut_to_periods(case, first, stop, whole.timezone)
    case = replace(case, demand_mw=profile.demand_mw, step_minutes=round(whole.step_hours * 60, 9))
    return Inputs(case, profile, inputs.objective, None if inputs.cap_mw is None else inputs.cap_mw[first:stop])

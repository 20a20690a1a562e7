"""A case in time: where its `start` puts its periods, and the case cut to a day, a load or a longer step."""

import logging
import math
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from eld_tasks.errors import InputError, option
from eld_tasks.model.case import Case, Series, start_time
from eld_tasks.model.keys import check_periods, map_series, series_of
from eld_tasks.model.profile import AnyProfile, Profile

log = logging.getLogger(__name__)

_MINUTE = timedelta(minutes=1)


def local_start(case: Case, timezone: str | None = None) -> datetime:
    """The start of period 1 on the local clock: that of `timezone`, or else the one that `start` is written in."""
    if case.start is None:
        raise InputError(f"{case.name} has no start, so its periods have no times. Add one, such as 2025-01-31T00:00.")
    start = start_time(case.start)
    if timezone is None:
        return start
    return start.astimezone(ZoneInfo(timezone)) if start.tzinfo else start.replace(tzinfo=ZoneInfo(timezone))


def period_count(case: Case) -> int | None:
    """How many periods the load and the series of a case with a `start` have. They must agree."""
    lengths = [len(case.demand_mw)] if case.demand_mw else [len(series) for _, series in series_of(case)]
    if not lengths:
        return None
    check_periods(case, lengths[0], " In a case with a start, all series cover the same periods.")
    return lengths[0]


def cut_to_days(case: Case, day: date, timezone: str | None = None, days: int = 1) -> Case:
    """The case with its load and all its series cut to the periods that start on `days` local days, from `day`."""
    start = local_start(case, timezone)
    first, stop = (_periods_before(case, start, day + timedelta(days=later)) for later in (0, days))
    held = period_count(case)
    if held is not None and (first < 0 or stop > held):
        if stop <= 0 or first >= held:
            raise _nothing_for(case, start, held, day)
        log.warning("%s, so only a part of the time from %s on is taken.", coverage(case, start, held), day)
        first = max(first, 0)
        stop = min(stop, held)
    return cut_to_periods(case, first, stop, timezone)


def cut_from_day(case: Case, day: date, timezone: str | None = None) -> Case:
    """The case without the periods before a local day, which it must hold."""
    start = local_start(case, timezone)
    held = period_count(case) or 0
    first, stop = (_periods_before(case, start, day + timedelta(days=later)) for later in (0, 1))
    if held and (stop <= 0 or first >= held):
        raise _nothing_for(case, start, held, day)
    return cut_to_periods(case, max(first, 0), held, timezone)


def periods_held_for(case: Case, profile: Profile) -> int | None:
    """How many periods, from the start of a load that has a date, the case's series cover. None if it has none."""
    held = period_count(case)
    if held is None:
        return None
    start = local_start(case, profile.timezone)
    begins = _profile_start(profile, start.tzinfo)
    lead = _minutes_between(start, begins if start.tzinfo else begins.replace(tzinfo=None))
    return math.floor((held * case.step_minutes - lead) / (profile.step_hours * 60) + 1e-9)


def _periods_before(case: Case, start: datetime, day: date) -> int:
    return math.ceil(_minutes_between(start, _midnight(day, start.tzinfo)) / case.step_minutes - 1e-9)


def _nothing_for(case: Case, start: datetime, held: int, day: date) -> InputError:
    return InputError(f"{coverage(case, start, held)}, and has nothing for {day}. Give another {option('date')}.")


def minutes_into_day(local: datetime) -> int:
    """How long after its day began a local time is, whatever the clock did in between."""
    return round(_minutes_between(_midnight(local.date(), local.tzinfo), local))


def cut_to_periods(case: Case, first: int, stop: int, timezone: str | None = None) -> Case:
    """The case from the period `first` up to `stop`, counted from 0, with a `start` and a load of its own."""
    start = _later(local_start(case, timezone), first * case.step_minutes)
    cut = map_series(case, lambda series: series[first:stop])
    return replace(cut, start=_written(start), demand_mw=case.demand_mw and case.demand_mw[first:stop])


def cut_to_profile(case: Case, profile: Profile) -> Case:
    """The case with its load and all its series cut and averaged to the periods of a load that has a date."""
    start = local_start(case, profile.timezone)
    begins = _profile_start(profile, start.tzinfo)
    step = round(profile.step_hours * 60, 9)
    held = period_count(case)
    if held is None:
        return replace(case, start=_written(begins), step_minutes=step)
    first = _minutes_between(start, begins if start.tzinfo else begins.replace(tzinfo=None)) / case.step_minutes
    stop = first + len(profile.demand_mw) * _periods_in_step(case, step)
    if first < 0 or round(stop) > held or not math.isclose(first, round(first), abs_tol=1e-6):
        raise InputError(
            f"{coverage(case, start, held)} in steps of {case.step_minutes:g} minutes, which does not hold the load's "
            f"{len(profile.demand_mw)} periods from {_written(begins)}. "
            f"Check start, {option('date')} and {option('timezone')}."
        )
    return averaged(cut_to_periods(case, round(first), round(stop), profile.timezone), step)


def averaged(case: Case, step_minutes: float) -> Case:
    """The case with its load and all its series averaged to a longer step."""
    held = period_count(case)
    group = 1 if held is None else _periods_in_step(case, step_minutes)
    if held is None or group == 1:
        return replace(case, step_minutes=float(step_minutes))
    if held % group:
        raise InputError(
            f"{case.name} has {held} periods of {case.step_minutes:g} minutes, which do not average to "
            f"{step_minutes:g}. Give {option('step')} a multiple that divides them evenly."
        )

    def mean(series: Series) -> Series:
        groups = np.reshape(series, (-1, group))
        # Rounding must not lift a mean past a unit's limit.
        return tuple(groups.mean(axis=1).clip(groups.min(axis=1), groups.max(axis=1)).tolist())

    demand_mw = case.demand_mw and mean(case.demand_mw)
    return replace(map_series(case, mean), demand_mw=demand_mw, step_minutes=float(step_minutes))


def placed_at(profile: AnyProfile, start: datetime) -> AnyProfile:
    """A load with its first period at a local time. Its times are absolute if that has a zone or an offset."""
    profile = replace(profile, date=start.date().isoformat(), start_minute=minutes_into_day(start))
    if start.tzinfo is None:
        return profile
    first = _instant(start)
    times = tuple(first + round(k * profile.step_hours * 60) * _MINUTE for k in range(len(profile.demand_mw)))
    zone = start.tzinfo.key if isinstance(start.tzinfo, ZoneInfo) else None if start.utcoffset() else "UTC"
    return replace(profile, time_utc=times, timezone=zone)


def _periods_in_step(case: Case, step_minutes: float) -> int:
    group = round(step_minutes / case.step_minutes)
    if not math.isclose(group * case.step_minutes, step_minutes):
        raise InputError(
            f"The series of {case.name} have periods of {case.step_minutes:g} minutes, which do not average to "
            f"{step_minutes:g}. Give {option('step')} a multiple of {case.step_minutes:g}."
        )
    return group


def _profile_start(profile: Profile, zone: tzinfo | None) -> datetime:
    """When a load starts, in `zone` if there is one, and else by its own clock."""
    if profile.time_utc and (zone or not profile.date):
        return profile.time_utc[0].replace(tzinfo=UTC).astimezone(zone or UTC)
    if profile.date is None:
        raise InputError(f"The load has no date to cut the case's series to. Give {option('date')}.")
    return _later(_midnight(date.fromisoformat(profile.date), zone), profile.start_minute)


def coverage(case: Case, start: datetime, periods: int) -> str:
    """The times that a case holds, for a message."""
    return f"{case.name} runs from {_written(start)} to {_written(_later(start, periods * case.step_minutes))}"


def _midnight(day: date, zone: tzinfo | None) -> datetime:
    return datetime.combine(day, time(), zone)


def _instant(local: datetime) -> datetime:
    """As a naive time in UTC. Without a zone, the clock is the instant."""
    return local.astimezone(UTC).replace(tzinfo=None) if local.tzinfo else local


def _minutes_between(earlier: datetime, later: datetime) -> float:
    return (_instant(later) - _instant(earlier)) / _MINUTE


def _later(local: datetime, minutes: float) -> datetime:
    instant = _instant(local) + round(minutes) * _MINUTE
    return instant.replace(tzinfo=UTC).astimezone(local.tzinfo) if local.tzinfo else instant


def _written(local: datetime) -> str:
    return local.isoformat(timespec="minutes")

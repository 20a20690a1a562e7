"""A second series, such as a reserve or an actual load, laid on the periods of the load."""

import logging
import math
import os
from dataclasses import replace
from datetime import date

import numpy as np

from eld_tasks.errors import InputError, option
from eld_tasks.inputs.series.profile_file import Reading, ReadOptions, read_long_profile
from eld_tasks.inputs.times.stamps import Extent
from eld_tasks.inputs.times.zones import DAY, as_minutes
from eld_tasks.model.profile import LongProfile, Profile

log = logging.getLogger(__name__)


def load_beside(path: str | os.PathLike[str], load: LongProfile, options: ReadOptions) -> tuple[float, ...]:
    """A file's value in each period of a long load. The file may begin earlier, and go on for longer."""
    minutes = load.start_minute + len(load.demand_mw) * load.step_hours * 60
    whole_days, rest = divmod(round(minutes), DAY)
    if min(rest, DAY - rest) == 60 and (load.timezone or load.day_starts) and _ends_at_midnight(load):
        whole_days = round(minutes / DAY)
        rest = 0
    elif rest and (load.timezone or load.day_starts):  # the clock may have gone back
        rest += 60
    extent = Extent(max(whole_days, 1), rest / 60 if whole_days else 0)
    first_day = load.date
    if load.start_minute:  # then the file need not hold all of the first day
        first_day = None
        extent = Extent()
    own = replace(options, date=first_day, step=None, timezone=options.timezone or load.timezone)
    reading = read_long_profile(path, own, extent, load.step_hours * 60)
    for note in reading.notes:
        if option("date") not in note and option("step") not in note:
            log.warning("%s: %s", reading.place, note)
    assert isinstance(reading.profile, LongProfile)
    if _by_position(reading, load):
        if load.date:
            log.warning("%s has no times, so its first row is taken as period 1 of %s.", reading.place, load.date)
        reading = replace(reading, profile=reading.profile.first(len(load.demand_mw)))
    return aligned(reading, load)


def _ends_at_midnight(load: LongProfile) -> bool:
    if load.day_starts:
        return (len(load.demand_mw) - load.day_starts[-1]) * load.step_hours >= 23
    times = load.local_times()
    return times is not None and round(times[-1].hour * 60 + times[-1].minute + load.step_hours * 60) == DAY


def _by_position(reading: Reading, load: Profile) -> bool:
    """Whether a file's rows are the load's periods, for want of times."""
    given = reading.profile
    same_step = round(given.step_hours * 60) == round(load.step_hours * 60)
    return not reading.time_columns or (reading.stamp is None and not (given.date and load.date) and same_step)


def aligned(reading: Reading, load: Profile) -> tuple[float, ...]:
    """Rows without times are the load's periods. Others are placed by their times, and averaged over each period."""
    given = reading.profile
    periods = len(load.demand_mw)
    own_step = round(given.step_hours * 60)
    step = round(load.step_hours * 60)
    if _by_position(reading, load):
        if len(given.demand_mw) != periods:
            raise InputError(
                f"{reading.place} has {len(given.demand_mw)} values; give one for each of the load's {periods} periods."
            )
        return given.demand_mw
    lead = _lead_minutes(given, load)
    if given.date and not load.date and len(given.demand_mw) * own_step >= periods * step + DAY:
        raise InputError(f"{reading.place} covers more days than the load, which has no date. Give {option('date')}.")
    if lead < 0 or lead + periods * step > len(given.demand_mw) * own_step:
        raise InputError(
            f"{reading.place} has {_span(given)}, and does not cover the load's {_span(load)}. Complete it, "
            f"or check {option('date')} and {option('timezone')}."
        )
    slot = math.gcd(own_step, step, lead)
    slots = np.repeat(given.demand_mw, own_step // slot)[lead // slot : (lead + periods * step) // slot]
    groups = slots.reshape(periods, -1)
    return tuple(groups.mean(axis=1).clip(groups.min(axis=1), groups.max(axis=1)).tolist())


def _lead_minutes(given: Profile, load: Profile) -> int:
    """How long before the load the file starts."""
    if given.time_utc and load.time_utc:
        return as_minutes(load.time_utc[0]) - as_minutes(given.time_utc[0])
    days = (date.fromisoformat(load.date) - date.fromisoformat(given.date)).days if given.date and load.date else 0
    return round(days * DAY + load.start_minute - given.start_minute)


def _span(profile: Profile) -> str:
    hour, minute = divmod(round(profile.start_minute), 60)
    start = f"{profile.date or ''} {hour:02}:{minute:02}".strip()
    return f"{len(profile.demand_mw)} periods of {profile.step_hours * 60:g} minutes from {start}"

"""Time zones by name, abbreviation and offset, and clock times as instants. Times are whole minutes."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from eld_tasks.errors import InputError, choices, option
from eld_tasks.inputs.times.headers import time_words
from eld_tasks.inputs.times.labels import about_the_data

DAY = 1440
_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2},
    **{"eest": 3, "msk": 3, "ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6},
    **{"pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10},
    **{"aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9, "kst": 9, "sgt": 8, "hkt": 8, "ist": 5.5, "sast": 2, "brt": -3},
}
# In a header these mean the clock of a region, summer time included.
_REGIONS = {
    **dict.fromkeys(("cet", "cest", "mez", "mesz"), "Europe/Brussels"),
    **dict.fromkeys(("eet", "eest"), "Europe/Helsinki"),
    **dict.fromkeys(("wet", "bst"), "Europe/London"),
    **dict.fromkeys(("ept", "edt"), "America/New_York"),
    **dict.fromkeys(("cpt", "cdt"), "America/Chicago"),
    **dict.fromkeys(("mpt", "mdt"), "America/Denver"),
    **dict.fromkeys(("ppt", "pdt"), "America/Los_Angeles"),
}
CHANGING = (
    "America/New_York",
    "Europe/Brussels",
    "Europe/London",
    "Europe/Helsinki",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
)
"""Zones that between them make most of the world's clock changes."""


def named_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = choices(name, sorted(available_timezones())).partition("Choose")[0]
        raise InputError(
            f"{option('timezone')} {name!r} is unknown. {near}Give an IANA name, such as Europe/Berlin."
        ) from None


def zone_name(zone: tzinfo | None) -> str | None:
    return zone.key if isinstance(zone, ZoneInfo) else "UTC" if zone is UTC else None


def local_date(text: str, zone: tzinfo | None) -> date:
    if text.lower() in ("today", "tomorrow"):
        return datetime.now(zone).date() + timedelta(days=text.lower() == "tomorrow")
    try:
        found = date.fromisoformat(text)
    except ValueError:
        found = date.min
    if not 1900 <= found.year <= 2200:
        raise InputError(f"{option('date')} {text!r} is not a date. Give YYYY-MM-DD, today or tomorrow.")
    return found


@lru_cache(maxsize=256)
def offset_minutes(text: str, hint: tzinfo | None = None, year: int = 2020) -> int | None:
    """An offset or an abbreviation. Some abbreviations have several meanings, so the user's own zone comes first."""
    if found := re.fullmatch(r"(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?", text):
        minutes = 60 * int(found[2]) + int(found[3] or 0)
        return None if minutes > DAY else minutes if found[1] == "+" else -minutes
    for season in (datetime(year, month, 1, tzinfo=hint) for month in (1, 7)):
        if (season.tzname() or "").lower() == text:
            return (season.utcoffset() or timedelta()) // timedelta(minutes=1)
    return round(60 * _HOURS[text]) if text in _HOURS else None


def zone_in(header: str, hint: tzinfo | None) -> tzinfo | None:
    """The zone that a header names, as in `Time (CET/CEST)`, `datetime_utc` or `Start (UTC+1)`."""
    for key in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+", header[:300]):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(key)
    text = re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", header).lower()
    if (found := re.search(r"(?:utc|gmt) ?([-+]\d\d?(?::\d\d)?)", text)) and abs(
        minutes := offset_minutes(found[1]) or 0
    ) < DAY:
        return timezone(timedelta(minutes=minutes))
    names = [*re.findall(r"[a-z]+", text), *time_words(header) & {"utc", "gmt"}]
    for name in names:
        if name in _REGIONS:
            return ZoneInfo(_REGIONS[name])
    for name in names:
        if name in ("utc", "gmt"):
            return UTC
        if name in _HOURS and name not in ("z", "west", "ist"):
            return timezone(timedelta(minutes=offset_minutes(name, hint) or 0))
    return None


def zone_in_title(title: str, hint: tzinfo | None) -> tzinfo | None:
    """From a line such as `All times are in UTC`. One with a time of its own tells only of that time."""
    lines = [
        line
        for line in about_the_data(title)
        if re.search(r"\b(?:times?|timestamps|timezone|hours?|zeitzone)\b", line, re.IGNORECASE)
        and not re.search(r"(?<![-+\d])\d\d?:\d\d", line)
    ]
    # In a sentence, only capitals tell EST from a French verb.
    names = (re.findall(r"\b[A-Z][a-z]+/[\w/+-]+|\b[A-Z]{3,4}\b(?: ?[-+][\d:]+)?", line) for line in lines)
    zones = {zone_in(" ".join(found), hint) for found in names} - {None}
    return zones.pop() if len(zones) == 1 else None


def as_datetime(minutes: int) -> datetime:
    return datetime.min + timedelta(minutes=minutes - DAY)


def as_minutes(time: datetime) -> int:
    return time.toordinal() * DAY + time.hour * 60 + time.minute


def to_instant(wall: int, zone: tzinfo | None, repeat: bool = False) -> int:
    """A time that the clock skips counts as if it had not yet changed. Without a zone, the clock is the instant."""
    return wall if zone is None else as_minutes(as_datetime(wall).replace(tzinfo=zone, fold=repeat).astimezone(UTC))


def to_wall(instant: int, zone: tzinfo | None) -> int:
    return instant if zone is None else as_minutes(as_datetime(instant).replace(tzinfo=UTC).astimezone(zone))

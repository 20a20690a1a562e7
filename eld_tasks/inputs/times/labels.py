"""One cell as a date, a time of day, or both."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from eld_tasks.inputs.tables.sheet import folded

_MONTH_NAMES = (
    "jan ene gen|feb fev|mar mrz maer mrt maa|apr avr abr|may mai mei mag|jun juin giu|jul juil lug|aug aou ago|"
    "sep set|oct okt ott out|nov|dec dez dic"
)
_MONTHS = {start: n for n, names in enumerate(_MONTH_NAMES.split("|"), 1) for start in names.split()}
_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    r"(?<![\d:])(?:(?P<y>\d{4})(?P<s>[-/.]) ?(?P<m>\d\d?)(?P=s) ?(?P<d>\d\d?)"
    r"|(?P<y7>\d{4})[年년] ?(?P<m7>\d\d?)[月월] ?(?P<d7>\d\d?)[日일]"
    r"|(?P<a>\d\d?)(?P<t>[-/.]) ?(?P<b>\d\d?)(?P=t) ?(?P<y2>\d{4}|\d\d)(?![\d:])"
    rf"|(?P<d3>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<m3>{_WORD})[- /,]*(?P<y3>\d{{4}}|\d\d(?![\d:]))"
    rf"|(?P<m4>{_WORD})[- ](?P<d4>\d\d?)(?:st|nd|rd|th)?[-, ]+(?P<y4>\d{{4}})"
    rf"|(?P<y6>\d{{4}})[- /](?P<m6>{_WORD})[- /](?P<d6>\d\d?)"
    r"|(?P<y5>(?:19|20)\d\d)(?P<m5>0[1-9]|1[0-2])(?P<d5>[0-3]\d)(?![.,]))"
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?P<pass>[ab](?=:))?"
    r"(?:(?P<mark>[:.h])(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?|(?P<packed>\d\d)(?:\d\d)?)?"
    r" ?(?P<half>[ap](?=\.?m\b))?(?:\.?m\b\.?)? ?(?:uhr|hrs?\b|h\b)? ?(?P<repeat>[abx*](?![a-z]))? ?"
    r"[(\[]?(?P<zone>(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|z|[a-z]{2,5})?[)\]]?(?: ?\[[\w/]+\]| [a-z]{3,5})?"
)
_RANGE = re.compile(
    r"\s+(?:-|to|bis|à)\s+|\s*[–—~\uff5e\u301c]\s*|(?<=[:\d]\d\dZ)/|(?<=:\d\d)/(?=\d)|(?<=[ap]m)-", re.IGNORECASE
)
_PERIOD = re.compile(
    r"(?:he|h|hr|hour|hour ending|hora|p|sp|period|t)?[ _]?(\d{1,5})(?:[.,]0+)?[时時시]? ?([abx*]?)", re.ASCII
)
_MADE = re.compile(
    r"export|creat|generated|publish|update|printed|download|issued|retrieved|modified|\b(?:made|run|stand)\b|erstellt",
    re.IGNORECASE,
)

Day = tuple[int, int, int, bool]
"""Year, month, day, and whether the month and the day might be the other way round."""


class Label(NamedTuple):
    """`minute` counts from midnight. `repeat` marks the second pass of an hour, and `end` is where a range ends.

    `rounded` says that the time had seconds.
    """

    day: Day | None = None
    minute: int | None = None
    zone: str | None = None
    repeat: bool = False
    end: "Label | None" = None
    rounded: bool = False


def read_label(cell: str, bare: bool = False) -> Label | None:
    """With `bare`, forms that could be numbers count as times too, such as 0130, 01.30 and 01-02."""
    if len(cell) > 90:
        return None
    first, *rest = _RANGE.split(cell, maxsplit=1)
    label = _point(first, bare or bool(rest))
    if label is None or not rest:
        return label
    other = _point(rest[0], True)
    if other is None or other.minute is None:
        return None
    if label.minute is None and other.day is None:  # a dash between a date and its time
        return other._replace(day=label.day)
    return label._replace(end=other, zone=label.zone or other.zone)


def _point(text: str, bare: bool) -> Label | None:
    found = _DATE.search(text)
    day = _day(found[0]) if found else None
    if found is None or day is None:
        return _clock(text, bare)
    before = re.sub(r"^[^\W\d]{2,10}[.,]* ?", "", text[: found.start()]) if found.start() else ""  # a weekday
    rest = (before + text[found.end() :]).lstrip("T,:_ ").rstrip(", ")
    clock = _clock(rest, True) if rest else Label()
    return clock and Label(day, *clock[1:])


def date_in(text: str) -> Day | None:
    """The one date that a title mentions, other than that on which the file was made."""
    days = {_day(found[0]) for line in about_the_data(text) for found in _DATE.finditer(line)} - {None}
    return days.pop() if len(days) == 1 else None


def about_the_data(title: str) -> list[str]:
    """A title's lines, less those that tell when the file was made."""
    return [line for line in title[:2000].split("\n") if not _MADE.search(line)]


@lru_cache(maxsize=4096)
def _day(text: str) -> Day | None:
    found = _DATE.fullmatch(text)
    if found is None:
        return None
    if found["y2"]:
        year = found["y2"]
        month = found["b"]
        day = found["a"]
    else:
        year, month, day = next(
            parts for n in ("", "3", "4", "5", "6", "7") if all(parts := found.group(f"y{n}", f"m{n}", f"d{n}"))
        )
    number = int(month) if month.isdecimal() else month_number(month)
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    parts = (full_year, number or 0, int(day), bool(found["y2"]))
    return parts if ordinal(parts, False) or ordinal(parts, True) else None


def month_number(name: str) -> int | None:
    return _MONTHS.get(folded(name)[:4]) or _MONTHS.get(folded(name)[:3])


def ordinal(day: Day, month_first: bool) -> int | None:
    """The day's number in the calendar, or None if there is no such day."""
    year, month, number, may_swap = day
    try:
        found = date(year, number, month) if may_swap and month_first else date(year, month, number)
    except (ValueError, OverflowError):
        return None
    return found.toordinal() if 1900 <= year <= 2200 else None


@lru_cache(maxsize=8192)
def _clock(text: str, bare: bool) -> Label | None:
    found = _CLOCK.fullmatch(" ".join(text.lower().replace("−", "-").split()))
    if found is None or not (bare or found["mark"] in (":", "h") or found["half"]):
        return None
    hour = int(found["hour"])
    minute = int(found["minute"] or found["packed"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p") if hour <= 12 else 99
    second = int(found["second"] or 0)
    total = 60 * hour + minute + (second >= 30)
    if minute > 59 or total > 1440:
        return None
    repeat = (found["pass"] or found["repeat"]) in ("b", "x", "*")
    return Label(None, total, found["zone"] and found["zone"].replace(" ", ""), repeat, None, bool(second))


def read_period(cell: str) -> tuple[int, bool] | None:
    """A number such as 7, HE07 or 2B, and whether it marks the second pass of an hour."""
    found = _PERIOD.fullmatch(cell.lower())
    return None if found is None else (int(found[1]), found[2] in ("b", "x", "*"))

"""Find a table's time columns, by their content first and their headers second."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from eld_tasks.inputs.tables.numbers import readings
from eld_tasks.inputs.tables.sheet import words
from eld_tasks.inputs.tables.table import Table
from eld_tasks.inputs.times.labels import Label, month_number, read_label, read_period

HOUR = {"hour", "hours", "hr", "he", "hourending", "stunde", "heure", "heures", "hora", "ora", "uur", "h"}
PERIOD = {
    "period",
    "periode",
    "periodo",
    "settlementperiod",
    "sp",
    "interval",
    "isp",
    "ptu",
    "mtu",
    "slot",
    "step",
    "t",
}
CLOCK = {"time", "timestamp", "datetime", "zeit", "uhrzeit", "tijd", "epoch", "start", "end"}
DATE = {"date", "datum", "fecha", "data", "day", "jour", "dia", "tag"}
ENDING = {"end", "ending", "ends", "he", "hourending", "bis", "ende", "fin", "hasta", "to", "until"}
STARTING = {"start", "starting", "begin", "beginning", "hb", "from", "von", "anfang", "beginn", "debut", "desde"}
_PARTS = {
    "year": {"year", "yr", "yyyy", "jahr", "annee", "ano", "anno"},
    "month": {"month", "mo", "monat", "mois", "mes", "mese"},
    "day": {"day", "tag", "jour", "dia", "giorno"},
    "minute": {"minute", "min", "minutes", "minuto"},
}
_NOT_TIME = {"mw", "gw", "kw", "mwh", "gwh", "kwh", "load", "demand", "forecast", "price"}
_BOOKKEEPING = {"publish", "published", "created", "issued", "updated", "evaluated", "run", "version"}


@dataclass
class TimeColumns:
    """Columns by role. `dated` ones hold a date, with or without a time; `used` has every one that tells of time."""

    dated: list[int] = field(default_factory=list)
    clocks: list[int] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    parts: dict[str, int] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)


def find_time_columns(table: Table, taken: Collection[int] = ()) -> TimeColumns:
    found, step = TimeColumns(), len(table.rows) // 200 + 1
    free = [column for column in range(len(table.header)) if column not in taken]
    for column in free:
        named = set(words(table.header[column]))
        cells = [row[column] for row in (*table.rows[:30], *table.rows[30::step]) if row[column]]
        labels = [label for cell in cells if (label := label_in(cell, named))]
        part = next((part for part, names in _PARTS.items() if len(named) == 1 and named & names), None)
        if 2 * len(labels) > len(cells):
            if not named & _BOOKKEEPING:
                (found.dated if any(label.day for label in labels) else found.clocks).append(column)
        elif part and cells and all(cell.isdecimal() or month_number(cell) for cell in cells):
            found.parts[part] = column
        elif named & (HOUR | PERIOD | CLOCK) and not named & _NOT_TIME and _mostly_periods(cells):
            if named & {"minutes", "length", "duration"}:
                continue
            found.numbers.append(column)
        else:
            continue
        found.used.add(column)
    if not (found.clocks or found.numbers) and len(table.header) - len(found.used) > 1:
        for column in (column for column in free[:3] if column not in found.used):
            if not set(words(table.header[column])) & _NOT_TIME and _counts_up(table.column(column)[:20]):
                found.numbers.append(column)
                found.used.add(column)
                break
    return found


def label_in(cell: str, named: set[str]) -> Label | None:
    """Under a header that tells of time, some numbers are times too: 0130, spreadsheet days and Unix seconds."""
    if label := read_label(cell):
        return label if not cell.isdecimal() or not named & _NOT_TIME else None
    if not named & (HOUR | PERIOD | CLOCK | DATE) or named & _NOT_TIME:
        return None
    if re.fullmatch(r"\d{4}|\d\d\.\d\d|\d\d?(\.\d\d)?-\d\d?(\.\d\d)?", cell) and not (
        cell.isdecimal() and named & (PERIOD | HOUR)
    ):
        return read_label(cell.replace("-", " - "), bare=True)
    value = max(readings(cell), key=lambda reading: reading == reading) if cell else 0.0
    if named & (CLOCK | DATE) and 30_000 < value < 80_000:
        time, zone = datetime(1899, 12, 30) + timedelta(minutes=round(value * 1440)), None
    elif named & (CLOCK | DATE) and (6e8 < value < 5e9 or 6e11 < value < 5e12):
        time, zone = datetime(1970, 1, 1) + timedelta(seconds=value / (1000 if value > 5e9 else 1)), "z"
    else:
        return None
    return Label((time.year, time.month, time.day, False), 60 * time.hour + time.minute, zone)


def _mostly_periods(cells: list[str]) -> bool:
    return 2 * sum(read_period(cell) is not None for cell in cells) > len(cells)


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and cells in ([str(n + first) for n in range(len(cells))] for first in (0, 1))

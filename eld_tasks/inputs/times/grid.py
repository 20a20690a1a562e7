"""The rows that make a regular series, where a file has others between them."""

import numpy as np

from eld_tasks.inputs.times.stamps import Stamps
from eld_tasks.inputs.times.zones import DAY

_TELEMETRY_MINUTES = 5


def regular_rows(stamps: Stamps, rows: np.ndarray, empty: np.ndarray, notes: list[str]) -> np.ndarray:
    """`empty` marks the table's rows that have nothing for the series. What is left is still checked for gaps."""
    if stamps.minute is None or stamps.step or len(rows) < 24:
        return rows
    minute = stamps.minute[rows]
    given = minute[~empty[rows]]
    step = int(np.gcd.reduce(given, initial=60))
    if len(given) >= 23 and (minute % step).any():
        notes.append(f"The load is given every {step} minutes, so the empty rows between are left out.")
        return rows[minute % step == 0]
    wall = minute if stamps.day is None else stamps.day[rows] * DAY + minute
    extra = wall % _TELEMETRY_MINUTES != 0
    if stamps.rounded is not None:
        extra |= stamps.rounded[rows] & np.isin(wall, wall[~stamps.rounded[rows]])
    # In a coarser series, a row between the steps is more likely a slip than an extra reading.
    if 0 < 5 * extra.sum() < len(rows) and np.median(np.diff(np.unique(wall[~extra]))) == _TELEMETRY_MINUTES:
        notes.append(f"{extra.sum():,} extra readings between the steps of {_TELEMETRY_MINUTES} minutes are left out.")
        return rows[~extra]
    return rows

"""Long files, which have a row for each time and area."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product

import numpy as np

from eld_tasks.errors import InputError, choices, option
from eld_tasks.inputs.tables.table import Table
from eld_tasks.inputs.times.stamps import Stamps

Areas = dict[str, np.ndarray]
"""The rows of each value in a column."""

# Well above the share of rows that a change of the clock repeats.
_REPEATS = 1.4


def area_columns(table: Table, stamps: Stamps, columns: Sequence[int]) -> dict[int, Areas]:
    """The columns that tell rows of the same time apart, the best first."""
    if stamps.minute is None and stamps.period is None:
        return {}
    time = _time_codes(stamps)
    times = time.max() + 1
    found = {}
    for column in columns if len(time) >= _REPEATS * times else ():
        codes: dict[str, int] = {}
        area = np.array([codes.setdefault(cell, len(codes)) for cell in table.column(column)])
        if len(codes) > min(5_000, 3 * len(time) / times):
            continue
        if (distinct := len(np.unique(time * len(codes) + area))) > 1.2 * times:
            rows = np.split(np.argsort(area, kind="stable"), np.bincount(area).cumsum()[:-1])
            found[column] = distinct, dict(zip(codes, rows, strict=True))
    return {column: found[column][1] for column in sorted(found, key=lambda column: -found[column][0])}


def picked_rows(table: Table, stamps: Stamps, areas: Mapping[int, Areas], picked: Mapping[int, list[str]]) -> Areas:
    """Names from one column are summed, and names from different columns narrow each other."""
    time = _time_codes(stamps)
    found = {}
    for names in product(*picked.values()):
        parts = (areas[column][name] for column, name in zip(picked, names, strict=True))
        rows = reduce(np.intersect1d, parts, np.arange(len(time)))
        if not len(rows):
            raise InputError(f"{table.place} has no row for {' and '.join(names)} together. Check {option('column')}.")
        times = len(np.unique(time[rows]))
        for column in areas if len(rows) >= _REPEATS * times else ():
            left, codes = np.unique([table.rows[row][column] for row in rows], return_inverse=True)
            if len(np.unique(time[rows] * len(left) + codes)) > 1.2 * times:
                present = set(left)
                raise InputError(
                    f"{table.place} has a row for each of several areas or series. "
                    f"Name one{' more' if names else ''} with {option('column')}; repeat it to sum. "
                    + choices("", (name for name in areas[column] if name in present))
                )
        found[", ".join(names)] = rows
    return found


def _time_codes(stamps: Stamps) -> np.ndarray:
    parts = [part for part in (stamps.day, stamps.minute, stamps.period) if part is not None]
    return np.unique(parts[0] * 100_000 + parts[-1], return_inverse=True)[1]

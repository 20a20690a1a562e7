"""RTS-GMLC's day-ahead series, found through its table of pointers."""

import os
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.files import decode, read_bytes
from eld_tasks.inputs.tables.table import Table, make_table, read_sheets

_TIME_COLUMNS = ["Year", "Month", "Day", "Period"]


class Pointer(NamedTuple):
    """What a series gives, such as `PMax MW` of the `Generator` `309_WIND_1`, and the file that holds it."""

    category: str
    owner: str
    parameter: str
    file: str


class SeriesFile(NamedTuple):
    path: Path
    start: datetime
    periods_a_day: int
    columns: dict[str, np.ndarray]

    @property
    def span(self) -> str:
        periods = len(next(iter(self.columns.values())))
        return f"{periods} periods of {1440 / self.periods_a_day:g} minutes from {self.start:%Y-%m-%d %H:%M}"


def read_table(path: Path, needed: Collection[str]) -> Table:
    """One of the source tables, whose first row is its header."""
    sheet = read_sheets(path)[0]
    if missing := [name for name in needed if name not in sheet.rows[0]]:
        raise InputError(f"{path} has no column {missing[0]!r}, which RTS-GMLC's table has; add it.")
    return make_table(sheet, sheet.rows[0], 1, len(sheet.rows), 0)


def on_disk(folder: Path, relative: str) -> Path:
    """A path in whatever case the disk spells it: the pointers have HYDRO for the folder Hydro."""
    path = folder
    for part in relative.replace("\\", "/").split("/"):
        if not os.path.exists(path / part):
            with suppress(OSError):
                part = next((name for name in sorted(os.listdir(path)) if name.lower() == part.lower()), part)
        path = path / part
    return path


class DayAhead:
    """The day-ahead series. Each file is read once, when first needed, and all must cover the same periods."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, SeriesFile] = {}
        self.path = on_disk(folder, "timeseries_pointers.csv")
        if not os.path.isfile(self.path):
            raise InputError(
                f"{self.path} is missing, so RTS-GMLC has no load, wind or sun. "
                "Keep gen.csv in its folder SourceData, with timeseries_data_files beside that."
            )
        names = ("Simulation", "Category", "Object", "Parameter", "Data File")
        table = read_table(self.path, names)
        rows = zip(*(table.column(table.header.index(name)) for name in names), strict=True)
        self.pointers = [Pointer(*row) for simulation, *row in rows if simulation.upper() == "DAY_AHEAD"]

    @property
    def first(self) -> SeriesFile:
        return next(iter(self._files.values()))

    def values(self, pointer: Pointer, alias: str = "") -> np.ndarray:
        """A series in MW. Its column has the name of its owner, or else `alias`."""
        if pointer.file not in self._files:
            new = self._files[pointer.file] = _read_series(on_disk(self._folder, pointer.file))
            if new.span != self.first.span:
                raise InputError(
                    f"{new.path} has {new.span}, and {self.first.path} has {self.first.span}. Give both the same."
                )
        file = self._files[pointer.file]
        name = pointer.owner if pointer.owner in file.columns else alias or pointer.owner
        if name not in file.columns:
            raise InputError(f"{file.path} has no column {name!r}. {choices(name, file.columns)}")
        return file.columns[name]


def _read_series(path: Path) -> SeriesFile:
    header, numbers = _plain_numbers(path) or _any_numbers(path)
    if header[:4] != _TIME_COLUMNS or len(header) < 5:
        raise InputError(f"{path} must have the columns {', '.join(_TIME_COLUMNS)}, and then one for each series.")
    if len(set(header)) < len(header):
        raise InputError(f"{path} has the column {max(header, key=header.count)!r} twice; keep one.")
    try:
        first_day = date(*map(int, numbers[0, :3]))
    except (ValueError, OverflowError):
        raise InputError(f"{path}: its first row has no valid Year, Month and Day; correct them.") from None
    periods_a_day = int(np.clip(numbers[:, 3].max(), 24, 1440))
    days, periods = np.divmod(np.arange(len(numbers)), periods_a_day)
    dates = (np.datetime64(first_day) + np.arange(days[-1] + 1)).tolist()
    expected = np.column_stack([np.array([(day.year, day.month, day.day) for day in dates])[days], periods + 1])
    if len(wrong := np.flatnonzero((numbers[:, :4] != expected).any(axis=1))):
        row = int(wrong[0])
        raise InputError(
            f"{path}: row {row + 1} should be period {periods[row] + 1} of {dates[days[row]]}. "
            "Give every period once, in order."
        )
    start = datetime.combine(first_day, datetime.min.time())
    return SeriesFile(path, start, periods_a_day, dict(zip(header[4:], numbers.T[4:], strict=True)))


def _plain_numbers(path: Path) -> tuple[list[str], np.ndarray] | None:
    """A file as it is published, read quickly. None for anything less tidy."""
    lines = decode(read_bytes(path), path).strip().splitlines()
    if len(lines) < 2 or '"' in lines[0]:
        return None
    header = [name.strip() for name in lines[0].split(",")]
    try:
        numbers = np.loadtxt(lines[1:], delimiter=",", ndmin=2, comments=None)
    except ValueError:
        return None
    return (header, numbers) if numbers.shape[1] == len(header) and np.isfinite(numbers).all() else None


def _any_numbers(path: Path) -> tuple[list[str], np.ndarray]:
    table = read_table(path, _TIME_COLUMNS)
    rows = range(len(table.rows))
    return table.header, np.array([table.numbers(k, rows, name) for k, name in enumerate(table.header)]).T

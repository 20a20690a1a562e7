"""PyPSA's two forms on disk, a folder of CSV files and NetCDF, as the same tables."""

import csv
import io
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from eld_tasks import limits
from eld_tasks.errors import InputError
from eld_tasks.inputs.files import decode, read_bytes

TABLES = (
    "snapshots",
    "investment_periods",
    "scenarios",
    "buses",
    "carriers",
    "generators",
    "loads",
    "storage_units",
    "stores",
    "links",
    "processes",
    "global_constraints",
)
"""The tables that bear on the dispatch of one bus."""

_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}

Columns = dict[str, Sequence[Any]]


@dataclass
class Table:
    """One kind of component. A series is read only when it is called for, since most of a solved network's are not."""

    names: list[str] = field(default_factory=list)
    static: Columns = field(default_factory=dict)
    series: dict[str, Callable[[], Columns]] = field(default_factory=dict)
    piecewise: set[str] = field(default_factory=set)


def is_pypsa(path: Path) -> bool:
    """Whether this is a folder with PyPSA's tables, or a NetCDF file."""
    if os.path.isdir(path):
        return any(os.path.isfile(path / f"{name}.csv") for name in ("buses", "generators", "snapshots"))
    return _engine(path) is not None


def read_tables(path: Path) -> dict[str, Table]:
    """Each of `TABLES`, empty where the network has none."""
    if os.path.isdir(path):
        return {name: _csv_table(path, name) for name in TABLES}
    dataset = _dataset(path)
    return {name: _netcdf_table(dataset, name) for name in TABLES}


def _engine(path: Path) -> str | None:
    if not os.path.isfile(path):  # Looking into a pipe would use up its first bytes.
        return None
    try:
        with open(path, "rb") as file:
            return _ENGINES.get(file.read(4))
    except OSError:
        return None


def _csv_table(folder: Path, name: str) -> Table:
    path = folder / f"{name}.csv"
    table = Table(*_read_csv(path)) if path.exists() else Table()
    for file in sorted(folder.glob(f"{name}-*.csv")):
        attribute = file.stem.removeprefix(f"{name}-")
        if attribute.endswith("-pw"):
            table.piecewise.add(attribute.removesuffix("-pw"))
        else:
            table.series[attribute] = partial(_csv_series, file)
    return table


def _csv_series(path: Path) -> Columns:
    return _read_csv(path)[1]


def _read_csv(path: Path) -> tuple[list[str], Columns]:
    """The first column, whatever its header, and the others by theirs."""
    reader = csv.reader(io.StringIO(decode(read_bytes(path), path), newline=""))
    rows: list[list[str]] = []
    try:
        for row in filter(None, reader):
            if rows and len(row) != len(rows[0]):
                raise InputError(
                    f"{path.name}, line {reader.line_num} has {len(row)} cells, and the header {len(rows[0])}; "
                    "give each column one, with commas between them."
                )
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{path.name}, line {reader.line_num} cannot be read ({error}); export it again.") from None
    if not rows:
        return [], {}
    if len(rows[0]) == 1 and any(mark in rows[0][0] for mark in ";\t"):
        raise InputError(f"{path.name} has no commas between its columns; save it with commas, as PyPSA does.")
    first, *others = zip(*rows, strict=True)
    columns: Columns = {}
    for header, *cells in others:
        if header in columns:
            raise InputError(f"{path.name} has the column {header!r} twice; keep one.")
        columns[header] = cells
    return list(first[1:]), columns


def _dataset(path: Path) -> Any:
    import xarray

    fix = "Save the network with export_to_netcdf or export_to_csv_folder."
    content = io.BytesIO(read_bytes(path))
    engine = _engine(path)
    options = {"phony_dims": "access"} if engine == "h5netcdf" else {}
    try:
        with xarray.open_dataset(content, engine=engine, decode_timedelta=False, **options) as dataset:  # type: ignore[arg-type]
            if "buses_i" not in dataset.variables:
                raise InputError(f"it holds no buses of a PyPSA network. {fix}")
            wanted = dataset[[key for key in dataset.variables if str(key).startswith((*TABLES, "scenario"))]]
            limits.within_limit(sum(array.size for array in wanted.variables.values()), limits.MAX_CELLS, "values")
            return wanted.load()
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in any of several libraries, each with errors of its own.
        raise InputError(f"it cannot be read as NetCDF ({error!s:.200}). Is it cut off? {fix}") from None


def _netcdf_table(dataset: Any, name: str) -> Table:
    index = {"snapshots": name, "investment_periods": name, "scenarios": "scenario"}.get(name, f"{name}_i")
    if index not in dataset.variables:
        return Table()
    table = Table([str(label) for label in _cells(dataset.variables[index].values)])
    for key, array in dataset.data_vars.items():
        if not key.startswith(f"{name}_"):
            continue
        attribute = key.removeprefix(f"{name}_")
        if "scenario" in array.dims:  # Scenarios are refused; the first serves to find the other causes.
            array = array.isel(scenario=0)
        if attribute.startswith("pw_"):
            table.piecewise.add(attribute.removeprefix("pw_"))
        elif attribute.startswith("t_") and set(array.dims) == {"snapshots", f"{key}_i"}:
            table.series[attribute.removeprefix("t_")] = partial(_netcdf_series, array.transpose(f"{key}_i", ...))
        elif array.dims == (index,):
            table.static[attribute] = _cells(array.values)
        else:
            raise InputError(f"{key} has the dimensions {array.dims}, which PyPSA does not write; export it again.")
    return table


def _netcdf_series(array: Any) -> Columns:
    return dict(zip(map(str, _cells(array[array.dims[0]].values)), array.values, strict=True))


def _cells(values: Any) -> list[Any]:
    if values.dtype.kind == "M":
        values = values.astype("datetime64[s]").astype(str)
    return [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in values.tolist()]

"""RTS-GMLC as a case on one bus, with all its day-ahead series."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, LineError, option
from eld_tasks.inputs.fleets.rts_gmlc.series import DayAhead, on_disk, read_table
from eld_tasks.inputs.tables.table import Table
from eld_tasks.model.case import Case, Points, Unit
from eld_tasks.model.storage import Store

log = logging.getLogger(__name__)

_LAYOUTS = ("gen.csv", "SourceData/gen.csv", "RTS_Data/SourceData/gen.csv")
_WEATHER_TYPES = ("HYDRO", "ROR", "PV", "RTPV", "WIND")
_LIMIT_SERIES = {"PMin MW": "p_min_series", "PMax MW": "p_max_series"}
_INFLOW = "Natural_Inflow"


@dataclass(frozen=True)
class _Row:
    table: Table
    index: int

    def text(self, column: str) -> str:
        return self.table.rows[self.index][self.table.header.index(column)] if column in self.table.header else ""

    def has(self, column: str) -> bool:
        return self.text(column) not in ("", "NA")

    def number(self, column: str, default: float | None = None) -> float:
        if default is not None and not self.has(column):
            return default
        if column not in self.table.header:
            raise self.table.error(self.index, f"there is no column {column!r}, which RTS-GMLC's table has; add it.")
        what = f"{self.text('GEN UID')}: {column}"
        return self.table.numbers(self.table.header.index(column), [self.index], what)[0]


def find_rts_gmlc(path: Path) -> Path | None:
    """The table of generators, if `path` is that, or a folder that holds it as RTS-GMLC's folders do."""
    candidates = [on_disk(path, layout) for layout in _LAYOUTS] if os.path.isdir(path) else [path]
    return next(filter(_is_generator_table, candidates), None)


def _is_generator_table(path: Path) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        header = file.readline(10_000).replace(b"\0", b"")
    return b"GEN UID" in header and b"HR_avg_0" in header


def read_rts_gmlc(generators: Path, place: str, one_bus: bool) -> Case:
    """The units in the order of `gen.csv`. Nothing is said of the state before period 1, so that is free."""
    table = read_table(generators, ("GEN UID", "Bus ID", "Unit Type", "PMax MW", "PMin MW"))
    limits.within_limit(len(table.rows), limits.MAX_UNITS + limits.MAX_STORES, f"generators in {place}")
    rows = [_Row(table, index) for index in range(len(table.rows))]
    buses = len({row.text("Bus ID") for row in rows})
    if buses > 1 and not one_bus:
        raise InputError(
            f"{place} is RTS-GMLC, with generators at {buses} buses, and its lines are not modelled. "
            f"Give {option('one_bus=True', '--one-bus')} to ignore them."
        )
    day_ahead = DayAhead(generators.parent)
    demand_mw, reserve_mw = _load_and_reserve(day_ahead)
    volumes = _volumes(generators.parent)
    series = _generator_series(day_ahead, rows, volumes)
    parts = [_part(row, series[row.text("GEN UID")], volumes) for row in rows]
    try:
        return Case(
            units=tuple(part for part in parts if isinstance(part, Unit)),
            name="rts-gmlc",
            source="RTS-GMLC, with its day-ahead series, as one bus",
            demand_mw=demand_mw,
            step_minutes=1440 / day_ahead.first.periods_a_day,
            commit=True,
            start=day_ahead.first.start.isoformat(timespec="minutes"),
            reserve_mw=reserve_mw or 0.0,
            storage=tuple(part for part in parts if isinstance(part, Store)),
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _load_and_reserve(day_ahead: DayAhead) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The sums over the areas. Of the kinds of reserve, only the spinning one is modelled."""
    loads = [day_ahead.values(p) for p in day_ahead.pointers if p.parameter == "MW Load"]
    if not loads:
        raise InputError(f"{day_ahead.path} points to no DAY_AHEAD series of MW Load; add one for each area.")
    spinning = [day_ahead.values(p) for p in day_ahead.pointers if p.category == "Reserve" and "Spin_Up" in p.owner]
    reserve_mw = tuple(np.sum(spinning, axis=0).tolist()) if spinning else ()
    return tuple(np.sum(loads, axis=0).tolist()), reserve_mw


def _volumes(folder: Path) -> dict[str, _Row]:
    """Each generator's row in `storage.csv`. A tail only takes what the head lets go."""
    path = on_disk(folder, "storage.csv")
    if not os.path.exists(path):
        return {}
    table = read_table(path, ("GEN UID", "Storage", "Max Volume GWh"))
    rows = (_Row(table, index) for index in range(len(table.rows)))
    return {row.text("GEN UID"): row for row in rows if row.text("position") != "tail"}


def _generator_series(
    day_ahead: DayAhead, rows: list[_Row], volumes: dict[str, _Row]
) -> dict[str, dict[str, np.ndarray]]:
    """Each generator's series by parameter. An inflow's pointer names the generator's storage."""
    series: dict[str, dict[str, np.ndarray]] = {row.text("GEN UID"): {} for row in rows}
    owners = {row.text("Storage"): name for name, row in volumes.items()}
    unused = []
    for pointer in day_ahead.pointers:
        if pointer.category == "Reserve" or pointer.parameter == "MW Load":
            continue
        name = owners.get(pointer.owner, pointer.owner)
        if name in series:
            series[name][pointer.parameter] = day_ahead.values(pointer, name)
        else:
            unused.append(name)
    if unused:
        names = ", ".join(dict.fromkeys(unused))
        log.warning("%s: the series of these are not used, as gen.csv lacks them: %s.", day_ahead.path, names)
    return series


def _part(row: _Row, series: dict[str, np.ndarray], volumes: dict[str, _Row]) -> Unit | Store | None:
    """What a row of `gen.csv` stands for. A synchronous condenser gives no power, and is left out."""
    name = row.text("GEN UID")
    unit_type = row.text("Unit Type").upper()
    stores = unit_type in ("CSP", "STORAGE")
    try:
        if unknown := sorted(series.keys() - ({_INFLOW} if stores else _LIMIT_SERIES.keys())):
            raise InputError(f"its series of {unknown[0]} is not modelled; take it out of timeseries_pointers.csv.")
        if unit_type == "SYNC_COND":
            return None
        if stores:
            return _store(row, volumes.get(name), series.get(_INFLOW))
        keys = _weather_keys(row, series) if unit_type in _WEATHER_TYPES else _thermal_keys(row)
        keys |= {_LIMIT_SERIES[parameter]: values.tolist() for parameter, values in series.items()}
        return Unit(name, kind=_kind(row), **keys)
    except LineError:
        raise
    except InputError as error:
        raise row.table.error(row.index, f"{name}: {error}") from None


def _kind(row: _Row) -> str:
    return row.text("Category") or row.text("Fuel")


def _weather_keys(row: _Row, series: dict[str, np.ndarray]) -> dict[str, Any]:
    """Hydro, sun and wind. With a series of PMin MW too, the output is fixed. A series may pass the nameplate."""
    if "PMax MW" not in series:
        raise InputError("timeseries_pointers.csv has no DAY_AHEAD series of its PMax MW; add one.")
    return {
        "p_min": 0.0,
        "p_max": max(row.number("PMax MW"), float(series["PMax MW"].max())),
        "cost_linear": row.number("VOM", 0.0),
        "must_run": True,
        "offers_reserve": False,
    }


def _thermal_keys(row: _Row) -> dict[str, Any]:
    ramp = round(row.number("Ramp Rate MW/Min") * 60, 9)
    starts = _start_costs(row)
    return {
        "p_min": row.number("PMin MW"),
        "p_max": row.number("PMax MW"),
        "cost_points": _cost_points(row),
        "ramp_up": ramp,
        "ramp_down": ramp,
        "min_up_hours": row.number("Min Up Time Hr"),
        "min_down_hours": row.number("Min Down Time Hr"),
        "stop_cost": row.number("Non Fuel Shutdown Cost $", 0.0),
        **({"start_costs": starts} if len(starts) > 1 else {"start_cost": starts[0][1]}),
    }


def _cost_points(row: _Row) -> Points:
    """The average heat rate holds up to the minimum, and each incremental one up to its point. They are in BTU/kWh."""
    price = row.number("Fuel Price $/MMBTU") / 1000
    running = row.number("VOM", 0.0)
    mw = row.number("PMin MW")
    cost = mw * (row.number("HR_avg_0") * price + running)
    points = [(mw, cost)]
    segment = 1
    while row.has(f"Output_pct_{segment}") and mw < row.number("PMax MW"):
        top = row.number(f"Output_pct_{segment}") * row.number("PMax MW")
        if top > mw:
            cost += (top - mw) * (row.number(f"HR_incr_{segment}") * price + running)
            mw = top
            points.append((mw, cost))
        segment += 1
    return tuple(points)


def _start_costs(row: _Row) -> Points:
    """Costs by the hours off. No start comes before the minimum time, and of two at one time the colder counts."""
    price = row.number("Fuel Price $/MMBTU")
    costs = {}
    hours = row.number("Min Down Time Hr")
    for state in ("Hot", "Warm", "Cold"):
        hours = max(hours, row.number(f"Start Time {state} Hr"))
        costs[hours] = row.number(f"Start Heat {state} MBTU") * price + row.number("Non Fuel Start Cost $", 0.0)
    return tuple(costs.items())


def _store(row: _Row, volume: _Row | None, inflow_mw: np.ndarray | None) -> Store:
    """A battery, whose whole loss falls on charging, or a solar plant with a store of heat."""
    if volume is None:
        raise InputError("storage.csv has no row for it, to give its Max Volume GWh; add one.")
    charge_mw = row.number("Pump Load MW", 0.0)
    return Store(
        row.text("GEN UID"),
        charge_mw=charge_mw,
        discharge_mw=row.number("PMax MW"),
        energy_mwh=volume.number("Max Volume GWh") * 1000,
        charge_efficiency=row.number("Storage Roundtrip Efficiency") / 100 if charge_mw else 1.0,
        initial_mwh=volume.number("Initial Volume GWh", 0.0) * 1000,
        inflow_mw=0.0 if inflow_mw is None else tuple(inflow_mw.tolist()),
        discharge_cost=row.number("VOM", 0.0),
        kind=_kind(row),
    )

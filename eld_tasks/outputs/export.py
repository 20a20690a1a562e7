"""A stored run as CSV, XLSX or NetCDF."""

import json
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from eld_tasks.archive.migration import migrated
from eld_tasks.archive.reading import stored_profile, stored_schedule
from eld_tasks.archive.schema import VARIABLES
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.declared import BY_PERIOD, declared_values
from eld_tasks.model.profile import Profile
from eld_tasks.operation.risk.summary import risk_summary
from eld_tasks.outputs.files import replacing
from eld_tasks.outputs.tables import Rows, write_csv, write_xlsx
from eld_tasks.outputs.totals import UnitTotal, store_totals, unit_totals
from eld_tasks.research.study.statistics import study_summary

FORMATS = ("csv", "xlsx", "nc")

Columns = dict[str, list[Any] | None]


def schedule_rows(run: xr.Dataset) -> Rows:
    """A row for each period, which `eld check` reads. The units come last, so that their names may be any.

    A risk study has its chances, means and percentiles instead.
    """
    if run.attrs["kind"] == "risk":
        return _risk_rows(run)
    return _schedule_rows(migrated(run), stored_schedule(run))


def _schedule_rows(run: xr.Dataset, schedule: Schedule) -> Rows:
    profile = schedule.inputs.profile
    periods = run.sizes["period"]
    columns = _time_columns(profile)
    columns["timezone"] = [profile.timezone] * periods if profile.time_utc and profile.timezone else None
    columns["step_minutes"] = [round(profile.step_hours * 60, 9)] * periods
    commits = schedule.inputs.case.commits
    reserves = bool(schedule.audit.reserve_required_mw.any())
    applies = {
        "start_cost": commits,
        "reserve_required_mw": reserves,
        "reserve_price": reserves,
        "marginal_price": commits,
    }
    always = [name for name, declared in VARIABLES.items() if declared.axes == BY_PERIOD and name not in applies]
    for name in (*always, *filter(applies.get, applies)):
        if name in run and run[name].dtype.kind == "f" and run[name].notnull().any():
            columns[name] = run[name].values.tolist()
    if schedule.storage:
        columns |= _store_columns(schedule, declared_values(schedule.storage))
    return _by_unit(columns, schedule, schedule.power_mw)


def _risk_rows(risk: xr.Dataset) -> Rows:
    columns = _time_columns(stored_profile(risk))
    summary = risk_summary(risk)
    for name in sorted(str(name) for name, array in risk.data_vars.items() if array.dims == BY_PERIOD):
        columns[name] = risk[name].values.tolist()
        columns[f"{name}_se"] = summary.get(f"{name}_se")
    for name in sorted(str(name) for name, array in risk.data_vars.items() if "percentile" in array.dims):
        for k in risk["percentile"].values.tolist():
            columns[f"{name.removeprefix('fan_')}_p{k}"] = risk[name].sel(percentile=k).values.tolist()
    given = {name: values for name, values in columns.items() if values}
    return [list(given), *zip(*given.values(), strict=True)]


def _risk_sheets(risk: xr.Dataset) -> dict[str, Rows]:
    summary = risk_summary(risk)
    figures = summary | {f"cost_{key}": value for key, value in summary["cost"].items()}
    rows = [[key, value] for key, value in figures.items() if isinstance(value, str | int | float)]
    return {"periods": _risk_rows(risk), "summary": [*rows, *(["note", text] for text in summary["notes"])]}


def _reserve_rows(schedule: Schedule) -> Rows:
    columns = _time_columns(schedule.inputs.profile)
    columns["reserve_required_mw"] = schedule.audit.reserve_required_mw.tolist()
    columns["reserve_held_mw"] = schedule.audit.reserve_held_mw.tolist()
    if schedule.audit.stores:
        columns |= _store_columns(schedule, {"reserve_mw": schedule.audit.stores.reserve_mw})
    return _by_unit(columns, schedule, schedule.reserve_mw)


def _store_columns(schedule: Schedule, arrays: dict[str, np.ndarray]) -> Columns:
    stores = enumerate(schedule.inputs.case.storage)
    return {f"{store.name} {key}": values[:, k].tolist() for k, store in stores for key, values in arrays.items()}


def _total_rows(schedule: Schedule) -> Rows:
    """The stores follow the units. Their `energy_mwh` is discharge less charge, so that the column meets the load."""
    units = unit_totals(schedule)
    stores = [
        [
            s.store,
            s.kind,
            s.discharge_mwh - s.charge_mwh,
            s.cost,
            None,
            None,
            s.charge_mwh,
            s.discharge_mwh,
            s.spill_mwh,
        ]
        for s in store_totals(schedule)
    ]
    more = ("charge_mwh", "discharge_mwh", "spill_mwh") if stores else ()
    return [(*UnitTotal._fields, *more), *units, *stores]


def _by_unit(columns: Columns, schedule: Schedule, values_mw: np.ndarray) -> Rows:
    """The columns that have values, and then one for each unit. Only a committed run has `off`."""
    case = schedule.inputs.case
    cells = values_mw.astype(object)
    if case.commits:
        cells[~schedule.on & (np.abs(values_mw) <= TOLERANCE_MW)] = "off"
    given = {name: values for name, values in columns.items() if values}
    rows = zip(zip(*given.values(), strict=True), cells.tolist(), strict=True)
    return [[*given, *case.unit_names], *([*lead, *own] for lead, own in rows)]


def _time_columns(profile: Profile) -> Columns:
    periods = list(range(1, len(profile.demand_mw) + 1))
    return {"period": periods, "time_utc": profile.iso_times(), "time_local": _local_labels(profile)}


def _local_labels(profile: Profile) -> list[str] | None:
    """The periods' starts by the load's own clock, which is the one that its availability went by."""
    if profile.time_utc and profile.timezone:
        return [time.isoformat(timespec="seconds") for time in profile.local_times() or ()]
    if not profile.date and not profile.start_minute:
        return None
    first = datetime.fromisoformat(profile.date or "2001-01-01") + timedelta(minutes=profile.start_minute)
    if profile.time_utc:
        first = first.replace(tzinfo=timezone(first - profile.time_utc[0]))
    times = (first + timedelta(hours=k * profile.step_hours) for k in range(len(profile.demand_mw)))
    return [time.isoformat(timespec="seconds") if profile.date else f"{time:%H:%M}" for time in times]


def export_run(run: xr.Dataset, path: Path, form: str) -> None:
    run = migrated(run)
    with replacing(path) as temporary:
        if form == "csv":
            write_csv(temporary, schedule_rows(run))
        elif form == "xlsx":
            write_xlsx(temporary, _sheets(run))
        else:
            _write_netcdf(run, temporary)


def _sheets(run: xr.Dataset) -> dict[str, Rows]:
    if run.attrs["kind"] == "risk":
        return _risk_sheets(run)
    schedule = stored_schedule(run)
    sheets = {"schedule": _schedule_rows(run, schedule)}
    if schedule.inputs.case.commits or schedule.audit.reserve_required_mw.any():
        sheets["reserves"] = _reserve_rows(schedule)
    sheets["totals"] = _total_rows(schedule)
    sheets["summary"] = [[key, value] for key, value in run.attrs.items() if not key.endswith("_json")]
    if problems := json.loads(run.attrs["problems_json"]):
        sheets["problems"] = [list(problems[0]), *(list(problem.values()) for problem in problems)]
    if run.attrs["kind"] == "study":
        solvers = study_summary(run)["solvers"]
        sheets["solvers"] = [
            ["solver", *next(iter(solvers.values()))],
            *([name, *s.values()] for name, s in solvers.items()),
        ]
    return sheets


def _write_netcdf(run: xr.Dataset, path: Path) -> None:
    """The whole dataset, in the classic format that SciPy writes and every NetCDF reader opens."""
    texts = {
        name: array.astype(object).variable for name, array in {**run.coords, **run}.items() if array.dtype.kind == "T"
    }
    plain = run.drop_encoding().assign(texts).assign_attrs(seed=str(run.attrs["seed"]))
    plain["time"].encoding.update(units="seconds since 1970-01-01", dtype="float64")
    plain.to_netcdf(path, engine="scipy", format="NETCDF3_64BIT")

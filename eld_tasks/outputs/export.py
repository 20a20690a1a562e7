"""A stored run as CSV, XLSX or NetCDF."""

import json
from datetime import datetime, timedelta, timezone
from pathlib import Path

import xarray as xr

from eld_tasks.archive.reading import stored_schedule
from eld_tasks.archive.schema import VARIABLES
from eld_tasks.model.declared import BY_PERIOD
from eld_tasks.model.profile import Profile
from eld_tasks.outputs.files import replacing
from eld_tasks.outputs.tables import Rows, write_csv, write_xlsx
from eld_tasks.research.study.statistics import study_summary

FORMATS = ("csv", "xlsx", "nc")


def schedule_rows(run: xr.Dataset) -> Rows:
    """A row for each period, which `eld check` reads. The units come last, so that their names may be any."""
    profile = stored_schedule(run).inputs.profile
    periods = run.sizes["period"]
    columns = {"period": run["period"].values.tolist(), "time_utc": profile.iso_times()}
    columns["time_local"] = _local_labels(profile)
    columns["timezone"] = [profile.timezone] * periods if profile.time_utc and profile.timezone else None
    columns["step_minutes"] = [round(profile.step_hours * 60, 9)] * periods
    for name, declared in VARIABLES.items():
        if name in ("start_cost", "reserve_required_mw", "reserve_price", "marginal_price"):
            continue
        if declared.axes == BY_PERIOD and name in run and run[name].dtype.kind == "f" and run[name].notnull().any():
            columns[name] = run[name].values.tolist()
    given = {name: values for name, values in columns.items() if values}
    rows = zip(zip(*given.values(), strict=True), run["power_mw"].values.tolist(), strict=True)
    return [[*given, *run["unit"].values.tolist()], *([*lead, *power] for lead, power in rows)]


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
    with replacing(path) as temporary:
        if form == "csv":
            write_csv(temporary, schedule_rows(run))
        elif form == "xlsx":
            write_xlsx(temporary, _sheets(run))
        else:
            _write_netcdf(run, temporary)


def _sheets(run: xr.Dataset) -> dict[str, Rows]:
    sheets = {"schedule": schedule_rows(run)}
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

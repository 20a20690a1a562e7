"""A stored run as CSV, XLSX or NetCDF."""

import json
from pathlib import Path

import xarray as xr

from eld_tasks.archive.reading import stored_schedule
from eld_tasks.errors import InputError
from eld_tasks.inputs.schedule_file import ScheduleFile
from eld_tasks.model.case import Case
from eld_tasks.outputs.files import replacing
from eld_tasks.outputs.tables import Rows, write_csv, write_xlsx
from eld_tasks.study.statistics import study_summary

FORMATS = ("csv", "xlsx", "nc")


def schedule_rows(run: xr.Dataset) -> Rows:
    """A row for each period, which `eld check` reads. The units come last, so that their names may be any."""
    profile, periods = stored_schedule(run).inputs.profile, run.sizes["period"]
    columns = {"period": run["period"].values.tolist(), "time_utc": profile.iso_times()}
    columns["step_minutes"] = [round(profile.step_hours * 60, 9)] * periods
    for name in ("demand_mw", "loss_mw", "unserved_mw", "cost", "emission", "price", "headroom_mw"):
        columns[name] = run[name].values.tolist() if run[name].notnull().any() else None
    given = {name: values for name, values in columns.items() if values}
    rows = zip(zip(*given.values(), strict=True), run["power_mw"].values.tolist(), strict=True)
    return [[*given, *run["unit"].values.tolist()], *([*lead, *power] for lead, power in rows)]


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


def exported_schedule(path: str, case: Case) -> ScheduleFile:
    """The schedule in a run that was exported as NetCDF."""
    try:
        with xr.open_dataset(path, engine="scipy") as run:
            power_mw = run["power_mw"].sel(unit=case.unit_names).values
            if run.sizes["unit"] == len(case.units):
                return ScheduleFile(
                    power_mw, tuple(run["demand_mw"].values.tolist()), float(run.attrs["step_hours"]) * 60
                )
    except (OSError, ValueError, TypeError, LookupError):
        pass
    raise InputError(f"{path} is not an exported run with the units of {case.name}: {', '.join(case.unit_names[:30])}.")

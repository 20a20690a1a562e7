"""`eld runs table --by kind --by month` beside the same sums in plain xarray, each as a whole process.

`python -m benchmarks table ARCHIVE` takes a folder of dated runs of format 2, such as a year from `eld simulate`.
A store's arrays hold costs by period only, so those are compared by month.
"""

import json
import math
import subprocess
import sys
from collections import Counter
from pathlib import Path

from benchmarks.common import eld, row, table, timed

PLAIN_XARRAY = """
import json, sys
from collections import Counter
from pathlib import Path
import pandas as pd
import xarray as xr

sums = Counter()
for path in Path(sys.argv[1]).glob("*.zarr"):
    run = xr.open_zarr(path, consolidated=False, chunks=None)
    if run.attrs["kind"] != "run":
        continue
    hours = run.attrs["step_hours"]
    if "timezone" in run.attrs and run.time.notnull().all():
        times = pd.DatetimeIndex(run.time.values, tz="UTC").tz_convert(run.attrs["timezone"])
    else:
        minutes = run.attrs["start_minute"] + (run.period.values - 1) * 60 * hours
        times = pd.Timestamp(run.attrs["date"]) + pd.to_timedelta(minutes, "min")
    months = times.strftime("%Y-%m")
    parts = [("energy_mwh", run.power_mw * hours, run.unit_kind), ("hours_on", run.on * hours, run.unit_kind)]
    if "store" in run.dims:
        parts.append(("energy_mwh", (run.discharge_mw - run.charge_mw) * hours, run.store_kind))
    for month in months.unique():
        sums[f"cost|{month}"] += float(run.cost.values[months == month].sum())
        for name, values, kinds in parts:
            for kind, value in zip(kinds.values.tolist(), values.values[months == month].sum(axis=0).tolist()):
                sums[f"{name}|{month}|{kind}"] += value
print(json.dumps(sums))
"""


def main(archive=None):
    if archive is None:
        sys.exit("Give the folder of an archive: python -m benchmarks table ARCHIVE")
    archive = Path(archive).resolve()
    command = "runs", "table", "--by", "kind", "--by", "month", "--archive", archive
    eld(*command)  # so that both find the files in the cache
    result, seconds, megabytes = eld(*command, measure_memory=True)
    done, plain_seconds = timed(
        subprocess.run, [sys.executable, "-c", PLAIN_XARRAY, archive], stdout=subprocess.PIPE, check=True
    )
    theirs = json.loads(done.stdout)
    ours = Counter()
    for sums in result["rows"]:
        ours[f"cost|{sums['month']}"] += sums["cost"]
        for name in ("energy_mwh", "hours_on"):
            ours[f"{name}|{sums['month']}|{sums['kind']}"] += sums[name]
    apart = [key for key in {*ours, *theirs} if not math.isclose(ours[key], theirs.get(key, 0), abs_tol=1e-6)]
    table("Runs", "Rows", "eld runs table, s", "Its memory, MB", "Plain xarray, s", "Ratio", "Sums that differ")
    times = f"{seconds:.2f}", f"{megabytes:.0f}", f"{plain_seconds:.2f}", f"{plain_seconds / seconds:.1f}"
    row(result["runs"], len(result["rows"]), *times, f"{len(apart)} of {len(ours)}")
    if apart:
        sys.exit(f"These sums differ: {', '.join(sorted(apart))}")

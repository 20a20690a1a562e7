"""The outputs before the first period, from an earlier run or a file."""

import logging
import os
from datetime import date, timedelta

from eld_tasks.archive.query import list_runs
from eld_tasks.archive.reading import Location, open_run
from eld_tasks.errors import InputError
from eld_tasks.inputs.series.profile_file import ReadOptions
from eld_tasks.inputs.series.schedule_file import load_schedule
from eld_tasks.model.case import Case

log = logging.getLogger(__name__)


def start_from(
    case: Case, initial: str, archive: Location, day: str | None, own_id: str | None = None, decimal: str | None = None
) -> Case:
    """The case starting from the last period of a run, of a schedule file, or of the `latest` run before `day`."""
    if initial == "latest":
        before = day and (date.fromisoformat(day) - timedelta(days=1)).isoformat()
        runs = [
            r for r in list_runs(archive, case.name, before, "feasible") if r["kind"] == "run" and r["run_id"] != own_id
        ]
        if not runs:
            which = f"no feasible run of {case.name}" + (f" for {before}" if before else "")
            log.warning("--initial latest: there is %s in %s, so the case's own p_initial is used.", which, archive)
            return case
        initial = runs[-1]["store"]
        log.warning("Starting from the end of the run %s.", runs[-1]["run_id"])
    if os.path.isfile(initial):
        return case.starting_at(load_schedule(initial, case, ReadOptions(decimal=decimal)).power_mw[-1].tolist())
    try:
        run = open_run(initial, archive)
    except InputError as error:
        raise InputError(f"--initial {initial}: there is no such file, so it is taken as a run. {error}") from None
    last = dict(zip(run["unit"].values.tolist(), run["power_mw"].values[-1].tolist(), strict=True))
    if missing := [name for name in case.unit_names if name not in last]:
        raise InputError(f"--initial {initial} has no unit {missing[0]}. Give a run of the same fleet, or a file.")
    if run.attrs["status"] != "feasible":
        log.warning("--initial %s is an infeasible run; its last outputs are used as they are.", initial)
    return case.starting_at([last[name] for name in case.unit_names])

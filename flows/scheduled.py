"""The day-ahead flow as a deployment: its parameters are plain values, and its day is the next local one."""

import hashlib
import logging
import os
import threading
import time
from dataclasses import replace
from datetime import timedelta
from typing import Any

from flows.runtime.prefect_server import keep_prefect_private

keep_prefect_private()

from prefect import flow, get_client, runtime  # noqa: E402
from prefect.logging.handlers import APILogHandler  # noqa: E402
from prefect.states import Completed, Failed, State  # noqa: E402

from eld_tasks.archive.location import slug_of  # noqa: E402
from eld_tasks.errors import speak_in_flags  # noqa: E402
from eld_tasks.inputs.times.zones import local_date, named_zone  # noqa: E402
from flows.day_ahead_flow import day_ahead  # noqa: E402
from flows.options.values import build_placement, build_request, parse_run_options  # noqa: E402

log = logging.getLogger(__name__)

TAG = "scheduled"
SERVE_PID = "ELD_SERVE_PID"


@flow(name="scheduled-day-ahead", persist_result=False)
def scheduled_day_ahead(
    case: str,
    timezone: str,
    archive: str,
    profile: str | None = None,
    initial: str | None = None,
    date: str | None = None,
    options: dict[str, Any] | None = None,
) -> State:
    """Schedule the local day after the one that this run was due on, or `date`.

    `options` takes any other option of `eld run`, such as `{"column": ["TOTAL"], "effort": "thorough"}`.
    """
    if SERVE_PID in os.environ:  # this process is `eld serve`'s own, and its user gave flags
        speak_in_flags(True)
        _end_with_serve()
    for name in ("eld_tasks", "flows"):
        logging.getLogger(name).handlers = [APILogHandler(), logging.StreamHandler()]
    given = {"profile": profile, "timezone": timezone, "archive": archive, "initial": initial}
    # A run that starts late, or is retried, must still do the day that it was meant for.
    zone = named_zone(timezone)
    due = runtime.flow_run.scheduled_start_time
    day = local_date(date, zone) if date else due.astimezone(zone).date() + timedelta(days=1)
    try:
        state = _run_day(case, {**(options or {}), **given, "date": day.isoformat()})
    except Exception as error:
        log.error("The run for %s failed: %s", day, error)
        raise
    log.warning("The run for %s is %s. %s", day, "infeasible" if state.is_failed() else "done", state.message)
    return state


def _run_day(case: str, values: dict[str, Any]) -> State:
    day = values["date"]
    options = parse_run_options(values)
    request = build_request(case, options, own_id=None)
    placement = build_placement(options.place)
    # The same inputs resume the same run; a revised forecast makes a new one.
    mark = hashlib.sha256(repr(sorted(request.fingerprints().items())).encode()).hexdigest()[:8]
    run_id = f"{placement.run_id or slug_of(request.inputs.case.name)}-{day}-{mark}"
    with get_client(sync_client=True) as client:
        client.set_flow_run_name(runtime.flow_run.id, run_id)
    run = day_ahead(request, replace(placement, run_id=run_id, tags=(*placement.tags, TAG)))
    if run.schedule.failure:
        return Failed(message=f"{run.schedule.failure} Stored in {run.store}")
    return Completed(message=f"Cost {run.schedule.cost:,.2f}. Stored in {run.store}")


def _end_with_serve() -> None:
    """A run that `eld serve` started must not outlive it. Its checkpoints stay, and the next start resumes it."""

    def watch(pid: int) -> None:
        while os.getppid() == pid:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()

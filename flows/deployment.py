"""Keep a deployment of the day-ahead flow running on a schedule."""

import asyncio
import os
from collections.abc import Callable
from datetime import datetime
from typing import Any

from eld_tasks.archive.query import list_runs
from eld_tasks.errors import InputError
from eld_tasks.inputs.times.zones import named_zone
from flows.runtime.prefect_server import embedded_server_if_needed, keep_prefect_private


def serve_day_ahead(
    name: str, case_name: str, cron: str, parameters: dict[str, Any], announce: Callable[[str], None]
) -> None:
    """Deploy the day-ahead flow and run it on its schedule, until stopped.

    Without PREFECT_API_URL it brings its own server, with the scheduler and the UI.
    """
    keep_prefect_private()
    from prefect import get_client
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from flows.runtime.tracking import connected_to, require_server
    from flows.scheduled import SERVE_PID, TAG, scheduled_day_ahead

    try:
        schedule = Cron(cron, timezone=parameters["timezone"])
    except ValueError:
        raise InputError(f"--cron {cron!r} is not a cron expression. Give five fields, such as '0 14 * * *'.") from None
    today = datetime.now(named_zone(parameters["timezone"])).date().isoformat()
    unfinished = list_runs(parameters["archive"], case_name, status="incomplete", tags=(TAG,))
    os.environ[SERVE_PID] = str(os.getpid())
    # Each run is `python -m prefect.engine`, which must not import a folder named flows that happens to be here.
    os.environ["PYTHONSAFEPATH"] = "1"
    with embedded_server_if_needed(lasting=True) as server, connected_to(server):
        require_server()
        runner = Runner(name=name, limit=1, query_seconds=5)
        deployment_id: Any = runner.add_flow(
            scheduled_day_ahead,
            name=name,
            schedule=schedule,
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        with get_client(sync_client=True) as client:
            for day in sorted({run["date"] for run in unfinished if run["date"] >= today}):
                announce(f"The run for {day} was cut off; resuming it.")
                client.create_flow_run_from_deployment(deployment_id, parameters={"date": day})
        announce(f"Serving scheduled-day-ahead/{name} at '{cron}' ({parameters['timezone']}). Ctrl-C stops it.")
        if server:
            announce(
                f"Prefect's UI is at {server.url.removesuffix('/api')}; its password is in {server.save_password()}"
            )
        asyncio.run(runner.start())

"""A run's steps as a Prefect flow with tasks. Importing this module imports Prefect."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from prefect import flow, get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.sorting import TaskRunSort
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_KEY, PREFECT_API_URL, temporary_settings
from prefect.states import Completed, Failed, State

from eld_tasks.fanout import Result
from flows.server import EmbeddedServer

_DRAIN_SECONDS = 60.0


class PrefectTracker:
    def __init__(self, server: EmbeddedServer | None) -> None:
        self._server, self._tasks = server, 0
        self._flow_run: UUID | None = None

    def task(self, name: str, run_name: str, work: Callable[[], Result]) -> Result:
        """The work takes no arguments and Prefect sees no result, so it has no arrays to walk through or to hash."""
        results: list[Result] = []

        def step() -> None:
            results.append(work())

        self._tasks += 1
        task(name=name, task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False)(step)()
        return results[0]

    def flow(
        self,
        name: str,
        run_id: str,
        summary: Mapping[str, Any],
        work: Callable[[], Result],
        failure: Callable[[Result], str | None],
    ) -> Result:
        """`failure` says why a finished result should end the flow run as failed."""
        results: list[Result] = []

        def steps(run_id: str, summary: dict[str, Any]) -> State:
            context = FlowRunContext.get()
            self._tasks = 0
            self._flow_run = context.flow_run.id if context and context.flow_run else None
            results.append(work())
            reason = failure(results[0])
            return Failed(message=reason) if reason else Completed()

        with self._connected():
            tracked = flow(name=name, flow_run_name="{run_id}", persist_result=False)(steps)
            state = tracked(run_id, dict(summary), return_state=True)
        if not results:
            state.result()
        return results[0]

    @contextmanager
    def _connected(self) -> Iterator[None]:
        if self._server is None:
            yield
            return
        url, password = self._server.url, self._server.password
        with temporary_settings(
            {PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: password}, restore_defaults={PREFECT_API_KEY}
        ):
            yield
            self._drain()

    def _drain(self) -> None:
        """Task runs reach the server late, as events. Stopping it at once would lose most of them."""
        EventsWorker.drain_all(timeout=_DRAIN_SECONDS)
        APILogWorker.drain_all(timeout=_DRAIN_SECONDS)
        if self._flow_run is None:
            return
        ours, deadline = FlowRunFilter(id=FlowRunFilterId(any_=[self._flow_run])), time.monotonic() + _DRAIN_SECONDS
        with get_client(sync_client=True) as client:
            while time.monotonic() < deadline:
                # Events are recorded in order, so the last task stands for all.
                last = client.read_task_runs(
                    flow_run_filter=ours,
                    offset=max(self._tasks - 1, 0),
                    limit=1,
                    sort=TaskRunSort.EXPECTED_START_TIME_ASC,
                )
                if not self._tasks or (last and last[0].state and last[0].state.is_final()):
                    return
                time.sleep(0.05)

"""What flows run on: the cluster, the Prefect server and the archive, opened and closed together."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import xarray as xr

from eld_tasks.archive.location import Archive, new_run_id
from eld_tasks.archive.store import store_files
from eld_tasks.fanout import Fanout, Result
from eld_tasks.request import Request
from flows.placement import Placement
from flows.server import EmbeddedServer, embedded_server_if_needed

if TYPE_CHECKING:
    from flows.tracking import PrefectTracker

Progress = Callable[[str, int, int], None]
"""Called with the stage, the steps done and the steps in all."""


def no_progress(stage: str, done: int, total: int) -> None:
    pass


class Session:
    """Each service starts when it is first needed, so the cluster can work while Prefect is still starting."""

    def __init__(self, placement: Placement, stack: ExitStack) -> None:
        self.placement, self.archive, self._stack = placement, Archive(placement.archive), stack

    @cached_property
    def _server(self) -> EmbeddedServer | None:
        return self._stack.enter_context(embedded_server_if_needed()) if self.placement.prefect else None

    @cached_property
    def fanout(self) -> Fanout:
        _ = self._server
        from flows.cluster import open_cluster

        return self._stack.enter_context(open_cluster(self.placement.scheduler, self.placement.workers))

    @cached_property
    def tracker(self) -> "PrefectTracker | None":
        if not self.placement.prefect:
            return None
        server = self._server
        from flows.tracking import PrefectTracker

        return PrefectTracker(server)


@contextmanager
def open_session(placement: Placement) -> Iterator[Session]:
    with ExitStack() as stack:
        yield Session(placement, stack)


class Job:
    """One run in a session."""

    def __init__(self, session: Session, kind: str, request: Request, run_id: str | None) -> None:
        self._session, self.run_id = session, run_id or new_run_id(request.inputs.case.name)
        self.store = session.archive.store(self.run_id)
        self.attrs: dict[str, Any] = {"run_id": self.run_id, "kind": kind, "created": datetime.now(UTC).isoformat()}

    def flow(self, name: str, steps: Callable[[], Result], failure: Callable[[Result], str | None]) -> Result:
        tracker = self._session.tracker
        return tracker.flow(name, self.run_id, {}, steps, failure) if tracker else steps()

    def task(self, name: str, run_name: str, work: Callable[[], Result]) -> Result:
        tracker = self._session.tracker
        return tracker.task(name, run_name, work) if tracker else work()

    def publish(self, dataset: xr.Dataset) -> None:
        self._session.archive.publish(self.run_id, store_files(dataset), ".")


def head_start(work: Callable[[], Result]) -> Callable[[], Result]:
    """Begin now. The first call of what is returned takes that result; a retry does the work again."""
    future: Future[Result] = Future()
    pending = [future]

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return lambda: pending.pop().result() if pending else work()

"""What a flow runs on: the cluster, the Prefect server and the archive, opened and closed together."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from eld_tasks.archive.location import DEFAULT_ARCHIVE, check_run_id
from eld_tasks.errors import InputError
from eld_tasks.fanout import Fanout, Result
from flows.server import embedded_server_if_needed

Progress = Callable[[str, int, int], None]
"""Called with the stage, the steps done and the steps in all."""


@dataclass(frozen=True)
class Placement:
    """Where a run is computed and kept. None of it changes the result."""

    archive: str | os.PathLike[str] = DEFAULT_ARCHIVE
    run_id: str | None = None
    tags: tuple[str, ...] = ()
    scheduler: str | None = None
    workers: int | None = None
    prefect: bool = True

    def __post_init__(self) -> None:
        if self.run_id is not None:
            check_run_id(self.run_id)
        if self.workers is not None and not 1 <= self.workers <= 256:
            raise InputError(f"--workers is {self.workers}; give 1 to 256, or use --scheduler for a larger cluster.")


class Tracker(Protocol):
    def task(self, name: str, run_name: str, work: Callable[[], Result]) -> Result: ...

    def flow(
        self,
        name: str,
        run_id: str,
        summary: Mapping[str, Any],
        work: Callable[[], Result],
        failure: Callable[[Result], str | None],
    ) -> Result: ...


class Untracked:
    def task(self, name: str, run_name: str, work: Callable[[], Result]) -> Result:
        return work()

    def flow(
        self,
        name: str,
        run_id: str,
        summary: Mapping[str, Any],
        work: Callable[[], Result],
        failure: Callable[[Result], str | None],
    ) -> Result:
        return work()


@contextmanager
def open_services(placement: Placement) -> Iterator[tuple[Fanout, Callable[[], Tracker]]]:
    """The tracker comes later, on request: the cluster can work while Prefect starts."""
    with ExitStack() as stack:
        server = stack.enter_context(embedded_server_if_needed()) if placement.prefect else None
        from flows.cluster import open_cluster

        def tracker() -> Tracker:
            if not placement.prefect:
                return Untracked()
            from flows.tracking import PrefectTracker

            return PrefectTracker(server)

        yield stack.enter_context(open_cluster(placement.scheduler, placement.workers)), tracker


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

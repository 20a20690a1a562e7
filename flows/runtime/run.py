"""One run in a session: its id, its checkpoints and its record in Prefect."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from eld_tasks.archive.location import new_run_id
from eld_tasks.archive.workspace import Record, Workspace
from eld_tasks.dispatch.request import Request
from eld_tasks.errors import Interrupted, ServiceError
from eld_tasks.fanout import Result
from flows.runtime.session import Session


class Run:
    def __init__(self, session: Session, kind: str, request: Request, run_id: str) -> None:
        self.session = session
        self.run_id = run_id
        self.store = session.archive.store(run_id)
        self.workspace = Workspace(
            session.archive, run_id, kind, request, {"tags_json": json.dumps(session.placement.tags)}
        )

    def flow(self, name: str, steps: Callable[[], Result], failure: Callable[[Result], str | None]) -> Result:
        tracker = self.session.tracker
        return tracker.flow(name, self.run_id, steps, failure) if tracker else steps()

    def task(self, name: str, run_name: str, work: Callable[[], Result]) -> Result:
        tracker = self.session.tracker
        return tracker.task(name, run_name, work) if tracker else work()

    def saved(self, name: str, kind: Callable[..., Record], work: Callable[[], Record]) -> Callable[[], Record]:
        """The work behind a checkpoint: a resumed run reads its result instead."""
        return partial(self.workspace.remember, name, kind, work)


@contextmanager
def open_job(session: Session, kind: str, request: Request, run_id: str | None) -> Iterator[Run]:
    run_id = run_id or new_run_id(request.inputs.case.name)
    with resumable(run_id):
        yield Run(session, kind, request, run_id)


@contextmanager
def resumable(run_id: str) -> Iterator[None]:
    try:
        yield
    except ServiceError as error:
        error.run_id = run_id
        raise
    except KeyboardInterrupt:
        raise Interrupted(run_id) from None

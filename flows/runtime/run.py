"""One run in a session: its id, its checkpoints and its record in Prefect."""

import inspect
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, ParamSpec

from eld_tasks.archive.location import new_run_id
from eld_tasks.archive.workspace import Claimant, Record, Workspace
from eld_tasks.dispatch.request import Request
from eld_tasks.errors import Interrupted, ServiceError
from eld_tasks.fanout import Result
from eld_tasks.model.horizon import Horizon, build_horizon
from flows.runtime.background import head_start
from flows.runtime.session import Session

P = ParamSpec("P")


class Run:
    """What a flow does its steps through, so that they are recorded, retried and resumed."""

    def __init__(self, session: Session, kind: str, request: Claimant, run_id: str) -> None:
        self.session = session
        self.run_id = run_id
        self.store = session.archive.store(run_id)
        self.workspace = Workspace(
            session.archive, run_id, kind, request, {"tags_json": json.dumps(session.placement.tags)}
        )

    def flow(
        self, name: str, steps: Callable[[], Result], failure: Callable[[Result], str | None] = lambda _: None
    ) -> Result:
        """Do the steps as one flow run. `failure` says why their result should fail it."""
        return self.session.flow(name, self.run_id, steps, failure)

    def step(self, name: str, work: Callable[P, Record], *args: P.args, **kwargs: P.kwargs) -> Record:
        """Do work behind the checkpoint `name`, as a task run of that name. The task is named after the function."""
        return self._tracked(work.__name__.replace("_", "-"), name, self._saved(name, work, *args, **kwargs))

    def begin(self, name: str, work: Callable[P, Record], *args: P.args, **kwargs: P.kwargs) -> Callable[[], Record]:
        """Start work behind the checkpoint `name` now, while Prefect is starting. Give `task` what this returns."""
        return head_start(self._saved(name, work, *args, **kwargs))

    def task(self, name: str, work: Callable[P, Result], *args: P.args, **kwargs: P.kwargs) -> Result:
        """Do work as the task `name`, with no checkpoint but those that it keeps itself."""
        return self._tracked(name, name, partial(work, *args, **kwargs))

    def _tracked(self, task: str, name: str, work: Callable[[], Result]) -> Result:
        tracker = self.session.tracker
        return tracker.task(task, name, work) if tracker else work()

    def _saved(self, name: str, work: Callable[..., Record], *args: Any, **kwargs: Any) -> Callable[[], Record]:
        """A resumed run reads the result instead, as the type that the function is declared to return."""
        kind = inspect.signature(work, eval_str=True).return_annotation
        return partial(self.workspace.remember, name, kind, partial(work, *args, **kwargs))


def checked_horizon(request: Request) -> Horizon:
    """The request's horizon, if its solvers suit it. Call this before `claim_run`, so that bad input writes nothing."""
    horizon = build_horizon(request.inputs)
    request.trials.check(horizon)
    return horizon


@contextmanager
def claim_run(session: Session, kind: str, request: Claimant, run_id: str | None) -> Iterator[Run]:
    """Start a run, or resume the one that has this id."""
    run_id = run_id or new_run_id(request.inputs.case.name)
    with resumable(run_id):
        yield Run(session, kind, request, run_id)


@contextmanager
def resumable(run_id: str) -> Iterator[None]:
    """Mark a failure or an interruption with the id that resumes the work."""
    try:
        yield
    except ServiceError as error:
        error.run_id = run_id
        raise
    except KeyboardInterrupt:
        raise Interrupted(run_id) from None

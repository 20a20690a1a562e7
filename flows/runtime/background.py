"""Work that goes on while the main thread does something else."""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from eld_tasks.fanout import Result


def head_start(work: Callable[[], Result], timeout: float | None = None) -> Callable[[], Result]:
    """Begin work in a thread. The first call of what is returned takes that result; a retry does the work again."""
    future: Future[Result] = Future()
    pending = [future]

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return lambda: pending.pop().result(timeout) if pending else work()

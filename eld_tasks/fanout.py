"""How independent pieces of work are spread, without saying over what."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")


class Fanout(Protocol):
    @property
    def slots(self) -> int:
        """How many calls run at once."""

    def map(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """Start `function(*call)` for every call, and yield the results in order."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """Threads of this process, which is enough because the kernels release the GIL."""

    def __init__(self, slots: int | None = None) -> None:
        self.slots = slots or usable_cores()

    def map(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.slots)
        results = pool.map(lambda call: function(*call), calls)
        pool.shutdown(wait=False)
        return results

"""The Dask cluster: an embedded one on loopback, or the user's."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client, LocalCluster

from eld_tasks.errors import ServiceError
from eld_tasks.fanout import Result, usable_cores

# The embedded workers are threads that the tasks may hold for seconds, and nobody reads their profiles.
_EMBEDDED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "1GB",
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.comm.timeouts.connect": "300s",
}


class Cluster:
    def __init__(self, client: Client) -> None:
        self._client = client

    @property
    def slots(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def map(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        futures = [self._client.submit(_Call(function, call), pure=False) for call in calls]
        return self._results(futures)

    def _results(self, futures: list[Any]) -> Iterator[Any]:
        while futures:
            yield futures.pop(0).result()


class _Call:
    """Dask rebuilds the tuples, lists and dataclasses that it finds among a task's arguments; it leaves this alone."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments, self.__name__ = function, arguments, function.__name__.strip("_")

    def __call__(self) -> Any:
        return self.function(*self.arguments)


@contextmanager
def open_cluster(scheduler: str | None, workers: int | None) -> Iterator[Cluster]:
    with ExitStack() as stack:
        address: Any = scheduler
        if scheduler is None:
            stack.enter_context(dask.config.set(_EMBEDDED))
            # The in-process protocol would probe an outside address to learn its own.
            address = stack.enter_context(
                LocalCluster(
                    n_workers=workers or usable_cores(),
                    threads_per_worker=1,
                    processes=False,
                    protocol="tcp://",
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=None,
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = stack.enter_context(Client(address, set_as_default=False, timeout=10 if scheduler else 300))
        except (OSError, ValueError) as error:
            raise ServiceError(f"The Dask scheduler at {scheduler} does not answer ({error}).") from error
        yield Cluster(client)

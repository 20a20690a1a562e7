"""The Dask cluster: an embedded one on loopback, or the user's."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import dask
from distributed import Client, Future, LocalCluster
from distributed.scheduler import DEFAULT_EXTENSIONS as SCHEDULER_EXTENSIONS
from distributed.worker import DEFAULT_EXTENSIONS as WORKER_EXTENSIONS

from eld_tasks.errors import EldError, ServiceError, option
from eld_tasks.fanout import Result, usable_cores
from eld_tasks.version import build_id
from flows.runtime.background import head_start
from flows.runtime.placement import Placement

# The embedded workers are threads that the tasks may hold for seconds, and nobody reads their profiles.
_EMBEDDED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "1GB",
    "distributed.admin.low-level-log-length": 0,  # those logs keep whole tasks, so memory would grow with the days
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.comm.timeouts.connect": "300s",
}
_POLL_SECONDS = 2.0


class ClusterLost(ServiceError):
    """The cluster is gone or unusable, so a retry on this connection is pointless."""


class Cluster:
    """The `Fanout` over Dask. It gives up when no worker answers, where Dask would wait for ever."""

    def __init__(self, client: Client, patience: float | None) -> None:
        self._client = client
        self._patience = patience
        self.slots = 1
        self._heartbeats: set[tuple[str, float]] = set()
        self._heard = time.monotonic()
        with self._faults():
            while not self._listen():
                time.sleep(0.25)
            if patience is not None:
                self._check_builds(patience)

    def map(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        with self._faults():
            return self._results([self._client.submit(_Call(function, call), pure=False, retries=1) for call in calls])

    def _results(self, futures: list[Future]) -> Iterator[Any]:
        self._heard = time.monotonic()
        while futures:
            with self._faults():
                try:
                    result = futures[0].result(_POLL_SECONDS)
                except TimeoutError:
                    if futures[0].status == "error":
                        raise
                    self._listen()
                    continue
            futures.pop(0)
            self._heard = time.monotonic()
            yield result

    def _listen(self) -> bool:
        """Whether there are workers. Heartbeats are compared with each other, as the machines' clocks may differ."""
        workers = {}
        with suppress(OSError):
            scheduler: Any = self._client.scheduler
            if scheduler is not None:
                workers = self._client.sync(scheduler.identity, n_workers=-1, callback_timeout=10)["workers"]
        self.slots = max(sum(worker["nthreads"] for worker in workers.values()), 1)
        heartbeats = {(address, worker["last_seen"]) for address, worker in workers.items()}
        if heartbeats - self._heartbeats:
            self._heard = time.monotonic()
            self._heartbeats = heartbeats
        if self._patience is not None and time.monotonic() - self._heard > self._patience:
            raise ClusterLost(
                f"No Dask worker has answered for {self._patience:g} s. Start one, or raise {option('worker_timeout')}."
            )
        return bool(workers)

    def _check_builds(self, seconds: float) -> None:
        def installed() -> str:  # sent whole, so that it runs where the package is missing
            try:
                from eld_tasks.version import build_id
            except ImportError:
                return "none"
            return build_id()

        # `run` has no time limit of its own, and a worker may hang.
        builds = head_start(partial(self._client.run, installed, on_error="ignore"), seconds)()
        if self._client.run_on_scheduler(installed) == "none":
            builds["scheduler"] = "none"
        for address, build in builds.items():
            _require_build(f"The Dask process {address}", build, build_id())

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except EldError:
            raise
        except Exception as error:
            if self._client.status != "running":
                raise ClusterLost("The connection to the Dask scheduler was lost.") from error
            raise ServiceError(f"The Dask cluster failed: {type(error).__name__}: {error}") from error


def _require_build(who: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise ClusterLost(
            f"{who} has eld-flows version {theirs}, and this command has {ours}. Install the same on both."
        )


class _Call:
    """Dask rebuilds the tuples, lists and dataclasses that it finds among a task's arguments; it leaves this alone."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function = function
        self.arguments = arguments
        self.build = build_id()
        self.__name__ = function.__name__.strip("_")

    def __call__(self) -> Any:
        _require_build("A Dask worker", build_id(), self.build)  # it may have joined since the start
        return self.function(*self.arguments)


@contextmanager
def open_cluster(placement: Placement) -> Iterator[Cluster]:
    with ExitStack() as stack:
        address: Any = placement.scheduler
        if address is None:
            stack.enter_context(dask.config.set(_EMBEDDED))
            # The in-process protocol would probe an outside address to learn its own.
            address = stack.enter_context(
                LocalCluster(
                    n_workers=placement.workers or usable_cores(),
                    threads_per_worker=1,
                    processes=False,
                    protocol="tcp://",
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False, "extensions": _without_spans(SCHEDULER_EXTENSIONS)},
                    extensions=_without_spans(WORKER_EXTENSIONS),
                    memory_limit=None,
                    silence_logs=logging.CRITICAL,
                )
            )
        patience = placement.worker_timeout if placement.scheduler else None
        try:
            client = Client(address, set_as_default=False, timeout=min(patience, 15) if patience else 300)
        except OSError as error:
            raise ClusterLost(f"The Dask scheduler at {placement.scheduler} does not answer. Is it running?") from error
        except (ValueError, TypeError, RuntimeError) as error:
            raise ClusterLost(f"The Dask scheduler at {placement.scheduler} cannot be used: {error}") from error
        stack.callback(_close, client)
        yield Cluster(client, patience)


def _without_spans(extensions: Mapping[str, Any]) -> dict[str, Any]:
    """Spans keep a record of every task that has ever run."""
    return {name: extension for name, extension in extensions.items() if name != "spans"}


def _close(client: Client) -> None:
    with suppress(OSError):  # a scheduler that is gone cannot say goodbye
        client.close(timeout=5)

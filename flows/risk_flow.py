"""The risk flow: a stored schedule through many scenarios, in batches over the cluster."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import xarray as xr

from eld_tasks.archive.reading import Location, open_run
from eld_tasks.operation.risk.baseline import Baseline, build_baseline
from eld_tasks.operation.risk.batches import Batch, batch_ranges, join_batches, run_batch
from eld_tasks.operation.risk.dataset import risk_dataset
from eld_tasks.operation.risk.request import RiskRequest, RiskSettings, risk_request
from eld_tasks.operation.risk.summary import risk_summary
from flows.runtime.background import head_start
from flows.runtime.placement import Placement
from flows.runtime.run import Run, claim_run
from flows.runtime.session import Progress, no_progress, open_session

_BATCHES_PER_SLOT = 32
"""So many are sent at a time. Each carries the baseline, so a long queue would fill the scheduler's memory."""


@dataclass(frozen=True)
class RiskRun:
    """A finished risk study, and where it is kept."""

    run_id: str
    store: str
    dataset: xr.Dataset

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {**risk_summary(self.dataset), "store": self.store}


def risk(
    run: Location,
    settings: RiskSettings | None = None,
    placement: Placement = Placement(),
    progress: Progress = no_progress,
) -> RiskRun:
    """Measure how a stored run fares when the day turns out otherwise. A shortfall is a finding, not a failure.

    `run` is an id in the placement's archive, or the path or URL of a store.
    """
    settings = settings or RiskSettings()
    request = risk_request(open_run(run, placement.archive), settings)
    base = build_baseline(request.schedule)
    with open_session(placement) as session, claim_run(session, "risk", request, placement.run_id) as own:
        dataset = own.workspace.finished()
        if dataset is None:
            scenarios = head_start(partial(run_scenarios, own, base, settings, progress))
            dataset = own.flow("risk", partial(_steps, own, request, scenarios))
    return RiskRun(own.run_id, own.store, dataset)


def _steps(run: Run, request: RiskRequest, scenarios: Callable[[], Batch]) -> xr.Dataset:
    found = run.task("scenarios", scenarios)
    dataset = risk_dataset(request, found, run.workspace.attrs)
    return run.task("archive", run.workspace.publish, dataset)


def run_scenarios(run: Run, base: Baseline, settings: RiskSettings, progress: Progress) -> Batch:
    """Fan the scenarios out, with a checkpoint for each batch."""
    return join_batches(_batches(run, base, settings, progress))


def _batches(run: Run, base: Baseline, settings: RiskSettings, progress: Progress) -> Iterator[Batch]:
    ranges = batch_ranges(base, settings.scenarios)
    fanout = run.session.fanout
    size = _BATCHES_PER_SLOT * fanout.slots
    for first in range(0, len(ranges), size):
        wave = {f"scenarios-{part.start}-{part.stop}": part for part in ranges[first : first + size]}
        saved = {name: run.workspace.recall(name, Batch) for name in wave}
        results = fanout.map(run_batch, [(base, settings, part) for name, part in wave.items() if not saved[name]])
        for name, part in wave.items():
            progress("Running scenarios", part.start, settings.scenarios)
            yield saved[name] or run.workspace.keep(name, next(results))

"""The study flow: solvers × trials over the cluster, each trial on its own chain through the horizon."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from eld_tasks.dispatch.request import Request
from eld_tasks.kernels.random import stream_key
from eld_tasks.model.horizon import Horizon, build_horizon
from eld_tasks.research.study.chains import Chains, join_chains, run_chains
from eld_tasks.research.study.results import Reference, find_reference, study_dataset, trial_model
from eld_tasks.research.study.statistics import study_summary
from eld_tasks.solvers.batching import pack_jobs, trial_order
from flows.runtime.background import head_start
from flows.runtime.placement import Placement
from flows.runtime.run import Run, open_job
from flows.runtime.session import Progress, Session, no_progress, open_session

_TASK_SECONDS = 2.0
_LEAST_TASKS = 8


@dataclass(frozen=True)
class StudyRun:
    run_id: str
    store: str
    dataset: xr.Dataset

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"run_id": self.run_id, "store": self.store, **study_summary(self.dataset)}


def study(request: Request, placement: Placement = Placement(), progress: Progress = no_progress) -> StudyRun:
    """Compare methods and archive every trial. Dead ends are a finding, not a failure."""
    with open_session(placement) as session:
        return study_in(session, request, placement.run_id, progress)


def study_in(session: Session, request: Request, run_id: str | None, progress: Progress) -> StudyRun:
    request, horizon = request.looking_ahead("none"), build_horizon(request.inputs)
    request.trials.check(horizon)

    planned = request.plan.look_ahead == "plan"

    def steps() -> xr.Dataset:
        reference = job.task("reference", "reference", referencing)
        model = trial_model(horizon, reference)
        plan_mw = reference.power_mw if planned else None
        chains = job.task("trials", "trials", trials or partial(_run_trials, job, request, model, plan_mw, progress))
        dataset = study_dataset(request, horizon, chains, reference, job.workspace.attrs)
        return job.task("archive", "archive", partial(job.workspace.publish, dataset))

    with open_job(session, "study", request, run_id) as job:
        dataset = job.workspace.finished()
        trials = None
        if dataset is None:  # what depends on nothing begins while Prefect starts
            find = partial(find_reference, request, horizon, session.fanout)
            referencing = head_start(job.saved("reference", Reference, find))
            if not planned and horizon.grid is None:
                trials = head_start(partial(_run_trials, job, request, horizon, None, progress))
            dataset = job.flow("study", steps, lambda _: None)
    return StudyRun(job.run_id, job.store, dataset)


def _run_trials(job: Run, request: Request, horizon: Horizon, plan_mw: np.ndarray | None, progress: Progress) -> Chains:
    """Each Dask task has a checkpoint. Their number does not depend on the cluster, so any cluster can resume them."""
    tasks = pack_jobs(request.trials, horizon.units, horizon.periods, _LEAST_TASKS, _TASK_SECONDS)
    names = [f"trials-{stream_key(jobs):016x}" for jobs in tasks]
    saved = [job.workspace.recall(name, Chains) for name in names]
    calls = [
        (request.inputs, horizon, plan_mw, jobs, request.trials)
        for jobs, part in zip(tasks, saved, strict=True)
        if not part
    ]
    results = job.session.fanout.map(run_chains, calls)
    parts = list[Chains]()
    for name, part in zip(names, saved, strict=True):
        progress("Running trials", len(parts), len(tasks))
        parts.append(part or job.workspace.keep(name, next(results)))
    order = trial_order(request.trials, tasks)
    return Chains(*(values[order] for values in join_chains(parts)))

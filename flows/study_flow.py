"""The study flow: solvers × trials over the cluster, each trial on its own chain through the horizon."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from eld_tasks.archive.reading import stored_schedule
from eld_tasks.dispatch.request import Request
from eld_tasks.kernels.random import stream_key
from eld_tasks.model.horizon import Horizon
from eld_tasks.research.study.chains import Chains, join_chains, run_chains
from eld_tasks.research.study.results import Reference, find_reference, study_dataset, trial_model
from eld_tasks.research.study.statistics import study_summary
from eld_tasks.solvers.batching import pack_jobs, trial_order
from flows.runtime.background import head_start
from flows.runtime.placement import Placement
from flows.runtime.run import Run, checked_horizon, claim_run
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
        best = stored_schedule(self.dataset)
        proof = {"asked_gap": best.asked_gap, "gap_proved": best.gap_proved}
        return {"run_id": self.run_id, "store": self.store, **study_summary(self.dataset), **proof}


def study(request: Request, placement: Placement = Placement(), progress: Progress = no_progress) -> StudyRun:
    """Compare methods and archive every trial. Dead ends are a finding, not a failure."""
    with open_session(placement) as session:
        return study_in(session, request, placement.run_id, progress)


def study_in(session: Session, request: Request, run_id: str | None, progress: Progress) -> StudyRun:
    """`study` in a session that other runs may share."""
    request = request.looking_ahead("none")
    horizon = checked_horizon(request)
    with claim_run(session, "study", request, run_id) as run:
        if (stored := run.workspace.finished()) is not None:
            return StudyRun(run.run_id, run.store, stored)
        referencing = run.begin("reference", find_reference, request, horizon, session.fanout)
        early_trials = None
        if not request.plans and horizon.grid is None:  # then they need nothing of the reference
            early_trials = head_start(partial(_run_trials, run, request, horizon, None, progress))
        dataset = run.flow("study", partial(_steps, run, request, horizon, referencing, early_trials, progress))
    return StudyRun(run.run_id, run.store, dataset)


def _steps(
    run: Run,
    request: Request,
    horizon: Horizon,
    referencing: Callable[[], Reference],
    early_trials: Callable[[], Chains] | None,
    progress: Progress,
) -> xr.Dataset:
    reference = run.task("reference", referencing)
    if early_trials:
        chains = run.task("trials", early_trials)
    else:
        plan_mw = reference.plan.power_mw if request.plan.look_ahead == "plan" else None
        chains = run.task("trials", _run_trials, run, request, trial_model(horizon, reference.plan), plan_mw, progress)
    dataset = study_dataset(request, horizon, chains, reference, run.workspace.attrs)
    return run.task("archive", run.workspace.publish, dataset)


def _run_trials(run: Run, request: Request, horizon: Horizon, plan_mw: np.ndarray | None, progress: Progress) -> Chains:
    """Fan the trials out, with a checkpoint for each Dask task. The tasks are the same on any cluster."""
    tasks = pack_jobs(request.trials, horizon.units, horizon.periods, _LEAST_TASKS, _TASK_SECONDS)
    names = [f"trials-{stream_key(ranges):016x}" for ranges in tasks]
    saved = [run.workspace.recall(name, Chains) for name in names]
    calls = [
        (request.inputs, horizon, plan_mw, ranges, request.trials)
        for ranges, part in zip(tasks, saved, strict=True)
        if not part
    ]
    results = run.session.fanout.map(run_chains, calls)
    parts = list[Chains]()
    for name, part in zip(names, saved, strict=True):
        progress("Running trials", len(parts), len(tasks))
        parts.append(part or run.workspace.keep(name, next(results)))
    order = trial_order(request.trials, tasks)
    return Chains(*(values[order] for values in join_chains(parts)))

"""The study flow: solvers × trials over the cluster, each trial on its own chain through the horizon."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import xarray as xr

from eld_tasks.model.horizon import build_horizon
from eld_tasks.request import Request
from eld_tasks.solvers.batching import pack_jobs, trial_order
from eld_tasks.study.chains import Chains, join_chains, run_chains
from eld_tasks.study.results import find_reference, study_dataset
from eld_tasks.study.statistics import study_summary
from flows.placement import Placement
from flows.session import Job, Progress, Session, no_progress, open_session

_TASK_SECONDS = 0.5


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
    horizon, settings = build_horizon(request.inputs), request.trials
    settings.check(horizon)
    job, fanout = Job(session, "study", request, run_id), session.fanout

    def run_trials(plan_mw: Any) -> Chains:
        tasks, parts = pack_jobs(settings, horizon.units, horizon.periods, fanout.slots, _TASK_SECONDS), []
        for part in fanout.map(run_chains, [(request.inputs, horizon, plan_mw, jobs, settings) for jobs in tasks]):
            parts.append(part)
            progress("Running trials", len(parts), len(tasks))
        return Chains(*(values[trial_order(settings, tasks)] for values in join_chains(parts)))

    def steps() -> xr.Dataset:
        reference = job.task("reference", "reference", partial(find_reference, request, horizon, fanout))
        chains = job.task(
            "trials", "trials", partial(run_trials, reference.power_mw if request.plan.look_ahead == "plan" else None)
        )
        dataset = study_dataset(request, horizon, chains, reference, job.attrs)
        job.publish(dataset)
        return dataset

    return StudyRun(job.run_id, job.store, job.flow("study", steps, lambda _: None))

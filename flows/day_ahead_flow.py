"""The day-ahead flow: plan, dispatch each period, then audit and archive."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from eld_tasks.archive.dataset import run_dataset
from eld_tasks.archive.reading import stored_schedule
from eld_tasks.dispatch.finishing import finish
from eld_tasks.dispatch.period import PeriodResult, dispatch_period
from eld_tasks.dispatch.request import Request
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.model.horizon import Horizon, build_horizon
from eld_tasks.outputs.words import schedule_records
from eld_tasks.planning.plan import Plan, bound_for, make_plan
from flows.runtime.background import head_start
from flows.runtime.placement import Placement
from flows.runtime.run import Run, open_job
from flows.runtime.session import Progress, no_progress, open_session


@dataclass(frozen=True)
class DayAheadRun:
    run_id: str
    store: str
    schedule: Schedule

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {**self.schedule.to_dict(), "run_id": self.run_id, "store": self.store}


def day_ahead(request: Request, placement: Placement = Placement(), progress: Progress = no_progress) -> DayAheadRun:
    """Schedule the horizon and archive it. An infeasible schedule is returned too; its flow run ends as failed."""
    request, horizon = request.looking_ahead("plan"), build_horizon(request.inputs)
    request.trials.check(horizon)
    with open_session(placement) as session, open_job(session, "run", request, placement.run_id) as job:
        done = job.workspace.finished()
        schedule = _run(job, request, horizon, progress) if done is None else stored_schedule(done)
    return DayAheadRun(job.run_id, job.store, schedule)


def _run(job: Run, request: Request, horizon: Horizon, progress: Progress) -> Schedule:
    fanout = job.session.fanout
    settings = request.trials
    planning = None
    if request.plan.look_ahead == "plan":
        make = partial(make_plan, horizon, request.plan, settings.seed, fanout, partial(progress, "Planning"))
        planning = head_start(job.saved("plan", Plan, make))

    def steps() -> Schedule:
        plan = job.task("plan", "plan", planning) if planning else None
        chain: list[PeriodResult] = []
        for t in range(horizon.periods):
            progress("Dispatching", t, horizon.periods)
            name = f"period-{t + 1:02}"
            previous_mw = chain[-1].power_mw if chain else horizon.initial_mw
            work = partial(dispatch_period, horizon, t, previous_mw, plan.power_mw if plan else None, settings, fanout)
            chain.append(job.task("dispatch-period", name, job.saved(name, PeriodResult, work)))
        progress("Archiving", 0, 1)
        schedule = stored_schedule(
            job.task("archive", "archive", partial(_audit_and_archive, job, request, horizon, plan, chain))
        )
        if tracker := job.session.tracker:
            tracker.table(
                "schedule",
                schedule_records(schedule.to_dict()),
                f"`{job.run_id}`: {schedule.status}, cost {schedule.cost:,.2f}",
            )
        return schedule

    return job.flow("day-ahead", steps, lambda schedule: schedule.failure)


def _audit_and_archive(
    job: Run, request: Request, horizon: Horizon, plan: Plan | None, chain: list[PeriodResult]
) -> xr.Dataset:
    power_mw, winner, objective, convergence, *_ = zip(*chain, strict=True)
    bounded = plan or bound_for(horizon, np.array(power_mw), job.session.fanout)
    schedule = finish(
        request.inputs, horizon, np.array(power_mw), winner, bool(plan), bounded.lower_bound, bounded.price
    )
    schedule = replace(schedule, time_limit_reached=bounded.time_limit_reached)
    arrays = {"trial_objective": np.array(objective), "convergence": np.array(convergence)}
    return job.workspace.publish(run_dataset(request, horizon, schedule, arrays, job.workspace.attrs))

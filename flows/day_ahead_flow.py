"""The day-ahead flow: plan, dispatch each period, then audit and archive."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eld_tasks.archive.dataset import run_dataset
from eld_tasks.dispatch import Commitment, dispatch_period
from eld_tasks.model.horizon import Horizon, build_horizon
from eld_tasks.planning.plan import Plan, as_plan, make_plan
from eld_tasks.request import Request
from eld_tasks.schedule import Schedule, finish
from flows.placement import Placement
from flows.session import Job, Progress, head_start, no_progress, open_session


@dataclass(frozen=True)
class DayAheadRun:
    run_id: str
    store: str
    schedule: Schedule


def day_ahead(request: Request, placement: Placement = Placement(), progress: Progress = no_progress) -> DayAheadRun:
    """Schedule the horizon and archive it. An infeasible schedule is returned too; its flow run ends as failed."""
    horizon = build_horizon(request.inputs)
    request.trials.check(horizon)

    def steps() -> Schedule:
        plan = job.task("plan", "plan", planning) if planning else None
        chain: list[Commitment] = []
        for t in range(horizon.periods):
            progress("Dispatching", t, horizon.periods)
            previous_mw = chain[-1].power_mw if chain else horizon.initial_mw
            work = partial(
                dispatch_period, horizon, t, previous_mw, plan.power_mw if plan else None, request.trials, fanout
            )
            chain.append(job.task("dispatch-period", f"period-{t + 1:02}", work))
        progress("Archiving", 0, 1)
        plan = plan or as_plan(horizon, np.array([period.power_mw for period in chain]), fanout)
        return _audit_and_archive(job, request, horizon, plan, chain)

    with open_session(placement) as session:
        job, fanout, planning = Job(session, "run", request, placement.run_id), session.fanout, None
        if request.plan.look_ahead == "plan":
            planning = head_start(
                partial(make_plan, horizon, request.plan, request.trials.seed, fanout, partial(progress, "Planning"))
            )
        schedule = job.flow("day-ahead", steps, _failure)
    return DayAheadRun(job.run_id, job.store, schedule)


def _audit_and_archive(job: Job, request: Request, horizon: Horizon, plan: Plan, chain: list[Commitment]) -> Schedule:
    power_mw, winner, objective, convergence, *_ = zip(*chain, strict=True)
    planned = request.plan.look_ahead == "plan"
    schedule = finish(request.inputs, horizon, np.array(power_mw), winner, planned, plan.lower_bound, plan.price)
    schedule = replace(schedule, time_limit_reached=plan.time_limit_reached)
    arrays = {"trial_objective": np.array(objective), "convergence": np.array(convergence)}
    job.publish(run_dataset(request, horizon, schedule, arrays, job.attrs))
    return schedule


def _failure(schedule: Schedule) -> str | None:
    return next((problem.message for problem in schedule.problems if problem.severity == "error"), None)

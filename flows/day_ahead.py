"""The day-ahead flow: plan, dispatch each period, then audit and archive."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial

import numpy as np

from eld_tasks.archive.dataset import run_dataset
from eld_tasks.archive.location import Archive, new_run_id
from eld_tasks.archive.store import store_files
from eld_tasks.dispatch import Commitment, dispatch_period
from eld_tasks.model.horizon import build_horizon
from eld_tasks.planning.plan import as_plan, make_plan
from eld_tasks.request import Request
from eld_tasks.schedule import Schedule, finish
from flows.runtime import Placement, Progress, head_start, open_services


@dataclass(frozen=True)
class DayAheadRun:
    run_id: str
    store: str
    schedule: Schedule


def day_ahead(
    request: Request, placement: Placement = Placement(), progress: Progress = lambda *_: None
) -> DayAheadRun:
    horizon = build_horizon(request.inputs)
    request.trials.check(horizon)
    archive, run_id = Archive(placement.archive), placement.run_id or new_run_id(request.inputs.case.name)
    planned = request.plan.look_ahead == "plan"

    def steps() -> Schedule:
        plan = tracker.task("plan", "plan", planning) if planned else None
        plan_mw = plan.power_mw if plan else None
        chain: list[Commitment] = []
        for t in range(horizon.periods):
            progress("Dispatching", t, horizon.periods)
            previous_mw = chain[-1].power_mw if chain else horizon.initial_mw
            work = partial(dispatch_period, horizon, t, previous_mw, plan_mw, request.trials, fanout)
            chain.append(tracker.task("dispatch-period", f"period-{t + 1:02}", work))
        power_mw, winner, objective, convergence, *_ = zip(*chain, strict=True)
        plan = plan or as_plan(horizon, np.array(power_mw), fanout)
        schedule = finish(request.inputs, horizon, np.array(power_mw), winner, planned, plan.lower_bound, plan.price)
        schedule = replace(schedule, time_limit_reached=plan.time_limit_reached)
        arrays = {"trial_objective": np.array(objective), "convergence": np.array(convergence)}
        attrs = {"run_id": run_id, "kind": "run", "created": datetime.now(UTC).isoformat()}
        archive.publish(run_id, store_files(run_dataset(request, horizon, schedule, arrays, attrs)), ".")
        return schedule

    with open_services(placement) as (fanout, start_tracker):
        planning = head_start(
            lambda: make_plan(horizon, request.plan, request.trials.seed, fanout) if planned else None
        )
        tracker = start_tracker()
        schedule = tracker.flow("day-ahead", run_id, {}, steps, lambda s: s.problems[0].message if s.problems else None)
    return DayAheadRun(run_id, archive.store(run_id), schedule)

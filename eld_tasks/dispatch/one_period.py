"""Solve a single period in this process."""

import numpy as np

from eld_tasks.dispatch.finishing import finish, finish_chain
from eld_tasks.dispatch.period import dispatch_period
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.fanout import Threads
from eld_tasks.model.declared import take
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.planning.plan import bound_for, make_plan
from eld_tasks.planning.result import Plan
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.settings import TrialSettings


def solve(inputs: Inputs, settings: TrialSettings | None = None, workers: int | None = None) -> Schedule:
    """The best that the solvers find for the first period of `inputs`."""
    inputs = take(inputs, "period", slice(0, 1))
    settings = settings or TrialSettings(("exact",))
    horizon = build_horizon(inputs)
    settings.check(horizon)
    threads = Threads(workers)
    if inputs.case.needs_plan or horizon.reserve_mw.any():
        plan = make_plan(horizon, PlanSettings(), settings.seed, threads)
        found = dispatch_period(plan.held(horizon), 0, horizon.initial, plan, settings, threads)
        return finish_chain(inputs, horizon, plan, [found], threads)
    found = dispatch_period(horizon, 0, horizon.initial, None, settings, threads)
    power_mw = found.state.power_mw[None]
    if horizon.grid:  # a solver's proof is about its model of the losses
        bounded = bound_for(horizon, power_mw, threads)
    else:
        bounded = Plan(power_mw, found.bound, np.array([found.price]))
    return finish(inputs, horizon, bounded, (found.winner,), False)

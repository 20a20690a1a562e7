"""Solve a single period in this process."""

from dataclasses import replace

import numpy as np

from eld_tasks.dispatch.finishing import finish
from eld_tasks.dispatch.period import dispatch_period
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.fanout import Threads
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.planning.plan import bound_for
from eld_tasks.solvers.settings import TrialSettings


def solve(inputs: Inputs, settings: TrialSettings | None = None, workers: int | None = None) -> Schedule:
    """The best that the solvers find for the first period of `inputs`."""
    inputs = first_period(inputs)
    settings = settings or TrialSettings(("exact",))
    horizon = build_horizon(inputs)
    settings.check(horizon)
    found = dispatch_period(horizon, 0, horizon.initial_mw, None, settings, Threads(workers))
    power_mw = found.power_mw[None]
    bound = found.bound
    price = np.array([found.price])
    if horizon.grid:  # a solver's proof is about its model of the losses
        _, bound, price, _ = bound_for(horizon, power_mw, Threads(workers))
    return finish(inputs, horizon, power_mw, (found.winner,), False, bound, price)


def first_period(inputs: Inputs) -> Inputs:
    profile = inputs.profile
    profile = replace(profile, demand_mw=profile.demand_mw[:1], time_utc=profile.time_utc and profile.time_utc[:1])
    return replace(inputs, profile=profile, cap_mw=None if inputs.cap_mw is None else inputs.cap_mw[:1])

"""Solve a single period in this process."""

from dataclasses import replace

import numpy as np

from eld_tasks.dispatch import dispatch_period
from eld_tasks.fanout import Threads
from eld_tasks.finishing import finish
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.planning.plan import as_plan
from eld_tasks.schedule import Schedule
from eld_tasks.solvers.settings import TrialSettings


def solve(inputs: Inputs, settings: TrialSettings | None = None, workers: int | None = None) -> Schedule:
    """The best that the solvers find for the first period of `inputs`."""
    inputs, settings = first_period(inputs), settings or TrialSettings(("exact",))
    horizon = build_horizon(inputs)
    settings.check(horizon)
    found = dispatch_period(horizon, 0, horizon.initial_mw, None, settings, Threads(workers))
    power_mw, bound, price = found.power_mw[None], found.bound, np.array([found.price])
    if horizon.grid:  # a solver's proof is about its model of the losses
        _, bound, price, _ = as_plan(horizon, power_mw, Threads(workers))
    return finish(inputs, horizon, power_mw, (found.winner,), False, bound, price)


def first_period(inputs: Inputs) -> Inputs:
    profile = inputs.profile
    profile = replace(profile, demand_mw=profile.demand_mw[:1], time_utc=profile.time_utc and profile.time_utc[:1])
    return replace(inputs, profile=profile, cap_mw=None if inputs.cap_mw is None else inputs.cap_mw[:1])

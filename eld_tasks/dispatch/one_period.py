"""Solve a single period in this process."""

import numpy as np

from eld_tasks.dispatch.finishing import finish
from eld_tasks.dispatch.period import dispatch_period
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.fanout import Threads
from eld_tasks.model.declared import take
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.planning.plan import bound_for
from eld_tasks.solvers.settings import TrialSettings


def solve(inputs: Inputs, settings: TrialSettings | None = None, workers: int | None = None) -> Schedule:
    """The best that the solvers find for the first period of `inputs`."""
    inputs = take(inputs, "period", slice(0, 1))
    settings = settings or TrialSettings(("exact",))
    horizon = build_horizon(inputs)
    settings.check(horizon)
    found = dispatch_period(horizon, 0, horizon.initial, None, settings, Threads(workers))
    power_mw = found.state.power_mw[None]
    bound = found.bound
    price = np.array([found.price])
    if horizon.grid:  # a solver's proof is about its model of the losses
        bounded = bound_for(horizon, power_mw, Threads(workers))
        bound = bounded.lower_bound
        price = bounded.price
    return finish(inputs, horizon, power_mw, (found.winner,), False, bound, price)

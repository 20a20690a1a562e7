"""A true lower bound for the horizon."""

import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eld_tasks.fanout import Fanout
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window
from eld_tasks.planning.bound.prices import price_periods
from eld_tasks.planning.reach import follow, reachable
from eld_tasks.solvers.settings import TrialSettings
from eld_tasks.solvers.trials import Trials, join_trials, run_trials

_BLOCK_PERIODS = 32
"""Cutting planes slow down with the number of prices. Dropping the ramps between blocks keeps the bound true."""


class Bound(NamedTuple):
    """`targets` are schedules that the relaxations favour, as starts for the search. They need not be feasible.

    `optimum` is NaN unless the periods' own optima form a schedule, which is then the best.
    """

    value: float
    price: np.ndarray
    targets: list[np.ndarray]
    optimum: float = np.nan


def lower_bound(horizon: Horizon, feasible_mw: np.ndarray, fanout: Fanout, deadline: float = np.inf) -> Bound:
    """For each block of periods, the better of two: priced trajectories, and the periods' own optima without ramps."""
    low, high, _ = reachable(horizon)
    edges = np.linspace(0, horizon.periods, -(-horizon.periods // _BLOCK_PERIODS) + 1).astype(int).tolist()
    spans = [slice(a, b) for a, b in pairwise(edges)]
    blocks = [(horizon.part(span.start, span.stop), Window(low[span], high[span])) for span in spans]
    alone = list(fanout.map(_period_optima, [(*block, horizon.periods, deadline) for block in blocks]))
    optima = join_trials(alone)
    targets = [optima.power_mw] if np.isfinite(optima.objective).all() else []
    if targets and np.abs(follow(horizon, optima.power_mw) - optima.power_mw).max() < 1e-9:
        value = float(optima.bound.sum())
        if optima.objective.sum() - value <= 1e-6 * abs(value):  # no ramp binds, so this is the optimum
            return Bound(value, optima.price, targets, float(optima.objective.sum()))
    calls = [(*block, feasible_mw[span], deadline) for block, span in zip(blocks, spans, strict=True)]
    priced = list(fanout.map(price_periods, calls))
    value = sum(float(np.fmax(one.bound, other.bound.sum())) for one, other in zip(priced, alone, strict=True))
    targets.append(np.concatenate([block.target_mw for block in priced]))
    return Bound(value, np.concatenate([block.price for block in priced]), targets)


def _period_optima(part: Horizon, reach: Window, periods: int, deadline: float) -> Trials:
    found = []
    for t in range(part.periods):
        settings = TrialSettings(("exact",), iterations=1, params={"exact.work": 0} if time.time() > deadline else {})
        found.append(
            run_trials(part.period(t), t, Window(reach.low[t], reach.high[t]), "exact", range(1), settings, periods)
        )
    return join_trials(found)

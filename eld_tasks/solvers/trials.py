"""Run one solver's trials on one period, and check what it claims."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.random import stream_key
from eld_tasks.model.period import Period, Window, allowed_window, feasible_objective
from eld_tasks.solvers.method import Batch
from eld_tasks.solvers.registry import find_method
from eld_tasks.solvers.settings import TrialSettings


class Trials(NamedTuple):
    """Results by trial. `objective` is NaN where a trial found nothing feasible, and `bound` where none was proved."""

    power_mw: np.ndarray
    objective: np.ndarray
    convergence: np.ndarray
    evaluations: np.ndarray
    seconds: np.ndarray
    bound: np.ndarray
    price: np.ndarray


def join_trials(parts: Sequence[Trials]) -> Trials:
    return Trials(*map(np.concatenate, zip(*parts, strict=True)))


def run_trials(
    period: Period, t: int, window: Window, solver: str, trials: range, settings: TrialSettings, periods: int = 1
) -> Trials:
    """Run a range of one solver's trials on period `t`, and recompute the objective of each answer.

    `window` is one for all trials, or has a row for each. `periods` is the length of the horizon.
    """
    method = find_method(solver)
    count = len(trials)
    units = len(period.on)
    low, high = (
        np.array(np.broadcast_to(end, (count, units))) for end in allowed_window(period.fleet, period.on, window)
    )
    source = np.arange(count)
    if not method.random:
        first: dict[bytes, int] = {}
        source = np.array([first.setdefault(low[row].tobytes() + high[row].tobytes(), row) for row in range(count)])
    rows = np.flatnonzero((source == np.arange(count)) & (low <= high).all(axis=1))
    batch = Batch(
        keys=np.array([stream_key(settings.seed, t, solver, trials[row]) for row in rows.tolist()], np.uint64),
        low=low[rows],
        high=high[rows],
        population=int(settings.population),
        share=1 / min(periods, 24),
        power=np.full((len(rows), units), np.nan),
        curve=np.full((len(rows), settings.iterations), np.nan),
        evaluations=np.zeros(len(rows)),
        bound=np.full(len(rows), np.nan),
        price=np.full(len(rows), np.nan),
    )
    began = time.thread_time()
    if len(rows):
        method.run(period, batch, settings.parameters_of(solver))
    seconds = np.full(len(rows), (time.thread_time() - began) / max(len(rows), 1))
    objective = feasible_objective(period, batch.low, batch.high, batch.power)
    found = batch.power, objective, _exact_curve(batch.curve, objective), batch.evaluations, seconds
    spread = []
    for values in (*found, batch.bound, batch.price):
        full = np.full((count, *values.shape[1:]), np.nan)
        full[rows] = values
        spread.append(full[source])
    return Trials(*spread)


def _exact_curve(curve: np.ndarray, objective: np.ndarray) -> np.ndarray:
    """End each curve on the recomputed objective, which the kernels' polynomials miss in the last digits."""
    last = curve[:, -1:]
    final = objective[:, None]
    return np.where((curve == last) | np.isnan(last), final, np.maximum(curve, final))

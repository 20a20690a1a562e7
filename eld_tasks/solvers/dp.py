"""Dynamic programming over the units, on a grid of outputs: the other baseline in Gupta's Table 7.

A stage adds one unit, and the state is the total so far. The repair closes what the grid leaves of the balance.
"""

from collections.abc import Mapping

import numpy as np

from eld_tasks.kernels.jit import kernel
from eld_tasks.model.fleet import objective_rates
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Period, Window, nearest_allowed
from eld_tasks.solvers.method import Batch, Method, Parameter
from eld_tasks.solvers.trial import Trial

_MOST_UNITS = 300


def _refusal(horizon: Horizon) -> str | None:
    if len(horizon.fleet.B) or horizon.loss_linear.any() or horizon.grid:
        return "its state is the units' total output, which does not determine the losses. Use exact or lambda."
    if horizon.units > _MOST_UNITS:
        return f"its grid is too coarse for more than {_MOST_UNITS} units. Use exact."
    return None


def _run(period: Period, batch: Batch, values: Mapping[str, float]) -> None:
    for row, (low, high) in enumerate(zip(batch.low, batch.high, strict=True)):
        step_mw = max((high - low).sum() / values["states"], 1e-9)
        counts = np.ceil((high - low) / step_mw).astype(np.int64) + 1
        # A grid point inside a zone or past the window stands for the nearest allowed output.
        outputs = nearest_allowed(
            period.fleet, period.on, Window(low, high), low + step_mw * np.arange(counts.max())[:, None]
        )
        rates = objective_rates(period.fleet, outputs, period.on, period.cost_weight, period.emission_weight)
        rates[np.abs(outputs - low - step_mw * np.arange(counts.max())[:, None]) > step_mw] = np.inf
        totals = np.full((2, counts.sum()), np.inf)
        choices = np.zeros((len(low), counts.sum()), np.int32)
        least = _stages(np.ascontiguousarray(rates.T), counts, totals, choices)
        wanted = (period.demand_mw + period.loss_const - low.sum()) / step_mw
        reachable = np.flatnonzero(np.isfinite(totals[least]))
        states = reachable[np.argsort(np.abs(reachable - wanted), kind="stable")[:3]]
        points = np.empty((len(states), len(low)))
        for i in reversed(range(len(low))):
            points[:, i] = outputs[choices[i, states], i]
            states = states - choices[i, states]
        trial = Trial(period, low, high, key=0)
        repaired = trial.repair(np.repeat(points, 4 * len(low), axis=0))
        batch.power[row] = repaired[trial.objective(repaired).argmin()]
        batch.evaluations[row] = counts.sum() / len(low)


@kernel
def _stages(rates: np.ndarray, counts: np.ndarray, totals: np.ndarray, choices: np.ndarray) -> int:
    """Fill in the least objective of every total. Returns the row of `totals` that holds the last stage."""
    totals[0, 0] = 0.0
    reached = 1
    for i in range(len(counts)):
        before = totals[i % 2]
        after = totals[(i + 1) % 2]
        for state in range(len(after)):
            after[state] = np.inf
        for k in range(counts[i]):
            shifted = after[k:]
            chosen = choices[i, k:]
            rate = rates[i, k]
            for state in range(reached):
                better = before[state] + rate < shifted[state]
                shifted[state] = before[state] + rate if better else shifted[state]
                chosen[state] = k if better else chosen[state]
        reached += counts[i] - 1
    return len(counts) % 2


METHOD = Method("Dynamic programming", _run, {"states": Parameter(5000, 10, 100_000)}, random=False, refusal=_refusal)

"""The one repair: into the window, out of the zones, then into balance through a slack unit.

A population is stored as `power[unit, individual]`, so that the inner loops run over individuals and vectorise.
"""

import numpy as np

from eld_tasks.kernels.curves import add_objective, balancing_step
from eld_tasks.kernels.jit import helper, inline, kernel
from eld_tasks.kernels.random import next_below
from eld_tasks.model.period import Period

BALANCED_MW = 1e-7
UNBALANCED = 1e100
"""An individual that stays out of balance scores this many times (1 + its mismatch), after every one that balances."""


@kernel
def repair_and_score(
    period: Period,
    low: np.ndarray,
    high: np.ndarray,
    stream: np.ndarray,
    size: int,
    power: np.ndarray,
    shortfall: np.ndarray,
    score: np.ndarray,
) -> None:
    """Repair the first `size` individuals in place and write their scores. `shortfall` is scratch space."""
    _confine(period, low, high, power, shortfall)
    _add_losses(period.fleet.B, power, score, shortfall)
    slack = score
    for k in range(size):
        slack[k] = next_below(stream, len(low))
    if len(period.fleet.B) or period.fleet.zones.shape[1]:
        for k in range(size):
            shortfall[k] = _balance(period, low, high, power, k, shortfall[k], int(slack[k]))
    else:
        _balance_together(period.loss_linear, low, high, slack, power, shortfall)
    for k in range(len(score)):
        score[k] = 0.0
    for i in range(len(low)):
        if period.on[i]:
            add_objective(period.fleet, i, period.cost_weight, period.emission_weight, power[i], score)
    for k in range(len(score)):
        if not abs(shortfall[k]) <= BALANCED_MW:
            score[k] = UNBALANCED * (1 + abs(shortfall[k]))


@inline
def _confine(period: Period, low: np.ndarray, high: np.ndarray, power: np.ndarray, shortfall: np.ndarray) -> None:
    for k in range(len(shortfall)):
        shortfall[k] = period.demand_mw + period.loss_const
    for i in range(len(low)):
        row = power[i]
        least = low[i]
        most = high[i]
        delivery = 1 - period.loss_linear[i]
        for z in range(period.fleet.units[i].zones):
            below = period.fleet.zones[i, z].low
            above = period.fleet.zones[i, z].high
            if least <= below and above <= most:
                for k in range(len(row)):
                    edge = below if row[k] - below < above - row[k] else above
                    row[k] = edge if (below < row[k]) & (row[k] < above) else row[k]
        for k in range(len(row)):
            p = row[k] if row[k] > least else least
            p = p if p < most else most
            row[k] = p
            shortfall[k] -= delivery * p


@helper
def _add_losses(matrix: np.ndarray, power: np.ndarray, partial: np.ndarray, shortfall: np.ndarray) -> None:
    for i in range(len(matrix)):
        own = matrix[i, i]
        for k in range(len(partial)):
            partial[k] = own * power[i, k]
        for j in range(i):
            mutual = 2 * matrix[i, j]
            row = power[j]
            for k in range(len(partial)):
                partial[k] += mutual * row[k]
        for k in range(len(partial)):
            shortfall[k] += partial[k] * power[i, k]


@helper
def _balance_together(
    loss_linear: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    slack: np.ndarray,
    power: np.ndarray,
    shortfall: np.ndarray,
) -> None:
    """`_balance` for all individuals at once and without branches, where there are no zones and no B."""
    for lap in range(2):
        for i in range(len(low)):
            row = power[i]
            least = low[i]
            most = high[i]
            delivery = 1 - loss_linear[i]
            turn = np.float64(i + lap * len(low))
            per_mw = 1 / delivery
            for k in range(len(row)):
                wanted = row[k] + (shortfall[k] * per_mw if slack[k] <= turn else 0.0)
                wanted = wanted if wanted > least else least
                wanted = wanted if wanted < most else most
                shortfall[k] -= (wanted - row[k]) * delivery
                row[k] = wanted


@inline
def _balance(
    period: Period, low: np.ndarray, high: np.ndarray, power: np.ndarray, k: int, shortfall: float, slack: int
) -> float:
    """Let one unit take the whole mismatch, and pass on what a limit or a zone keeps it from taking.

    Spreading the mismatch over all units would pull them off their valve points.
    """
    fleet = period.fleet
    units = np.uint64(len(low))
    i = np.uint64(slack)
    lane = np.uint64(k)
    # The second lap serves the rest left by a unit that jumped over a zone.
    for _ in range(2 * len(low)):
        if abs(shortfall) <= BALANCED_MW / 100:
            break
        present = power[i, lane]
        delivery = 1 - period.loss_linear[i]
        self_loss = 0.0
        if len(fleet.B):
            for j in range(len(low)):
                delivery -= 2 * fleet.B[i, j] * power[j, lane]
            self_loss = fleet.B[i, i]
            step = balancing_step(shortfall, delivery, self_loss)
            if np.isnan(step):  # no output closes the gap, so go to where this unit delivers most
                step = delivery / (2 * self_loss) if self_loss != 0 else 0.0
        else:
            step = shortfall if delivery == 1 else shortfall / delivery
        wanted = present + step
        wanted = wanted if wanted > low[i] else low[i]
        wanted = wanted if wanted < high[i] else high[i]
        for z in range(fleet.units[i].zones):
            zone = fleet.zones[i, z]
            if zone.low < wanted < zone.high and low[i] < high[i]:
                wanted = zone.low if wanted - zone.low < zone.high - wanted else zone.high
        step = wanted - present
        shortfall -= step * (delivery - self_loss * step)
        power[i, lane] = wanted
        i = i + np.uint64(1) if i + np.uint64(1) < units else np.uint64(0)
    return shortfall

"""The search's one move: hold all units but two, and find that pair's best trajectory over the whole horizon.

The balance fixes the second unit's output from the first's, so this is a dynamic programme with one state variable.
A period's states are a grid anchored on the present output, so that staying put is always possible. The grid point
nearest to a valve point, a zone edge, a limit or the end of a ramp is moved onto it.
"""

from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.curves import add_objective, balancing_step
from eld_tasks.kernels.jit import ZERO, helper, inline
from eld_tasks.model.fleet import Fleet

_HALF_STATES = 24
_ROW = 2 * _HALF_STATES + 16
_SLACK_MW = 1e-9
NOISE_SPAN = 64 * _ROW
"""How many draws a move may read."""


class Day(NamedTuple):
    """The horizon as the move reads it. `low` and `high` are the reachable outputs, and `factors` the lines' rows."""

    fleet: Fleet
    low: np.ndarray
    high: np.ndarray
    cap: np.ndarray
    on: np.ndarray
    ramp_up: np.ndarray
    ramp_down: np.ndarray
    cost_weight: np.ndarray
    emission_weight: np.ndarray
    factors: np.ndarray
    cost_shift: np.ndarray
    ceiling: np.ndarray
    offers_reserve: np.ndarray


class Walk(NamedTuple):
    """The schedule being changed, and the tables by period and state. `x` rises along a row, and `y` falls.

    `spare` is the reserve above the requirement, infinite where there is none and in one period past the last.
    """

    power: np.ndarray
    delivery: np.ndarray
    room: np.ndarray
    spare: np.ndarray
    x: np.ndarray
    y: np.ndarray
    value: np.ndarray
    first: np.ndarray
    last: np.ndarray
    states: np.ndarray
    minima: np.ndarray
    level: np.ndarray


def new_walk(power_mw: np.ndarray, delivery: np.ndarray, room: np.ndarray, spare: np.ndarray) -> Walk:
    x, y, value = np.zeros((3, len(power_mw), _ROW))
    first, last = np.zeros((2, len(power_mw), _ROW), np.uint8)
    level = np.log2(np.maximum(np.arange(256), 1)).astype(np.uint8)
    tables = x, y, value, first, last, np.zeros(len(power_mw), np.int64), np.zeros((7, 2 * _ROW)), level
    return Walk(
        power_mw.copy(), np.array(delivery, order="C"), np.array(room, order="C"), np.append(spare, np.inf), *tables
    )


@helper
def move_pair(day: Day, walk: Walk, i: int, j: int, grid: float, temperature: float, noise: np.ndarray) -> None:
    """`noise` is subtracted from the states' costs, which samples a trajectory as annealing would."""
    periods = len(walk.power)
    for t in range(periods):
        count = walk.states[t] = _lay_states(day, walk, t, i, j, grid)
        padded = (count + 7) & ~7  # whole vector registers
        x = walk.x[t, :padded]
        y = walk.y[t, :padded]
        value = walk.value[t, :padded]
        drawn = noise[t % 64 * _ROW :]
        for k in range(padded):
            value[k] = -temperature * drawn[k]
        for unit, outputs in ((i, x), (j, y)):
            if count > 1:
                add_objective(day.fleet, unit, day.cost_weight[t], day.emission_weight[t], outputs, value)
                if day.cost_shift[t, unit] != 0:
                    for k in range(padded):
                        value[k] += day.cost_weight[t] * day.cost_shift[t, unit] * outputs[k]
                for z in range(day.fleet.units[unit].zones):
                    low = day.fleet.zones[unit, z].low
                    high = day.fleet.zones[unit, z].high
                    for k in range(padded):
                        value[k] = np.inf if (low < outputs[k]) & (outputs[k] < high) else value[k]
        for r in range(walk.room.shape[1]):
            own = day.factors[t, r, i]
            other = day.factors[t, r, j]
            room = max(walk.room[t, r] + _SLACK_MW, 0.0)
            x0 = walk.power[t, i]
            y0 = walk.power[t, j]
            for k in range(padded):
                value[k] = np.inf if own * (x[k] - x0) + other * (y[k] - y0) > room else value[k]
        if count > 1 and min(walk.spare[t], walk.spare[t + 1]) < np.inf:
            _keep_reserve(day, walk, t, i, j)
        if t:
            _add_best_predecessor(day, walk, t, i, j)
    first = ZERO
    last = walk.states[periods - 1]
    for t in range(periods - 1, -1, -1):
        best = first
        for k in range(first + 1, last):
            best = k if walk.value[t, k] < walk.value[t, best] else best
        if not walk.value[t, best] < np.inf:  # only in the last period, so nothing has changed
            return
        _set_output(day, walk, t, i, walk.x[t, best])
        _set_output(day, walk, t, j, walk.y[t, best])
        first = np.int64(walk.first[t, best])
        last = np.int64(walk.last[t, best])


@helper
def _keep_reserve(day: Day, walk: Walk, t: int, i: int, j: int) -> None:
    """Forbid the states that use up this period's spare reserve, or lower the tops past the next one's.

    Where a move can do both to a period, each gets half.
    """
    even = len(day.fleet.B) == 0 and walk.delivery[t, i] == walk.delivery[t, j]
    share = 1.0 if even and day.offers_reserve[i] == day.offers_reserve[j] else 0.5
    x0 = walk.power[t, i]
    y0 = walk.power[t, j]
    tops = _next_top(day, t, i, x0) + _next_top(day, t, j, y0)
    for k in range(walk.states[t]):
        x = walk.x[t, k]
        y = walk.y[t, k]
        used = day.offers_reserve[i] * (x - x0) + day.offers_reserve[j] * (y - y0)
        lost = tops - _next_top(day, t, i, x) - _next_top(day, t, j, y)
        if used > max(share * walk.spare[t], 0.0) + _SLACK_MW or lost > max(share * walk.spare[t + 1], 0.0) + _SLACK_MW:
            walk.value[t, k] = np.inf


@inline
def _next_top(day: Day, t: int, i: int, mw: float) -> float:
    if t + 1 == len(day.on) or not day.offers_reserve[i] or not day.on[t, i]:
        return 0.0
    return min(day.ceiling[t + 1, i], mw + day.ramp_up[i])


@inline
def _set_output(day: Day, walk: Walk, t: int, i: int, mw: float) -> None:
    matrix = day.fleet.B
    change = mw - walk.power[t, i]
    if min(walk.spare[t], walk.spare[t + 1]) < np.inf:
        walk.spare[t] -= day.offers_reserve[i] * change
        walk.spare[t + 1] += _next_top(day, t, i, mw) - _next_top(day, t, i, walk.power[t, i])
    walk.power[t, i] = mw
    if change != 0:
        for k in range(len(matrix)):
            walk.delivery[t, k] -= 2 * matrix[i, k] * change
        for r in range(walk.room.shape[1]):
            walk.room[t, r] -= day.factors[t, r, i] * change


class _Pair(NamedTuple):
    """The balance between two units around their present outputs."""

    own: float
    other: float
    own_delivery: float
    other_delivery: float
    own_loss: float
    other_loss: float
    mutual_loss: float


@inline
def _other_output(p: _Pair, own: float, lossy: bool) -> float:
    change = own - p.own
    if not lossy:
        return p.other - change * (p.own_delivery / p.other_delivery)
    shortfall = change * (p.own_loss * change - p.own_delivery)
    return p.other + balancing_step(shortfall, p.other_delivery - 2 * p.mutual_loss * change, p.other_loss)


@inline
def _lay_states(day: Day, walk: Walk, t: int, i: int, j: int, grid: float) -> int:
    matrix = day.fleet.B
    power = walk.power
    x = walk.x[t]
    y = walk.y[t]
    lossy = len(matrix) > 0
    x0 = power[t, i]
    y0 = power[t, j]
    di = walk.delivery[t, i]
    dj = walk.delivery[t, j]
    bii, bjj, bij = (matrix[i, i], matrix[j, j], matrix[i, j]) if lossy else (0.0, 0.0, 0.0)
    forward = _Pair(x0, y0, di, dj, bii, bjj, bij)
    backward = _Pair(y0, x0, dj, di, bjj, bii, bij)

    # The two ends, each set by whichever unit meets its limit first. A comparison with NaN keeps the present point.
    x_low = x_high = x0
    y_high = y_low = y0
    if di > 0.05 and dj > 0.05:
        mw = day.low[t, i]
        other = _other_output(forward, day.low[t, i], lossy)
        if not other <= day.high[t, j]:
            mw = max(_other_output(backward, day.high[t, j], lossy), mw)
            other = day.high[t, j]
        if mw < x0 and other > y0 and abs(_other_output(forward, mw, lossy) - other) < _SLACK_MW:
            x_low = mw
            y_high = other
        mw = day.high[t, i]
        other = _other_output(forward, day.high[t, i], lossy)
        if not other >= day.low[t, j]:
            mw = min(_other_output(backward, day.low[t, j], lossy), mw)
            other = day.low[t, j]
        if mw > x0 and other < y0 and abs(_other_output(forward, mw, lossy) - other) < _SLACK_MW:
            x_high = mw
            y_low = other
    per_mw = 1 / grid
    here = min(int(np.ceil((x0 - x_low) * per_mw)), _HALF_STATES)
    count = here + 1 + min(int(np.ceil((x_high - x0) * per_mw)), _HALF_STATES)
    for k in range((count + 7) & ~7):
        mw = x0 + grid * np.int32(k - here)
        other = _other_output(forward, mw, lossy)
        x[k] = x_low if mw <= x_low else x_high if mw >= x_high else mw
        y[k] = y_high if mw <= x_low else y_low if mw >= x_high else other
    if count == 1:
        return count

    for unit, pair, mirrored in ((i, forward, False), (j, backward, True)):
        least, most = (y[count - 1], y[0]) if mirrored else (x[0], x[count - 1])
        record = day.fleet.units[unit]
        previous = np.nan
        for k in range(-4, 2 * (record.end_piece - record.first_piece)):
            mw = _landmark(day, power, t, unit, k)
            if least < mw < most and mw != previous:
                previous = mw
                other = _other_output(pair, mw, lossy)
                mine, theirs = (other, mw) if mirrored else (mw, other)
                steps = (mine - x0) * per_mw
                at = min(max(here + int(np.rint(steps) if abs(steps) > 1 else np.sign(steps)), 1), count - 2)
                if at != here and count > 2 and x[at - 1] < mine < x[at + 1] and abs(steps) > 1e-9:
                    x[at] = mine
                    y[at] = theirs
    return count


@inline
def _landmark(day: Day, power: np.ndarray, t: int, unit: int, k: int) -> float:
    """From 0 up, the ends of the unit's pieces. Below 0, the ends of its ramps from the periods on either side."""
    if k >= 0:
        piece = day.fleet.pieces[day.fleet.units[unit].first_piece + (k >> 1)]
        return piece.high if k & 1 else piece.low
    if k < -2:
        return power[t - 1, unit] + (day.ramp_up[unit] if k & 1 else -day.ramp_down[unit]) if t else np.nan
    return power[t + 1, unit] + (day.ramp_down[unit] if k & 1 else -day.ramp_up[unit]) if t + 1 < len(power) else np.nan


@inline
def _add_best_predecessor(day: Day, walk: Walk, t: int, i: int, j: int) -> None:
    """The allowed predecessors of each state form a sliding window, whose minimum a sparse table gives."""
    size = walk.states[t - 1]
    count = walk.states[t]
    minima = walk.minima
    x = walk.x[t]
    y = walk.y[t]
    x_before = walk.x[t - 1]
    y_before = walk.y[t - 1]
    # Next to an outage, the reachable outputs already hold what the ramps allow.
    free_i = not (day.on[t, i] and day.on[t - 1, i])
    free_j = not (day.on[t, j] and day.on[t - 1, j])
    up_i, down_i = (np.inf, np.inf) if free_i else (day.ramp_up[i] + _SLACK_MW, day.ramp_down[i] + _SLACK_MW)
    up_j, down_j = (np.inf, np.inf) if free_j else (day.ramp_up[j] + _SLACK_MW, day.ramp_down[j] + _SLACK_MW)
    cap_i = day.cap[t, i]
    cap_j = day.cap[t, j]

    padded = (size + 7) & ~7
    before = walk.value[t - 1]
    for k in range(padded):
        minima[0, k] = before[k]
    for level in range(walk.level[size]):
        source = minima[level]
        ahead = minima[level, 1 << level :]
        target = minima[level + 1]
        for k in range(padded):
            target[k] = source[k] if source[k] < ahead[k] else ahead[k]

    first = last = np.uint64(0)
    one = np.uint64(1)
    end = np.uint64(size)
    for k in range(count):
        # A unit at its cap may have come down from anywhere.
        x_most = x[k] + down_i if x[k] < cap_i else np.inf
        y_most = y[k] + down_j if y[k] < cap_j else np.inf
        x_least = x[k] - up_i
        y_least = y[k] - up_j
        while first < end and (x_before[first] < x_least) | (y_before[first] > y_most):
            first += one
        while last < end and (x_before[last] <= x_most) & (y_before[last] >= y_least):
            last += one
        walk.first[t, k] = first
        walk.last[t, k] = last
        best = np.inf
        if first < last:
            level = walk.level[last - first]
            a = minima[level, first]
            b = minima[level, last - (one << level)]
            best = a if a < b else b
        walk.value[t, k] += best

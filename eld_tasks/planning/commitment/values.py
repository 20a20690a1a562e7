"""The value of a run under way, as a convex piecewise-linear function of the unit's present output.

A function lives in a slot: `count` breakpoints, the slope after each but the last, and the value at the first.
"""

from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.jit import helper

SLOT = np.dtype([(key, "i8") for key in ("count", "start")] + [(key, "f8") for key in ("first", "least", "least_at")])
_SLACK_MW = 1e-9


class Functions(NamedTuple):
    """`slots[k].start` is the period in which the run began, and `least` its minimum."""

    slots: np.ndarray
    mw: np.ndarray
    slope: np.ndarray


def new_functions(slots: int, breakpoints: int) -> Functions:
    return Functions(np.zeros(slots, SLOT), np.empty((slots, breakpoints)), np.empty((slots, breakpoints)))


@helper
def set_flat(f: Functions, slot: int, low: float, high: float, value: float) -> None:
    f.slots[slot].count = 2
    f.slots[slot].first = value
    f.mw[slot, 0] = low
    f.mw[slot, 1] = high
    f.slope[slot, 0] = 0.0


@helper
def spread(f: Functions, source: int, target: int, rise: float, fall: float, top: float, reserve_price: float) -> float:
    """The least value from which each output of the next period can be reached, less what that period's top earns.

    The top is `min(top, output + rise)`. The function is split at its minimum, which is returned, and its two sides
    move apart by the ramps.
    """
    kink = top - rise if reserve_price > 0 else -np.inf
    at = f.mw[source, 0]
    f.slots[target].first = f.slots[source].first - reserve_price * min(top, at + rise)
    f.mw[target, 0] = at - fall
    count = 0
    k = 0
    turn = np.inf
    while k < f.slots[source].count - 1:
        end = f.mw[source, k + 1]
        slope = f.slope[source, k] - reserve_price if at < kink else f.slope[source, k]
        if at < kink - _SLACK_MW and kink + _SLACK_MW < end:
            end = kink
        else:
            k += 1
            if at < kink and end > kink + _SLACK_MW:
                slope += reserve_price
        if slope >= 0 and turn == np.inf:
            turn = at
            f.slope[target, count] = 0.0
            count += 1
            f.mw[target, count] = at + rise
        f.slope[target, count] = slope
        count += 1
        f.mw[target, count] = end - fall if turn == np.inf else end + rise
        at = end
    if turn == np.inf:
        turn = at
        f.slope[target, count] = 0.0
        count += 1
        f.mw[target, count] = at + rise
    f.slots[target].count = count + 1
    return turn


@helper
def add_period(
    f: Functions, source: int, target: int, low: float, high: float, mw: np.ndarray, slopes: np.ndarray, first: float
) -> float:
    """Clip to the period's limits and add its cost, whose value at `mw[0]` is `first`. Returns the minimum."""
    last = f.slots[source].count - 1
    low = max(low, f.mw[source, 0])
    high = min(high, f.mw[source, last])
    result = f.slots[target]
    if low > high + _SLACK_MW:
        result.least = np.inf
        return np.inf
    value = f.slots[source].first + first
    a = 0
    while a < last - 1 and f.mw[source, a + 1] <= low:
        value += f.slope[source, a] * (f.mw[source, a + 1] - f.mw[source, a])
        a += 1
    b = 0
    while b < len(mw) - 2 and mw[b + 1] <= low:
        value += slopes[b] * (mw[b + 1] - mw[b])
        b += 1
    value += f.slope[source, a] * (low - f.mw[source, a]) + slopes[b] * (low - mw[b])
    result.first = value
    result.least_at = low
    f.mw[target, 0] = low
    count = 0
    while low < high:
        own_end = f.mw[source, a + 1] if a < last - 1 else high
        cost_end = mw[b + 1] if b < len(mw) - 2 else high
        end = min(own_end, cost_end, high)
        slope = f.slope[source, a] + slopes[b]
        if end > low:
            if slope < 0:
                value += slope * (end - low)
                result.least_at = end
            f.slope[target, count] = slope
            count += 1
            f.mw[target, count] = end
            low = end
        a += own_end <= end
        b += cost_end <= end
    result.count = count + 1
    result.least = value
    return value


@helper
def nowhere_dearer(f: Functions, one: int, other: int) -> bool:
    """Whether `one` holds every output of `other`, at no higher value. As it is convex, breakpoints settle it."""
    last = f.slots[one].count - 1
    count = f.slots[other].count
    if f.mw[one, 0] > f.mw[other, 0] or f.mw[one, last] < f.mw[other, count - 1]:
        return False
    ours = f.slots[one].first
    theirs = f.slots[other].first
    a = 0
    for k in range(count):
        at = f.mw[other, k]
        if k:
            theirs += f.slope[other, k - 1] * (at - f.mw[other, k - 1])
        while a < last and f.mw[one, a + 1] <= at:
            ours += f.slope[one, a] * (f.mw[one, a + 1] - f.mw[one, a])
            a += 1
        if (ours + f.slope[one, a] * (at - f.mw[one, a]) if a < last else ours) > theirs:
            return False
    return True

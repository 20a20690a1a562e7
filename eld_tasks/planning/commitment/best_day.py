"""Each unit's best day at given prices of energy and reserve, exactly, for convex piecewise-linear costs.

A pass backwards without ramps gives a bound from every period on, and statuses. If those reach the bound under the
ramps too, they are the best. Otherwise a pass forwards keeps a function for each run under way, and drops a run when
the bound or another run rules it out.
"""

from typing import Any, NamedTuple

import numpy as np

from eld_tasks.kernels.curves import Record
from eld_tasks.kernels.jit import ZERO, helper, inline, kernel
from eld_tasks.planning.commitment.kinds import Kinds
from eld_tasks.planning.commitment.values import (
    Functions,
    add_period,
    new_functions,
    nowhere_dearer,
    set_flat,
    spread,
)
from eld_tasks.planning.formulation.statuses import HELD_OFF, HELD_ON

_PERIOD = np.dtype(
    [(key, "f8") for key in ("price", "reserve_price", "first", "middle", "last", "opening", "alone", "middles")]
    + [(key, "f8") for key in ("going", "starting", "resting", "cold", "stopped", "turn")]
    + [(key, "i8") for key in ("goes_to", "starts_to", "rests_to", "cold_at", "next_off", "began", "rested_from")]
)
"""`middle`, `last`, `opening` and `alone` are the period's least value without ramps, by its place in a run.

`going`, `starting` and `resting` are the least from the period on, for a run that may end in it, for a start and for a
stop just before it; `goes_to` and `starts_to` are that run's last period, and `rests_to` the next start.
"""
_SPREAD = ZERO
_SPARE = ZERO + 1
_LAST: Any = np.True_
_NOT_LAST: Any = np.False_


class Days(NamedTuple):
    """By unit, then period. `value` is the objective less what the prices pay, and infinite if no day is allowed."""

    value: np.ndarray
    on: np.ndarray
    power_mw: np.ndarray
    reserve_mw: np.ndarray


class _Scratch(NamedTuple):
    periods: np.ndarray
    slopes: np.ndarray
    functions: Functions
    alive: np.ndarray
    stops: np.ndarray


def best_days(kinds: Kinds, kind: np.ndarray, held: np.ndarray, price: np.ndarray, reserve_price: np.ndarray) -> Days:
    """For units of the given kinds, with statuses `held[unit, period]`, and both prices by unit and period."""
    count, periods = held.shape
    points = kinds.mw.shape[1]
    days = Days(np.zeros(count), np.zeros(held.shape, bool), np.zeros(held.shape), np.zeros(held.shape))
    scratch = _Scratch(
        np.zeros(periods + 1, _PERIOD),
        np.zeros((periods, points)),
        new_functions(periods + 3, (periods + 1) * (points + 2)),
        np.zeros(periods + 1, np.int64),
        np.zeros(periods + 1, np.int64),
    )
    kind, held, price, reserve_price = map(np.ascontiguousarray, (kind, held, price, reserve_price))
    _best_days(kinds, kind, held, price, reserve_price, scratch, days)
    return days


@kernel
def _best_days(
    kinds: Kinds,
    kind: np.ndarray,
    held: np.ndarray,
    price: np.ndarray,
    reserve_price: np.ndarray,
    s: _Scratch,
    days: Days,
) -> None:
    for j in range(len(kind)):
        rules = kinds.rules[kind[j]]
        limits = kinds.limits[kind[j]]
        mw = kinds.mw[kind[j], : rules.points]
        start_costs = kinds.start_costs[kind[j]]
        on = days.on[j]
        _price_periods(kinds, kind[j], held[j], price[j], reserve_price[j], s)
        bound = _look_back(rules, limits, start_costs, held[j], s.periods, on)
        value = np.inf
        if bound < np.inf:
            value = _follow(rules, limits, start_costs, mw, s, on, days.power_mw[j], days.reserve_mw[j])
            margin = 1e-11 * abs(bound) + 1e-12
            if value > bound + margin and _look_ahead(rules, limits, start_costs, mw, held[j], s, value - margin, on):
                value = _follow(rules, limits, start_costs, mw, s, on, days.power_mw[j], days.reserve_mw[j])
        days.value[j] = value


@helper
def _price_periods(
    kinds: Kinds, kind: int, held: np.ndarray, price: np.ndarray, reserve_price: np.ndarray, s: _Scratch
) -> None:
    rules = kinds.rules[kind]
    mw = kinds.mw[kind, : rules.points]
    for t in range(len(held)):
        now = s.periods[t]
        limits = kinds.limits[kind, t]
        now.middle = now.last = now.opening = now.alone = np.inf
        if held[t] == HELD_OFF:
            continue
        now.reserve_price = reserve_price[t] if rules.offers_reserve else 0.0
        now.price = price[t] - now.reserve_price - limits.cost_shift
        slopes = s.slopes[t]
        cost_weight = kinds.cost_weight[t]
        emission_weight = kinds.emission_weight[t]
        now.first = cost_weight * rules.cost + emission_weight * rules.emission - now.price * mw[0]
        for k in range(rules.points - 1):
            own = cost_weight * kinds.cost_slope[kind, k] + emission_weight * kinds.emission_slope[kind, k]
            slopes[k] = own - now.price
        low = max(limits.low, limits.start_low)
        now.opening = _least(now, mw, slopes, low, limits.high, limits.start_top)
        now.alone = _least(
            now, mw, slopes, max(low, limits.stop_low), limits.high, min(limits.start_top, limits.stop_top)
        )
        low = limits.low if t else rules.first_low
        top = limits.top if t else rules.first_top
        now.middle = _least(now, mw, slopes, low, limits.high, top)
        now.last = _least(now, mw, slopes, max(low, limits.stop_low), limits.high, min(top, limits.stop_top))


@inline
def _least(now: Record, mw: np.ndarray, slopes: np.ndarray, low: float, high: float, top: float) -> float:
    high = min(high, top)
    if low > high + 1e-9:
        return np.inf
    value = now.first - now.reserve_price * top
    for k in range(len(mw) - 1):
        end = min(mw[k + 1], high if slopes[k] < 0 else low)
        if end <= mw[k]:
            break
        value += slopes[k] * (end - mw[k])
    return value


@helper
def _look_back(
    rules: Record, limits: np.ndarray, start_costs: np.ndarray, held: np.ndarray, p: np.ndarray, on: np.ndarray
) -> float:
    """The best day without ramps. Its statuses go into `on`."""
    end = len(held)
    p[end].going = p[end].resting = p[end].middles = 0.0
    p[end].cold = np.inf
    p[end].goes_to = end - 1
    p[end].next_off = p[end].rests_to = end
    next_on = end
    for t in range(end - 1, -1, -1):
        now = p[t]
        then = p[t + 1]
        now.next_off = then.next_off if now.middle < np.inf else t
        now.middles = then.middles + (now.middle if now.middle < np.inf else 0.0)
        stopping = then.resting + limits[t + 1].stop_cost if t + 1 < end else 0.0
        now.going = now.middle + then.going
        now.goes_to = then.goes_to
        if now.last + stopping < now.going:
            now.going = now.last + stopping
            now.goes_to = t
        earliest = limits[t].earliest_end
        now.starting = now.opening + _onwards(p, t, earliest)
        now.starts_to = p[max(earliest, t + 1)].goes_to
        if earliest == t and now.alone + stopping < now.starting:
            now.starting = now.alone + stopping
            now.starts_to = t
        now.cold = now.starting + _start_cost(limits[t], start_costs, rules.cold_after)
        now.cold_at = t
        if held[t] == HELD_ON:
            next_on = t
        elif then.cold < now.cold:
            now.cold = then.cold
            now.cold_at = then.cold_at
        now.resting = 0.0 if next_on == end else np.inf
        now.rests_to = end
        for start in range(t + rules.min_down, min(t + rules.cold_after, next_on, end - 1) + 1):
            cold = start == t + rules.cold_after
            value = p[start].cold if cold else p[start].starting + _start_cost(limits[start], start_costs, start - t)
            if value < now.resting:
                now.resting = value
                now.rests_to = p[start].cold_at if cold else start

    best = np.inf
    first = last = end
    if rules.may_be_off:
        best = 0.0 if next_on == end else np.inf
        for start in range(min(next_on + 1, end)):
            if limits[start].first_start_cost + p[start].starting < best:
                best = limits[start].first_start_cost + p[start].starting
                first = start
    elif limits[0].stop_cost + p[0].resting < best:
        best = limits[0].stop_cost + p[0].resting
        first = p[0].rests_to
    if first < end:
        last = p[first].starts_to
    if rules.may_be_on and p[0].going < best:
        best = p[0].going
        first = 0
        last = p[0].goes_to
    for t in range(end):
        if t > last:
            first = p[t].rests_to
            last = p[first].starts_to if first < end else end
        on[t] = t >= first
    return best


@inline
def _onwards(p: np.ndarray, t: int, earliest_end: int) -> float:
    """The bound on all after period `t`, for a run that goes on into the next."""
    if earliest_end <= t + 1:
        return p[t + 1].going
    if p[t + 1].next_off < earliest_end:
        return np.inf
    return p[t + 1].middles - p[earliest_end].middles + p[earliest_end].going


@inline
def _start_cost(limits: Record, start_costs: np.ndarray, periods_off: int) -> float:
    return limits.start_weight * start_costs[min(periods_off, len(start_costs) - 1)] + limits.start_extra


@helper
def _advance(
    rules: Record,
    limits: Record,
    mw: np.ndarray,
    s: _Scratch,
    t: int,
    source: int,
    target: int,
    stops: bool,
    base: float,
) -> float:
    """One more period of a run. Without a `source` the run opens here, having cost `base` so far.

    A source of -1 is a start, and -2 the run that was under way before the first period.
    """
    now = s.periods[t]
    low = max(limits.low, limits.stop_low) if stops else limits.low
    top = limits.stop_top if stops else limits.top
    if source >= 0:
        now.turn = spread(s.functions, source, _SPREAD, rules.rise, limits.fall, top, now.reserve_price)
    else:
        low = max(low, limits.start_low if source == -1 else rules.first_low)
        top = min(top, limits.start_top if source == -1 else rules.first_top)
        set_flat(s.functions, _SPREAD, low, max(top, low), base - now.reserve_price * top)
    return add_period(s.functions, _SPREAD, target, low, min(limits.high, top), mw, s.slopes[t], now.first)


@helper
def _follow(
    rules: Record,
    limits: np.ndarray,
    start_costs: np.ndarray,
    mw: np.ndarray,
    s: _Scratch,
    on: np.ndarray,
    power_mw: np.ndarray,
    reserve_mw: np.ndarray,
) -> float:
    """The best outputs with these statuses, and their value."""
    end = len(on)
    total = 0.0 if on[0] or rules.may_be_off else limits[0].stop_cost
    stopped = -1 if rules.may_be_off else 0
    for t in range(end):
        power_mw[t] = reserve_mw[t] = 0.0
        if not on[t]:
            continue
        source = _SPARE if t and on[t - 1] else -2 if t == 0 and rules.may_be_on else -1
        stops = t + 1 < end and not on[t + 1]
        top = limits[t].stop_top if stops else limits[t].top
        if source == -1:
            total += limits[t].first_start_cost if stopped < 0 else _start_cost(limits[t], start_costs, t - stopped)
        total = _advance(rules, limits[t], mw, s, t, source, _SPARE, stops, total)
        if total == np.inf:
            return total
        power_mw[t] = s.functions.slots[_SPARE].least_at
        reserve_mw[t] = top if source >= 0 else min(top, limits[t].start_top if source == -1 else rules.first_top)
        if stops:
            total += limits[t + 1].stop_cost
            stopped = t + 1
    for t in range(end - 1, -1, -1):
        if t and on[t] and on[t - 1]:
            power_mw[t - 1] = min(max(s.periods[t].turn, power_mw[t] - rules.rise), power_mw[t] + limits[t].fall)
            reserve_mw[t] = min(reserve_mw[t], power_mw[t - 1] + rules.rise)
        reserve_mw[t] = max(reserve_mw[t] - power_mw[t], 0.0) if rules.offers_reserve else 0.0
    return total


@helper
def _look_ahead(
    rules: Record,
    limits: np.ndarray,
    start_costs: np.ndarray,
    mw: np.ndarray,
    held: np.ndarray,
    s: _Scratch,
    best: float,
    on: np.ndarray,
) -> bool:
    """Put the statuses of the best day into `on`, if it is below `best`."""
    p = s.periods
    slots = s.functions.slots
    end = len(held)
    for k in range(end + 1):
        s.alive[k] = k + 2
    runs = stops = ZERO
    if not rules.may_be_off:
        p[0].stopped = limits[0].stop_cost
        p[0].began = -1
        s.stops[0] = 0
        stops += 1
    untouched = rules.may_be_off
    final = -1
    for t in range(end):
        now = p[t]
        then = p[t + 1]
        then.stopped = np.inf
        stop_cost = limits[t + 1].stop_cost if t + 1 < end else 0.0
        base = limits[t].first_start_cost if untouched else np.inf
        now.rested_from = -1
        for k in range(stops):
            since = s.stops[k]
            value = p[since].stopped + _start_cost(limits[t], start_costs, t - since)
            if t - since >= rules.min_down and value < base:
                base = value
                now.rested_from = since
        carried = t == 0 and rules.may_be_on
        old = runs
        opening = carried or base + now.starting < best
        runs = ZERO
        for k in range(0 if held[t] == HELD_OFF else old + opening):
            slot = s.alive[k]
            source = slot if k < old else -2 if carried else -1
            if k == old:
                slots[slot].start = t
                base = 0.0 if carried else base
            start = slots[slot].start
            earliest = 0 if start == 0 and rules.may_be_on else limits[start].earliest_end
            before = slots[slot].least + now.last if k < old else base + (now.last if carried else now.alone)
            if earliest <= t and before + stop_cost + then.resting < best:
                value = _advance(rules, limits[t], mw, s, t, source, _SPARE, _LAST, base) + stop_cost
                if value < then.stopped and value + then.resting < best:
                    then.stopped = value
                    then.began = start
            value = _advance(rules, limits[t], mw, s, t, source, slot, _NOT_LAST, base)
            keep = value + _onwards(p, t, earliest) < best
            for other in range(runs if keep else 0):  # older runs come first, and are at least as free to stop
                if slots[s.alive[other]].least <= value and nowhere_dearer(s.functions, s.alive[other], slot):
                    keep = False
                    break
            if keep:
                s.alive[k] = s.alive[runs]
                s.alive[runs] = slot
                runs += 1
        if held[t] == HELD_ON:
            stops = ZERO
            untouched = False
        if then.stopped < np.inf:
            s.stops[stops] = t + 1
            stops += 1
    for k in range(stops):
        if p[s.stops[k]].stopped < best:
            best = p[s.stops[k]].stopped
            final = s.stops[k]
    if final < 0 and not (untouched and best > 0):
        return False
    final = -1 if untouched and best > 0 else final
    for t in range(end):
        on[t] = False
    while final > 0:
        start = p[final].began
        for t in range(start, final):
            on[t] = True
        final = p[start].rested_from
    return True

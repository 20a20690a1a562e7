"""What each unit can reach on its own, and schedules that keep every unit's own constraints."""

from typing import NamedTuple

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window, nearest_allowed

Range = tuple[float, float]


class Reach(NamedTuple):
    """Each unit's least and most in each period. A `stuck` unit cannot leave a zone, and is held on its way out."""

    low: np.ndarray
    high: np.ndarray
    stuck: np.ndarray


def reachable(horizon: Horizon) -> Reach:
    low = np.empty_like(horizon.p_min)
    high = np.empty_like(horizon.p_min)
    least = most = horizon.initial.power_mw
    for t in range(horizon.periods):
        least = low[t] = horizon.window(t, least).low
        most = high[t] = horizon.window(t, most).high
    reach = Reach(low, high, np.zeros(low.shape, bool))
    for unit in np.flatnonzero(horizon.fleet.units["zones"]).tolist():
        _follow_zones(horizon, unit, reach)
    return reach


def _follow_zones(horizon: Horizon, unit: int, reach: Reach) -> None:
    """A zone wider than a ramp cannot be crossed, so carry the whole set of reachable outputs forward."""
    zones = horizon.fleet.zones[unit, : horizon.fleet.units["zones"][unit]].tolist()
    edges = [-np.inf, *(edge for zone in zones for edge in zone), np.inf]
    allowed = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > -np.inf and a < np.inf]
    up = float(horizon.ramp_up[unit])
    down = float(horizon.ramp_down[unit])
    ranges: list[Range] = [(reach.low[0, unit], reach.high[0, unit])]
    for t in range(horizon.periods):
        p_min = float(horizon.p_min[t, unit])
        p_max = float(horizon.p_max[t, unit])
        if horizon.starts[t, unit]:
            ranges = [(p_min, p_max)]
        elif t:
            ranges = _merged([(min(max(a - down, p_min), p_max), max(min(b + up, p_max), p_min)) for a, b in ranges])
        if horizon.on[t, unit]:
            # The 1e-9 keeps an edge that a sum of ramps misses by rounding alone.
            inside = [
                (min(max(a, c), d), max(min(b, d), c))
                for a, b in ranges
                for c, d in allowed
                if a - 1e-9 <= d and c <= b + 1e-9
            ]
            reach.stuck[t, unit] = not inside
            if not inside:
                ends = [end for pair in ranges for end in pair]
                held = min(ends, key=lambda end: min(abs(end - edge) for edge in edges))
                inside = [(held, held)]
            ranges = inside
        reach.low[t, unit], reach.high[t, unit] = ranges[0][0], ranges[-1][1]


def _merged(ranges: list[Range]) -> list[Range]:
    merged = ranges[:1]
    for low, high in ranges[1:]:
        if low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def follow(horizon: Horizon, wanted_mw: np.ndarray) -> np.ndarray:
    """Track the wanted outputs as closely as limits, ramps and zones let, whatever that does to the balance."""
    power_mw = np.empty_like(wanted_mw)
    previous = horizon.initial.power_mw
    for t in range(horizon.periods):
        previous = power_mw[t] = nearest_allowed(
            horizon.fleet, horizon.on[t], horizon.window(t, previous), wanted_mw[t]
        )
    return power_mw


def in_zones(horizon: Horizon, power_mw: np.ndarray) -> np.ndarray:
    inside = np.zeros(power_mw.shape, bool)
    for zone in horizon.fleet.zones.T:
        inside |= (zone["low"] < power_mw) & (power_mw < zone["high"])
    return inside & horizon.on


def derated(horizon: Horizon, power_mw: np.ndarray) -> np.ndarray:
    """Where a cap pulls a unit down faster than its ramp would."""
    pulled = np.zeros(power_mw.shape, bool)
    pulled[1:] = power_mw[:-1] - horizon.ramp_down > horizon.p_max[1:] + 1e-9
    return pulled


def same_sides(horizon: Horizon, reach: Reach, power_mw: np.ndarray) -> Window:
    """The box around a schedule that stays on its side of every zone, and at each cap that overrides a ramp."""
    low = np.where(derated(horizon, power_mw), power_mw, reach.low)
    high = reach.high
    for zone in horizon.fleet.zones.T:
        real = zone["low"] < zone["high"]
        low = np.where(real & (zone["high"] <= power_mw), np.maximum(low, zone["high"]), low)
        high = np.where(real & (zone["low"] >= power_mw), np.minimum(high, zone["low"]), high)
    held = in_zones(horizon, power_mw)
    return Window(
        np.where(held, power_mw, np.minimum(low, power_mw)), np.where(held, power_mw, np.maximum(high, power_mw))
    )

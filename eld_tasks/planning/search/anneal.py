"""Many pair moves under falling noise."""

import time
from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.jit import kernel
from eld_tasks.kernels.random import next_below, next_uniform
from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.reach import Reach
from eld_tasks.planning.search.pair_move import NOISE_SPAN, Day, Walk, move_pair, new_walk

_NOISE_DRAWS = 1 << 13
_COLD_SHARE = 0.05
_PERIODS_BETWEEN_CLOCKS = 100_000


class Cooling(NamedTuple):
    """The noise falls geometrically from `hot` to `cold`, in the objective's unit, and the last moves have none."""

    moves: int
    hot: float
    cold: float


def barrier_height(horizon: Horizon) -> float:
    """What a unit typically pays to get from one valley of its cost to the next."""
    fleet = horizon.fleet
    slopes = horizon.mean_slopes().mean(axis=0)
    curves = fleet.curves
    ramp = np.maximum(np.minimum(horizon.ramp_up, horizon.ramp_down), 1e-9)
    # Slow ramps keep a unit on the hill between two valve points for several periods.
    crossing = np.clip(2 / np.maximum(curves["valve_freq"], 1e-9) / ramp[:, None], 1, 8)
    valves = horizon.cost_weight.mean() * (curves["valve_amp"] * crossing**0.7).mean(axis=1)
    widths = np.nan_to_num(fleet.zones["high"] - fleet.zones["low"], posinf=0).max(axis=1, initial=0)
    return float(np.maximum(valves, widths * slopes.std() / 2).mean())


def grid_step(horizon: Horizon) -> float:
    """A seventh of a typical ramp, kept within what a period's states can span."""
    span = horizon.p_max.max(axis=0) - horizon.fleet.units["p_min"]
    steps = np.clip(np.minimum(horizon.ramp_up, horizon.ramp_down), span / 8, span / 2)[span > 0] / 7
    return float(np.median(steps)) if len(steps) else 0.0


def anneal(
    horizon: Horizon, reach: Reach, power_mw: np.ndarray, cooling: Cooling, key: int, deadline: float
) -> np.ndarray:
    """A feasible schedule from a feasible one. At the deadline it goes straight to the last, cold moves."""
    low = np.ascontiguousarray(reach.low)
    high = np.ascontiguousarray(reach.high)
    ramps = (horizon.ramp_up, horizon.ramp_down)
    weights = (horizon.cost_weight, horizon.emission_weight)
    day = Day(
        horizon.fleet,
        low,
        high,
        horizon.p_max,
        horizon.on,
        *ramps,
        *weights,
        horizon.flow_limits.factors,
        horizon.cost_shift,
        horizon.ceiling_mw,
        horizon.offers_reserve,
    )
    spare_mw = np.where(horizon.reserve_mw > 0, horizon.reserves(power_mw).sum(axis=1) - horizon.reserve_mw, np.inf)
    walk = new_walk(power_mw, horizon.delivery(power_mw), horizon.flow_limits.room(power_mw), spare_mw)
    stream = np.array([key], np.uint64)
    noise = np.random.default_rng(key).gumbel(size=_NOISE_DRAWS + NOISE_SPAN)
    grid = grid_step(horizon)
    warm = int(cooling.moves * (1 - _COLD_SHARE)) if cooling.hot else 0
    chunk = _PERIODS_BETWEEN_CLOCKS // horizon.periods
    for done in range(0, warm, chunk):
        if time.time() > deadline:
            break
        ratio = (cooling.cold / cooling.hot) ** (1 / warm)
        _moves(day, walk, stream, noise, grid, min(chunk, warm - done), cooling.hot * ratio**done, ratio)
    for done in range(warm, cooling.moves, chunk):
        _moves(day, walk, stream, noise, grid, min(chunk, cooling.moves - done), 0.0, 1.0)
        if time.time() > deadline:
            break
    return walk.power


@kernel
def _moves(
    day: Day,
    walk: Walk,
    stream: np.ndarray,
    noise: np.ndarray,
    grid: float,
    moves: int,
    temperature: float,
    ratio: float,
) -> None:
    for _ in range(moves):
        first = next_below(stream, len(day.ramp_up))
        second = next_below(stream, len(day.ramp_up) - 1)
        second += second >= first
        # A grid of varying pitch reaches points that a fixed one never would. Without noise it may be very fine.
        pitch = grid * (0.75 + 0.75 * next_uniform(stream) if temperature else 3 * 0.01 ** next_uniform(stream))
        move_pair(day, walk, first, second, pitch, temperature, noise[next_below(stream, _NOISE_DRAWS) :])
        temperature *= ratio

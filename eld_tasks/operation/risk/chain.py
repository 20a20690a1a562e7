"""Scenarios in compiled code, each a chain of periods under the ramps, with the run's statuses."""

import math
from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.jit import helper, inline, kernel
from eld_tasks.kernels.random import next_bits, next_uniform
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.operation.risk.baseline import Baseline
from eld_tasks.operation.risk.redispatch import Balance, close, cost_rate, mismatch_mw, objective_rise, settle

OUTCOME = np.dtype([(name, "f8") for name in ("load_mw", "cost", "short_mw", "headroom_mw", "stored_mwh")])
"""A scenario's period. `short_mw` is negative for a surplus, and 0 within the tolerance."""

_STORE_STEPS = 20


class Chances(NamedTuple):
    """The keys of the two random streams, the correlation of neighbouring periods, and the chance to trip in one."""

    load_key: np.uint64
    trip_key: np.uint64
    load_error: float
    correlation: float
    trip_chance: float


class Scratch(NamedTuple):
    """The kernel's working arrays, by unit. `life` counts the periods that a unit will still run before it trips.

    `least` and `most` are the window and `top` the most on call. `low` and `high` are the window being tried.
    """

    power: np.ndarray
    rival: np.ndarray
    least: np.ndarray
    most: np.ndarray
    top: np.ndarray
    low: np.ndarray
    high: np.ndarray
    delivery: np.ndarray
    life: np.ndarray
    level_mwh: np.ndarray


@kernel
def run_chains(
    base: Baseline,
    chances: Chances,
    first: int,
    work: Scratch,
    stream: np.ndarray,
    outcomes: np.ndarray,
    power_mw: np.ndarray,
) -> None:
    """Fill `outcomes[scenario, period]` from scenario `first` on, and `power_mw` for as many as it has room for."""
    own = len(work.power) - len(base.stores)
    for s in range(len(outcomes)):
        _begin(base, work)
        _open_stream(stream, chances.trip_key, first + s)
        if chances.trip_chance > 0:
            for i in range(own):  # geometric
                work.life[i] = np.floor(math.log1p(-next_uniform(stream)) / math.log1p(-chances.trip_chance))
        _open_stream(stream, chances.load_key, first + s)
        error = 0.0
        as_run = True
        for t in range(len(base.periods)):
            period = base.periods[t]
            kept = chances.correlation if t else 0.0
            error = kept * error + math.sqrt(1 - kept * kept) * _next_normal(stream)
            load_mw = period.demand_mw * max(1 + chances.load_error * error, 0.0)
            tripped = _take_windows(base, t, work)
            as_run = as_run and not tripped and load_mw == period.demand_mw and period.balanced
            outcome = outcomes[s, t]
            outcome.load_mw = load_mw
            outcome.short_mw = 0.0 if as_run else _dispatch(base, t, load_mw, work)
            _account(base, t, work, outcomes[s])
            if s < len(power_mw):
                for i in range(len(work.power)):
                    power_mw[s, t, i] = work.power[i]


@inline
def _open_stream(stream: np.ndarray, key: np.uint64, scenario: int) -> None:
    stream[0] = key + np.uint64(scenario) * np.uint64(0xD1B54A32D192ED03)
    stream[0] = next_bits(stream)


@inline
def _next_normal(stream: np.ndarray) -> float:
    """Box and Muller's transform."""
    radius = math.sqrt(-2 * math.log1p(-next_uniform(stream)))
    return radius * math.cos(2 * math.pi * next_uniform(stream))


@helper
def _begin(base: Baseline, work: Scratch) -> None:
    for i in range(len(work.power)):
        work.power[i] = base.movers[i].initial_mw
        work.life[i] = np.inf
    for k in range(len(base.stores)):
        work.level_mwh[k] = base.stores[k].initial_mwh


@helper
def _take_windows(base: Baseline, t: int, work: Scratch) -> bool:
    """Turn the previous outputs into windows, and start from the run's. Returns whether a running unit has tripped.

    This is `Horizon.window` and `Horizon.tops`. A store's window is what its level allows.
    """
    own = len(work.power) - len(base.stores)
    tripped = False
    for i in range(own):
        output = base.outputs[t, i]
        least = output.p_min
        most = output.p_max
        top = output.ceiling_mw
        if not output.starts and not math.isnan(work.power[i]):
            reach = work.power[i] + base.movers[i].ramp_up
            least = min(max(work.power[i] - base.movers[i].ramp_down, least), most)
            most = max(min(reach, most), output.p_min)
            top = min(reach, top)
        if output.on:
            work.life[i] -= 1
        alive = work.life[i] >= 0
        tripped = tripped or not alive
        work.least[i] = least if alive else 0.0
        work.most[i] = most if alive else 0.0
        work.top[i] = max(top, most) if alive else 0.0
        work.power[i] = output.run_mw
    hours = base.step_hours
    for k in range(len(base.stores)):
        i = own + k
        store = base.stores[k]
        flow = base.flows[t, k]
        kept_mwh = work.level_mwh[k] * store.retention
        least = -min(store.charge_mw, max(store.energy_mwh - kept_mwh, 0.0) / (hours * store.charge_efficiency))
        most = min(store.discharge_mw, (kept_mwh / hours + flow.inflow_mw) * store.discharge_efficiency)
        after_mwh = kept_mwh + hours * _gain_mw(base, k, flow.charge_mw, flow.discharge_mw)
        slack_mwh = 2 * TOLERANCE_MW * max(hours, 1.0)
        net_mw = base.outputs[t, i].run_mw
        if not -slack_mwh - hours * flow.inflow_mw <= after_mwh <= store.energy_mwh + slack_mwh:
            net_mw = min(max(net_mw, least), most)
        work.power[i] = net_mw
        work.least[i] = min(least, net_mw)
        work.top[i] = max(most, net_mw)
    return tripped


@inline
def _gain_mw(base: Baseline, k: int, charge_mw: float, discharge_mw: float) -> float:
    return charge_mw * base.stores[k].charge_efficiency - discharge_mw / base.stores[k].discharge_efficiency


@helper
def _dispatch(base: Baseline, t: int, load_mw: float, work: Scratch) -> float:
    """Meet a load in the narrowed window, else in the whole, else with all that is on call, and then with the stores.

    Returns the shortfall, which is negative for a surplus.
    """
    own = len(work.power) - len(base.stores)
    merit = base.merit[base.merit_start[t] : base.merit_start[t + 1]]
    demand_mw = load_mw + base.periods[t].loss_const
    balance = Balance(demand_mw, base.outputs[t], base.fleet.B, base.segments, merit, work.delivery)
    short = 0.0
    for widened in range(3):
        for i in range(own):
            work.low[i] = work.least[i]
            work.high[i] = work.top[i] if widened == 2 else work.most[i]
            if widened == 0:
                work.low[i] = min(max(base.outputs[t, i].narrow_min, work.least[i]), work.most[i])
                work.high[i] = min(max(base.outputs[t, i].narrow_max, work.least[i]), work.most[i])
        for i in range(own, len(work.power)):
            work.low[i] = work.power[i]
            work.high[i] = work.power[i]
        short = settle(balance, base.fleet, work.low, work.high, work.power)
        if abs(short) <= TOLERANCE_MW:
            if widened < 2:
                _share_anew(base, t, balance, work)
            return 0.0
    for k in base.store_order:
        i = own + k
        for _ in range(_STORE_STEPS):
            before = work.power[i]
            work.power[i] = min(max(before + short / max(work.delivery[i], 1e-3), work.least[i]), work.top[i])
            if work.power[i] == before:
                break
            short = mismatch_mw(balance, work.power)
            if abs(short) <= TOLERANCE_MW:
                return 0.0
    return short


@helper
def _share_anew(base: Baseline, t: int, balance: Balance, work: Scratch) -> None:
    """Load the convex units from the bottom of their windows in merit order, and keep that if it is better.

    The others stay near the run, whose search knew their valve points, fuels and zones.
    """
    for i in range(len(work.power)):
        if not base.movers[i].convex:
            work.low[i] = work.power[i]
            work.high[i] = work.power[i]
        work.rival[i] = work.low[i]
    if abs(close(balance, work.low, work.high, work.rival)) > TOLERANCE_MW:
        return
    period = base.periods[t]
    if (
        objective_rise(base.fleet, balance.outputs, period.cost_weight, period.emission_weight, work.power, work.rival)
        < 0
    ):
        for i in range(len(work.power)):
            work.power[i] = work.rival[i]


@helper
def _account(base: Baseline, t: int, work: Scratch, outcomes: np.ndarray) -> None:
    """Price the period on the true curves, and move the stores' levels on. A full store spills its inflow."""
    own = len(work.power) - len(base.stores)
    rate = 0.0
    headroom_mw = 0.0
    stored_mwh = 0.0
    for i in range(len(work.power)):
        headroom_mw += max(work.top[i] - work.power[i], 0.0)
        if i < own and base.outputs[t, i].on and work.life[i] >= 0:
            rate += cost_rate(base.fleet.curves, i, work.power[i]) + base.outputs[t, i].cost_shift * work.power[i]
    for k in range(len(base.stores)):
        store = base.stores[k]
        flow = base.flows[t, k]
        net_mw = work.power[own + k]
        planned = net_mw == base.outputs[t, own + k].run_mw
        charge_mw = flow.charge_mw if planned else max(-net_mw, 0.0)
        discharge_mw = flow.discharge_mw if planned else max(net_mw, 0.0)
        before_mwh = base.flows[t - 1, k].energy_mwh if t else store.initial_mwh
        if planned and work.level_mwh[k] == before_mwh:  # with whatever the run chose to spill
            work.level_mwh[k] = flow.energy_mwh
        else:
            gain_mwh = base.step_hours * (_gain_mw(base, k, charge_mw, discharge_mw) + flow.inflow_mw)
            work.level_mwh[k] = min(max(work.level_mwh[k] * store.retention + gain_mwh, 0.0), store.energy_mwh)
        stored_mwh += work.level_mwh[k]
        rate += store.discharge_cost * discharge_mw
    outcomes[t].cost = rate * base.step_hours + base.periods[t].start_cost
    outcomes[t].headroom_mw = headroom_mw
    outcomes[t].stored_mwh = stored_mwh

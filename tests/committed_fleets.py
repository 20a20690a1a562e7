"""Seeded random fleets whose units start and stop."""

import math
from dataclasses import replace

import numpy as np

from eld_tasks.model.case import Case, Unit
from eld_tasks.model.inputs import OFF

COSTS = ("linear", "quadratic", "convex_points", "any_points")


def random_committed_case(
    seed,
    units,
    periods,
    *,
    costs="quadratic",
    valves=False,
    zones=False,
    ramps=False,
    reserve=False,
    series=False,
    hot_starts=True,
    stop_costs=False,
    must_run=False,
    initial="mixed",
    step_minutes=60,
):
    """A fleet whose load and reserve are those of a random day that keeps the rules, so it is nearly always feasible.

    `costs` is one of COSTS; valve points ride on linear or quadratic ones. `initial` is "free", "given" or "mixed".
    `ramps` brings start and stop limits too and, with `reserve`, units that offer none.
    """
    assert costs in COSTS
    assert initial in ("free", "given", "mixed")
    rng = np.random.default_rng(seed)
    hours = step_minutes / 60
    fleet = []
    demand = np.zeros(periods)
    spare = np.zeros(periods)
    for i in range(units):
        unit = _unit(rng, f"G{i + 1}", costs, valves, zones)
        unit = _with_switching(rng, unit, hours, hot_starts, stop_costs)
        if ramps:
            unit = replace(_with_ramps(rng, unit, hours), offers_reserve=not reserve or bool(rng.random() < 0.8))
        unit = replace(unit, must_run=must_run and bool(rng.random() < 0.3))
        # The day begins one period early, which gives the unit its history. The first unit keeps the load above 0.
        on, held_hours = _statuses(rng, unit, periods + 1, hours, always=unit.must_run or i == 0)
        history = rng.choice({"free": ["none"], "given": ["hours"], "mixed": ["none", "hours", "output"]}[initial])
        power, top = _outputs(rng, unit, on, hours)
        if history != "none":
            known = history == "output" or rng.random() < 0.8
            unit = replace(
                unit,
                initial_hours=(held_hours if on[0] else -held_hours) if history == "hours" else None,
                p_initial=float(power[0]) if known else None,
            )
        if series and rng.random() < 0.6:
            unit = _with_series(rng, unit, power[1:])
        fleet.append(unit)
        demand += power[1:]
        if unit.offers_reserve:
            spare += np.minimum(top[1:], unit.p_max_series or unit.p_max) - power[1:]
    required = tuple((np.maximum(spare, 0) * rng.uniform(0.2, 0.9, periods)).round(2).tolist()) if reserve else 0.0
    return Case(
        tuple(fleet),
        f"committed-{seed}",
        demand_mw=tuple(demand.tolist()),
        step_minutes=step_minutes,
        commit=True,
        reserve_mw=required,
    )


def random_caps(seed, case, outages=1, deratings=1):
    """An availability, for `Inputs.cap_mw`, with short outages and deratings. It makes some days infeasible."""
    rng = np.random.default_rng([seed, 1])
    caps = np.full((len(case.demand_mw), len(case.units)), np.inf)
    for event in range(deratings + outages):
        t, i = rng.integers(caps.shape)
        unit = case.units[i]
        derated = round(unit.p_min + rng.uniform(0.3, 0.9) * (unit.p_max - unit.p_min))
        for low, high in unit.zones:
            derated = high if low < derated < high else derated
        caps[t : t + rng.integers(1, 3), i] = derated if event < deratings else OFF
    return caps


def _unit(rng, name, costs, valves, zones):
    p_min = float(rng.integers(10, 80)) if rng.random() < 0.9 else 0.0
    span = float(rng.integers(40, 200))
    if costs.endswith("points"):
        mw = p_min + np.round(span * np.array([0, rng.uniform(0.2, 0.4), rng.uniform(0.6, 0.8), 1]))
        slopes = rng.uniform(5, 20, 3)
        slopes = np.sort(slopes) if costs == "convex_points" else slopes
        rates = rng.uniform(50, 500) + 10 * p_min + np.append(0, np.cumsum(slopes * np.diff(mw)))
        keys = {"cost_points": tuple(zip(mw.tolist(), rates.tolist(), strict=True))}
    else:
        keys = {"cost_const": rng.uniform(50, 500), "cost_linear": rng.uniform(5, 15)}
        if costs == "quadratic":
            keys["cost_quad"] = rng.uniform(1e-3, 0.02)
        if valves and rng.random() < 0.8:
            keys |= {"valve_amp": rng.uniform(50, 300), "valve_freq": rng.uniform(0.03, 0.09)}
    if zones:
        lows = p_min + span * (rng.permutation([0.1, 0.55]) + rng.uniform(0, 0.2, 2))[: rng.integers(0, 3)]
        keys["zones"] = tuple((low, low + span * rng.uniform(0.03, 0.15)) for low in sorted(lows.tolist()))
    return Unit(name, p_min, p_min + span, **keys)


def _with_switching(rng, unit, hours, hot_starts, stop_costs):
    min_up, min_down = (hours * rng.choice([0, 1, 1.5, 2, 3, 4], 2)).tolist()
    cost = hours * rng.uniform(20, 400)
    keys = {"start_cost": cost}
    if hot_starts and rng.random() < 0.7:
        lags = max(min_down, hours) + hours * np.cumsum([0, *rng.integers(1, 3, rng.integers(1, 3))])
        keys = {"start_costs": tuple((lag, cost * (1 + k)) for k, lag in enumerate(lags.tolist()))}
    if stop_costs:
        keys["stop_cost"] = hours * rng.uniform(0, 150)
    return replace(unit, min_up_hours=min_up, min_down_hours=min_down, **keys)


def _with_ramps(rng, unit, hours):
    span = unit.p_max - unit.p_min
    keys = {key: round(span * rng.uniform(0.2, 0.7)) / hours for key in ("ramp_up", "ramp_down") if rng.random() < 0.85}
    for key in ("start_limit_mw", "stop_limit_mw"):
        if rng.random() < 0.5:
            keys[key] = unit.p_min + round(span * rng.choice([0, 0.3, 0.8]))
    return replace(unit, **keys)


def _with_series(rng, unit, power):
    """Limits that move but leave room for the given outputs, and a fuel price that moves."""
    inside = np.maximum(power, unit.p_min)
    keys = {"p_max_series": np.ceil(inside + rng.random(len(power)) * (unit.p_max - inside)).clip(max=unit.p_max)}
    if rng.random() < 0.5:
        keys["p_min_series"] = np.floor(unit.p_min + rng.random(len(power)) * (inside - unit.p_min))
    if not unit.cost_points:
        keys["cost_linear_series"] = unit.cost_linear * rng.uniform(0.6, 1.4, len(power))
    return replace(unit, **{key: tuple(values.tolist()) for key, values in keys.items()})


def _statuses(rng, unit, periods, hours, always):
    """Runs and rests that keep the minimum times, and the hours that the first has lasted after its first period."""
    on = [always or bool(rng.random() < 0.6)]
    held = first = hours * float(rng.choice([0.5, 1, 2, 3, 8]))
    while len(on) < periods:
        free = held >= (unit.min_up_hours if on[-1] else unit.min_down_hours) and not always
        switches = free and rng.random() < (0.25 if on[-1] else 0.4)
        on.append(on[-1] != switches)
        held = hours if switches else held + hours
    return on, first


def _outputs(rng, unit, on, hours):
    """A random walk within ramps, limits and zones, and the most that the unit could have given in each period."""
    up, down = (math.inf if ramp is None else ramp * hours for ramp in (unit.ramp_up, unit.ramp_down))
    start_limit = max(unit.p_min, up) if unit.start_limit_mw is None else unit.start_limit_mw
    stop_limit = max(unit.p_min, down) if unit.stop_limit_mw is None else unit.stop_limit_mw
    power, top = np.zeros((2, len(on)))
    for t in np.flatnonzero(on).tolist():
        low = unit.p_min
        top[t] = unit.p_max
        if t and on[t - 1]:
            low = max(low, power[t - 1] - down)
            top[t] = min(top[t], power[t - 1] + up)
        elif t:
            top[t] = min(top[t], start_limit)
        high = top[t]
        if False in on[t:]:
            periods_left = on.index(False, t) - t - 1
            high = min(high, stop_limit + (down * periods_left if periods_left else 0))
            top[t] = top[t] if periods_left else high
        tries = [*(low + (high - low) * rng.uniform(0, 0.85, 8)).tolist(), low, high]
        power[t] = next((mw for mw in tries if not any(a < mw < b for a, b in unit.zones)), low)
    return power, top

"""Plan a day with the hours after it, keep the day, and hand over to the next."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from eld_tasks.dispatch.finishing import finish
from eld_tasks.dispatch.period import PeriodResult
from eld_tasks.dispatch.request import Request
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.fanout import Fanout
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.declared import take
from eld_tasks.model.horizon import Horizon, build_horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.state import State, initial_state
from eld_tasks.planning.commitment.candidates import candidate
from eld_tasks.planning.plan import bound_for, make_plan
from eld_tasks.planning.result import Plan


class Handover(NamedTuple):
    """What a day leaves. The reserve of its last period counts on the units in `stays_on` not stopping next."""

    state: State
    stays_on: list[int]


class WindowPlan(NamedTuple):
    """The plan for a day and its overlap, and the gap that was proved for the forecast's."""

    plan: Plan
    window_gap: float


def window_horizon(window: Inputs, before: Handover | None) -> Horizon:
    horizon = build_horizon(window)
    if horizon.switching is None or before is None:
        return horizon
    stays_on = np.isin(np.arange(horizon.units), before.stays_on)
    return replace(horizon, switching=horizon.switching._replace(stays_on=stays_on))


def plan_window(forecast: Horizon, actual: Horizon, request: Request, fanout: Fanout) -> WindowPlan:
    """The statuses come from the forecast. If the load turns out otherwise, outputs and stores then meet that."""
    seed = request.trials.seed
    plan = make_plan(forecast, request.plan, seed, fanout, rolling=True)
    value = candidate(forecast, plan, 0.0).value
    gap = (value - plan.lower_bound) / abs(value) if value else 0.0
    if actual is not forecast:
        held = actual if plan.on is None else actual.held(plan.on)
        met = make_plan(held, replace(request.plan, gap=None), seed, fanout)
        marginal_price = met.price if met.marginal_price is None else met.marginal_price
        late = plan.time_limit_reached or met.time_limit_reached
        plan = plan._replace(
            power_mw=met.power_mw, flows=met.flows, marginal_price=marginal_price, time_limit_reached=late
        )
    return WindowPlan(plan, gap)


def finish_day(inputs: Inputs, horizon: Horizon, plan: Plan, chain: Sequence[PeriodResult], fanout: Fanout) -> Schedule:
    """The day as an ordinary run. Its prices are the window's, and its bound is that of the day taken alone."""
    kept = slice(0, len(chain))
    power_mw = np.array([result.state.power_mw for result in chain])
    alone = bound_for(horizon, power_mw, fanout)
    prices = plan if np.isfinite(plan.lower_bound) else alone
    day = Plan(
        power_mw=power_mw,
        lower_bound=alone.lower_bound,
        price=prices.price[kept],
        time_limit_reached=plan.time_limit_reached,
        on=None if plan.on is None else plan.on[kept],
        reserve_price=None if prices.reserve_price is None else prices.reserve_price[kept],
        marginal_price=None if plan.marginal_price is None else plan.marginal_price[kept],
        flows=take(plan.flows, "period", kept),
    )
    return finish(inputs, horizon, day, tuple(result.winner for result in chain), True)


def series_attributes(series_id: str, horizon: Horizon, planned: WindowPlan, schedule: Schedule) -> dict[str, Any]:
    """What a day's store holds besides those of any run."""
    gap = planned.window_gap if np.isfinite(planned.window_gap) else None
    stays_on = _stays_on(horizon, planned.plan, schedule)
    return {"series": series_id, "window_gap": gap, "stays_on_json": json.dumps(stays_on)}


def _stays_on(horizon: Horizon, plan: Plan, schedule: Schedule) -> list[int]:
    """A stop caps a unit's top in the period before, which is past by then. So spare reserve must cover it."""
    required_mw = schedule.audit.reserve_required_mw[-1]
    if horizon.switching is None or plan.on is None or not required_mw:
        return []
    units = schedule.power_mw.shape[1]
    reserve_mw = schedule.reserve_mw[-1]
    lost_mw = np.clip(schedule.power_mw[-1] + reserve_mw - horizon.switching.stop_limit_mw[-1, :units], 0, reserve_mw)
    planned_on = plan.on[horizon.periods, :units] if len(plan.on) > horizon.periods else np.ones(units, bool)
    order = np.lexsort((lost_mw, planned_on))
    spare_mw = max(schedule.audit.reserve_held_mw[-1] - required_mw, 0) + TOLERANCE_MW / 2
    too_many = (lost_mw[order].cumsum() > spare_mw) & (lost_mw[order] > 0)
    return sorted(order[too_many].tolist())


def handover(schedule: Schedule, attrs: Mapping[str, Any]) -> Handover:
    """From the day as it is stored, so that a resumed series goes on from the same bits."""
    state = initial_state(schedule.inputs.case)
    for power_mw, on in zip(schedule.power_mw, schedule.on, strict=True):
        state = state.after(power_mw, on, schedule.inputs.profile.step_hours)
    if schedule.storage is not None:
        state = state._replace(energy_mwh=schedule.storage.energy_mwh[-1])
    return Handover(state, json.loads(attrs["stays_on_json"]))

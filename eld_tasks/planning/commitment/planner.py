"""The plan for a day with commitment or reserve: decide on a linear model, then dispatch on the true one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.settle import carried_start
from eld_tasks.planning.bound import lower_bound
from eld_tasks.planning.commitment.decide import Decision, decide, whole_answers
from eld_tasks.planning.commitment.linear_models import even_share, has_linear_losses, relaxed_model, tangent_model
from eld_tasks.planning.commitment.prices import find_prices
from eld_tasks.planning.commitment.relaxation import Relaxation, impossible_units
from eld_tasks.planning.feasible import balanced_near, is_feasible, violation
from eld_tasks.planning.formulation.curves import Curves, convex_curves
from eld_tasks.planning.formulation.statuses import HELD_OFF, status_rules
from eld_tasks.planning.outputs import improve, plan_outputs
from eld_tasks.planning.polish import polish
from eld_tasks.planning.reach import reachable
from eld_tasks.planning.result import Plan, unbounded
from eld_tasks.planning.search.anneal import grid_step
from eld_tasks.planning.work import EFFORT, Work

_LINEARISATIONS = 5
_MOST_POLISHED_OUTPUTS = 3_000


class _Candidate(NamedTuple):
    """Statuses with their true dispatch. `missed` is 0 if that is feasible, and `price` is the marginal price."""

    missed: float
    value: float
    on: np.ndarray
    power_mw: np.ndarray
    price: np.ndarray
    bound: float = -np.inf

    @property
    def rank(self) -> tuple[float, float]:
        return round(self.missed, 6), self.value


def plan_commitment(horizon: Horizon, work: Work, known: Plan | None = None) -> Plan:
    """`known` is a plan with every unit on, to improve on."""
    curves = convex_curves(horizon)
    if has_linear_losses(horizon):
        relaxation = Relaxation(horizon, curves)
        if (stuck := impossible_units(relaxation)).any():
            return plan_commitment(_without_ramps(horizon, stuck), work)
        decision = decide(relaxation, work)
        candidates = _dispatched(horizon, relaxation, decision, work)
    else:
        if (stuck := impossible_units(Relaxation(relaxed_model(horizon, horizon.p_max)[0], curves))).any():
            return plan_commitment(_without_ramps(horizon, stuck), work)
        candidates, decision = _with_losses(horizon, curves, work)
    best = _with_all_on(horizon, curves, min(candidates, key=lambda candidate: candidate.rank), work, known)
    if best.missed:
        return unbounded(best.power_mw, best.on)
    if not has_linear_losses(horizon):
        model, spill = relaxed_model(horizon, best.power_mw)
        relaxation = Relaxation(model, curves, spill)
        decision = _bounded(relaxation, decision, best, work)
    price, reserve_price, _ = relaxation.split(decision.prices * relaxation.scale)
    bound = decision.bound if horizon.switching else max(decision.bound, best.bound)
    return Plan(best.power_mw, bound, price, False, best.on, reserve_price, best.price)


def _without_ramps(horizon: Horizon, units: np.ndarray) -> Horizon:
    """For units whose limits their ramps cannot keep. The day is infeasible, and the audit will say where."""
    rules = horizon.switching
    if rules is not None:
        limits = {key: np.where(units, np.inf, getattr(rules, key)) for key in ("start_limit_mw", "stop_limit_mw")}
        rules = rules._replace(**limits)
    ramp_up, ramp_down = np.where(units, np.inf, [horizon.ramp_up, horizon.ramp_down])
    return replace(horizon, switching=rules, ramp_up=ramp_up, ramp_down=ramp_down)


def _with_losses(horizon: Horizon, curves: Curves, work: Work) -> tuple[list[_Candidate], Decision]:
    """Linearise the losses, decide, dispatch, and linearise again there, until the statuses repeat.

    A tangent has too little loss. While no dispatch is feasible, more reserve is asked for, which starts more units.
    """
    on = status_rules(horizon).held != HELD_OFF
    power_mw = even_share(horizon)
    if horizon.grid:
        all_on = horizon.held(on)
        start_mw = carried_start(flows := LoadFlows(all_on), reachable(all_on))
        power_mw = start_mw if flows.is_ac_feasible(start_mw) else power_mw
    margin_mw = np.zeros(horizon.periods)
    candidates: list[_Candidate] = []
    for turn in range(_LINEARISATIONS):
        model = tangent_model(horizon, on, power_mw)
        relaxation = Relaxation(replace(model, reserve_mw=model.reserve_mw + margin_mw), curves)
        decision = decide(relaxation, work._replace(gap=None) if turn or curves.convex.all() else _brief(work))
        found = min(_dispatched(horizon, relaxation, decision, _brief(work)), key=lambda candidate: candidate.rank)
        repeated = any(np.array_equal(found.on, earlier.on) for earlier in candidates)
        candidates.append(found)
        feasible = any(not candidate.missed for candidate in candidates)
        if feasible and (work.late or repeated or turn >= min(work.effort.commitment_rounds - 1, 1)):
            break
        if not feasible and turn:
            margin_mw = 2 * margin_mw + 0.02 * horizon.demand_mw * _failing(horizon.held(found.on), found.power_mw)
        on = found.on
        power_mw = found.power_mw
    best = min(candidates, key=lambda candidate: candidate.rank)
    if not curves.convex.all():
        candidates.append(_dispatch(horizon, curves, best.on, best.power_mw, best.price, work))
    return candidates, decision


def _brief(work: Work) -> Work:
    return work._replace(effort=EFFORT["quick"], gap=None)


def _failing(held: Horizon, power_mw: np.ndarray) -> np.ndarray:
    flows = LoadFlows(held) if held.grid else None
    model = flows.model(power_mw) if flows else held
    missed_mw = model.unserved_mw(power_mw) + model.reserve_short_mw(power_mw) + model.overload_mw(power_mw).sum(axis=1)
    return (missed_mw > 1e-7) | (flows.lost if flows else False)


def _dispatched(horizon: Horizon, relaxation: Relaxation, decision: Decision, work: Work) -> list[_Candidate]:
    price = relaxation.split(decision.best.prices * relaxation.scale)[0]
    start = decision.on_true_curves[0] if decision.on_true_curves else decision.best
    return [_dispatch(horizon, relaxation.curves, start.on, start.power_mw, price, work)]


def _dispatch(
    horizon: Horizon, curves: Curves, on: np.ndarray, near_mw: np.ndarray, price: np.ndarray, work: Work
) -> _Candidate:
    """The true dispatch of some statuses. The model's outputs and prices stand as far as the model was exact."""
    held = horizon.held(on)
    if held.grid:
        return _planned(horizon, on, work)
    reach = reachable(held)
    running = on.any(axis=0)
    power_mw = balanced_near(held, reach, near_mw)
    convex = curves.convex[running].all()
    bound = -np.inf
    if not is_feasible(held, power_mw):
        if not convex or held.on.sum() <= _MOST_POLISHED_OUTPUTS:
            return _planned(horizon, on, work)
        return _Candidate(violation(held, power_mw), np.inf, on, power_mw, price)
    if not convex:
        guide = lower_bound(held, power_mw, work.fanout, work.deadline)
        power_mw = improve(held, reach, power_mw, guide, work)
        bound = guide.value
        price = price if horizon.reserve_mw.any() else guide.price
    elif len(held.fleet.B) or (not curves.exact[running].all() and on.sum() <= _MOST_POLISHED_OUTPUTS):
        power_mw = polish(held, reach, power_mw, grid_step(held), work.deadline)
    return _Candidate(0.0, _value(horizon, on, power_mw), on, power_mw, price, bound)


def _planned(horizon: Horizon, on: np.ndarray, work: Work) -> _Candidate:
    held = horizon.held(on)
    power_mw, bound = plan_outputs(held, work)
    model = held
    missed = 0.0
    if held.grid:
        flows = LoadFlows(held)
        feasible = flows.is_ac_feasible(power_mw)
        model = flows.model(power_mw)
        missed = float(horizon.demand_mw[flows.lost].sum())
    else:
        feasible = is_feasible(held, power_mw)
    missed = 0.0 if feasible else max(missed + violation(model, power_mw), 1e-6)
    price = np.full(horizon.periods, np.nan) if bound is None else bound.price
    return _Candidate(missed, _value(horizon, on, power_mw), on, power_mw, price, bound.value if bound else -np.inf)


def _value(horizon: Horizon, on: np.ndarray, power_mw: np.ndarray) -> float:
    return horizon.held(on).objective(power_mw) + float(status_rules(horizon).event_costs(on).sum())


def _with_all_on(horizon: Horizon, curves: Curves, best: _Candidate, work: Work, known: Plan | None) -> _Candidate:
    """Where the model is not exact, try running all that may: freedom to stop must never cost more."""
    on = status_rules(horizon).held != HELD_OFF
    if known is not None:
        other = _Candidate(0.0, horizon.objective(known.power_mw), on, known.power_mw, known.price, known.lower_bound)
        return min(best, other, key=lambda candidate: candidate.rank)._replace(bound=max(best.bound, other.bound))
    if (has_linear_losses(horizon) and curves.convex.all()) or np.array_equal(on, best.on):
        return best
    model, spill = relaxed_model(horizon, best.power_mw)
    relaxation = Relaxation(model, curves, spill)
    groups = relaxation.all_groups()
    days = relaxation.best_days(
        relaxation.kind_of, np.where(on.T, 1, -1).astype(np.int8), np.zeros(len(relaxation.shared))
    )
    if np.isinf(days.value).any():
        return best
    if not best.missed:
        running = groups._replace(held=np.where(groups.held == HELD_OFF, -1, 1).astype(np.int8))
        if work.late or find_prices(relaxation, running)[0].bound * relaxation.scale >= best.value:
            return best
    return min(best, _planned(horizon, on, work), key=lambda candidate: candidate.rank)


def _bounded(relaxation: Relaxation, decision: Decision, best: _Candidate, work: Work) -> Decision:
    """The bound and the prices of a model that every feasible schedule satisfies."""
    root, _ = find_prices(relaxation)
    start = decision.best._replace(on=best.on, power_mw=best.power_mw, value=best.value / relaxation.scale, missed_mw=0)
    bound = max([root.bound, *(answer.bound for answer in whole_answers(relaxation, start, root.bound, work))])
    return decision._replace(bound=relaxation.safe_bound(bound, root.prices), prices=root.prices[relaxation.shared])

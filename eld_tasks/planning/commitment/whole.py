"""A small fleet as one MILP, whose lines are drawn closer to the true curves wherever its answer lies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eld_tasks.model.period import Window
from eld_tasks.model.storage import StoreFlows
from eld_tasks.planning.commitment.relaxation import Relaxation
from eld_tasks.planning.formulation.cost_programme import CostProgramme, Open, milp_options
from eld_tasks.planning.formulation.costs import Knots, true_stretches
from eld_tasks.planning.formulation.statuses import FREE, HELD_ON
from eld_tasks.planning.reach import reachable


class Found(NamedTuple):
    """A solution with its true objective, and the bound that was proved with it, in the relaxation's scale."""

    on: np.ndarray
    power_mw: np.ndarray
    value: float
    bound: float
    flows: StoreFlows


def whole_programme(relaxation: Relaxation, penalty: float, knots: Knots | None) -> CostProgramme:
    horizon = relaxation.horizon
    held = relaxation.rules.held
    is_open = (held == FREE).any(axis=0)
    fixed = horizon.held((held == HELD_ON) & ~is_open)
    opened = Open(horizon, relaxation.rules, held, np.flatnonzero(is_open)) if is_open.any() else None
    box = Window(*reachable(fixed)[:2])
    programme = CostProgramme(fixed, relaxation.curves, box, penalty, relaxation.spill, opened, knots)
    programme.model.lp.offset += relaxation.rules.event_costs(fixed.on)[~is_open].sum()
    return programme


def count_hills(relaxation: Relaxation) -> int:
    """About how many binaries the true curves would add."""
    horizon = relaxation.horizon
    wanted = np.zeros(horizon.on.shape, bool)
    wanted[0] = ~relaxation.curves.convex
    return len(true_stretches(horizon, wanted, {}).unit) * horizon.periods


def solve_whole(
    relaxation: Relaxation, start_on: np.ndarray | None, true_curves: bool, nodes: int, gap: float, deadline: float
) -> Iterator[Found]:
    """One answer on the convex envelopes, or ever closer ones on the true curves, for as long as the caller asks.

    Without statuses to start from, it also finds the least shortfall.
    """
    horizon = relaxation.horizon
    knots: dict[tuple[int, int], tuple[float, ...]] = {}
    while True:
        for penalty in (np.inf, relaxation.penalty)[: 1 + (start_on is None)]:
            programme = whole_programme(relaxation, penalty, knots if true_curves else None)
            solved, bound = programme.solve(milp_options(nodes, gap, deadline, start_on is not None), start_on)
            if solved is not None:
                break
        else:
            return
        power_mw = np.clip(solved.power_mw, horizon.p_min, horizon.p_max) * solved.on
        held = horizon.held(solved.on)
        value = (
            held.objective(power_mw)
            + relaxation.rules.event_costs(solved.on).sum()
            + horizon.store_objective(solved.flows)
        )
        short = solved.missed_mw > 1e-6
        yield Found(
            solved.on, power_mw, np.inf if short else value, -np.inf if penalty < np.inf else bound, solved.flows
        )
        if (
            short or not true_curves or solved.value - bound > 2 * gap * abs(solved.value)
        ):  # closer lines would not help
            return
        start_on = solved.on
        before = dict(knots)
        for t, i in np.argwhere(solved.on & ~relaxation.curves.exact).tolist():
            if min(abs(power_mw[t, i] - mw) for mw in (*knots.get((t, i), ()), horizon.p_min[t, i])) > 1e-3:
                knots[t, i] = (*knots.get((t, i), ()), float(power_mw[t, i]))
        if knots == before:
            return

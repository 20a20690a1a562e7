"""A feasible schedule for the whole horizon, or else the one with the least shortfall."""

import numpy as np

from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window, allowed_window, nearest_allowed, unserved_mw
from eld_tasks.model.state import State
from eld_tasks.planning.formulation.balance import imbalance_weights
from eld_tasks.planning.formulation.dispatch_lp import DispatchLP
from eld_tasks.planning.formulation.reserve import RESERVE_WEIGHT
from eld_tasks.planning.reach import Reach, derated, follow, in_zones, reachable, same_sides

_SETTLED_MW = 1e-9


def is_feasible(horizon: Horizon, power_mw: np.ndarray) -> bool:
    """For a schedule that came from `follow`, which keeps limits and ramps."""
    return _worst_mw(horizon, power_mw) <= TOLERANCE_MW / 2 and not in_zones(horizon, power_mw).any()


def feasible_start(horizon: Horizon) -> np.ndarray:
    """Solve without zones, then keep the nearer side of each. Binaries come in only if that does not balance."""
    reach = reachable(horizon)
    box = Window(reach.low, reach.high)
    free_fall = may_fall_freely(horizon, reach)
    centre = (reach.low + reach.high) / 2
    slope = horizon.mean_slopes()
    cost = slope / (np.abs(slope).max() or 1.0)
    first = DispatchLP(horizon, centre, box, -cost, cost, free_fall).solve()
    relaxed = rebalance(horizon, first.power_mw if first else follow(horizon, centre), box, free_fall)
    best = balanced_near(horizon, reach, relaxed)
    for _ in range(4 if len(horizon.fleet.B) else 1):
        stranded = (in_zones(horizon, best) & ~reach.stuck).any()
        if not stranded and violation(horizon, best) <= violation(horizon, relaxed) + TOLERANCE_MW / 10:
            break
        step = DispatchLP(horizon, np.clip(best, *box), box, 0.0, 0.0, free_fall)
        step.add_choices(reach)
        chosen = step.solve()
        if chosen is None:
            break
        candidate = balanced_near(horizon, reach, chosen.power_mw)
        if not stranded and violation(horizon, candidate) >= violation(horizon, best) - TOLERANCE_MW / 10:
            break
        best = candidate
    return best


def may_fall_freely(horizon: Horizon, reach: Reach) -> np.ndarray:
    return derated(horizon, reach.high)


def balanced_near(horizon: Horizon, reach: Reach, wanted_mw: np.ndarray) -> np.ndarray:
    """The schedule closest to balance that lies on the same sides of the zones as the wanted outputs."""
    power_mw = follow(horizon, wanted_mw)
    box = same_sides(horizon, reach, power_mw)
    return follow(horizon, rebalance(horizon, power_mw, box, derated(horizon, power_mw)))


def rebalance(horizon: Horizon, power_mw: np.ndarray, box: Window, free_fall: np.ndarray) -> np.ndarray:
    """Close imbalance and overloads by the smallest moves, relinearising the losses. The errors then square."""
    radius = np.inf
    basis = None
    for _ in range(60):
        if _worst_mw(horizon, power_mw) <= _SETTLED_MW:
            break
        near = Window(np.maximum(box.low, power_mw - radius), np.minimum(box.high, power_mw + radius))
        moved = DispatchLP(horizon, power_mw, near, 1.0, 1.0, free_fall).solve(basis)
        present = violation(horizon, power_mw)
        if (
            moved is None
            or present - _weighed(horizon, moved.power_mw, moved.unserved_mw, moved.overload_mw) <= _SETTLED_MW
        ):
            break
        basis = moved.basis
        # Judge a long step after its own correction: on its own it leaves an error in the losses.
        candidate = moved.power_mw
        if violation(horizon, candidate) >= present:
            error = np.abs(horizon.unserved_mw(candidate) - moved.unserved_mw).max()
            close = Window(np.maximum(box.low, candidate - 20 * error), np.minimum(box.high, candidate + 20 * error))
            corrected = DispatchLP(horizon, candidate, close, 1.0, 1.0, free_fall).solve()
            candidate = corrected.power_mw if corrected else candidate
        if violation(horizon, candidate) < present:
            power_mw = candidate
        else:
            radius = np.abs(moved.power_mw - power_mw).max() / 4
    return power_mw


def least_shortfall(horizon: Horizon, t: int, state: State) -> np.ndarray:
    """One period's outputs closest to balance, for a chain at a dead end."""
    period = horizon.period(t)
    window = horizon.window(t, state.power_mw)
    low, high = allowed_window(period.fleet, period.on, window)
    if (low <= high).all() and always_delivers(horizon, Window(low, high), t).all():
        for end, sign in ((high, 1), (low, -1)):
            if sign * unserved_mw(period, end) >= 0:
                return nearest_allowed(period.fleet, period.on, window, end)
    return feasible_start(horizon.part(t, t + 1, state))[0]


def always_delivers(horizon: Horizon, box: Window, t: int | slice = slice(None)) -> np.ndarray:
    """Whether, throughout the box, more output from any unit brings more to the load."""
    marginal_loss = horizon.loss_linear[t]
    matrix = horizon.fleet.B
    if len(matrix):
        marginal_loss = marginal_loss + 2 * (box.high @ np.maximum(matrix, 0) + box.low @ np.minimum(matrix, 0))
    return np.asarray((marginal_loss <= 1).all(axis=-1))


def violation(horizon: Horizon, power_mw: np.ndarray) -> float:
    return _weighed(horizon, power_mw, horizon.unserved_mw(power_mw), horizon.overload_mw(power_mw))


def _weighed(horizon: Horizon, power_mw: np.ndarray, unserved_mw: np.ndarray, overload_mw: np.ndarray) -> float:
    reserve = RESERVE_WEIGHT * horizon.reserve_short_mw(power_mw).sum()
    lines = (horizon.flow_limits.weight * overload_mw).sum()
    return float(imbalance_weights(horizon.periods) @ np.abs(unserved_mw) + lines + reserve)


def _worst_mw(horizon: Horizon, power_mw: np.ndarray) -> float:
    worst_mw = np.maximum(np.abs(horizon.unserved_mw(power_mw)), horizon.reserve_short_mw(power_mw)).max()
    return float(horizon.overload_mw(power_mw).max(initial=worst_mw))

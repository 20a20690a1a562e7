"""The front between cost and emission, with evenly spread points.

Weighted sums give the points on the front's convex hull. Where no weight lands between two neighbours, as happens with
valve points and with linear costs, blends of the two fill the gap.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from eld_tasks.dispatch.finishing import audit_plan, finish
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.errors import InputError
from eld_tasks.fanout import Threads
from eld_tasks.model.horizon import Horizon, build_horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.objective import Objective
from eld_tasks.model.storage import StoreFlows
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.settle import correct
from eld_tasks.planning.feasible import balanced_near
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.polish import polish
from eld_tasks.planning.reach import follow, reachable
from eld_tasks.planning.result import Plan, unbounded
from eld_tasks.planning.search.anneal import grid_step
from eld_tasks.planning.settings import PlanSettings

MAX_POINTS = 200
_NEAR = 0.1
"""A point this share of the even spacing from its place is near enough."""


class Point(NamedTuple):
    cost: float
    emission: float
    power_mw: np.ndarray
    on: np.ndarray
    plan: Plan


@dataclass(frozen=True)
class Front:
    """Points from the cheapest to the cleanest. There are none if `cheapest` is infeasible."""

    cheapest: Schedule
    points: tuple[Point, ...]

    @property
    def best_compromise(self) -> int | None:
        """The index of the point whose two shortfalls from the ideal, each as a share of its range, sum least."""
        return int(_normalised(self.points).sum(axis=1).argmin()) if self.points else None

    def to_dict(self) -> dict[str, Any]:
        best = self.best_compromise
        about = self.cheapest.to_dict()
        points = [
            {
                "cost": p.cost,
                "emission": p.emission,
                "power_mw": p.power_mw.tolist(),
                "on": p.on.tolist(),
                **_storage(p.plan),
                "best_compromise": k == best,
            }
            for k, p in enumerate(self.points)
        ]
        return {"points": points, **{key: about[key] for key in ("status", "units", "infeasibility", "problems")}}


def _storage(plan: Plan) -> dict[str, Any]:
    flows = {name: values.tolist() for name, values in plan.flows._asdict().items()}
    return {"storage": flows} if plan.flows.energy_mwh.size else {}


def pareto_front(
    inputs: Inputs, points: int = 11, plan: PlanSettings | None = None, seed: int = 0, workers: int | None = None
) -> Front:
    """Up to `points` audited schedules, none dominated by another. A front may hold fewer."""
    if not 2 <= points <= MAX_POINTS:
        raise InputError(f"--points is {points}; give 2 to {MAX_POINTS}.")
    if not inputs.case.emits:
        raise InputError(f"A front needs emission data, and {inputs.case.name} has none. Try gupta6 or ded5.")
    inputs = replace(inputs, objective=Objective())
    plan = plan or PlanSettings()
    threads = Threads(workers)
    horizon = build_horizon(inputs)
    ends = [make_plan(_weighted(horizon, *weights), plan, seed, threads) for weights in ((1, 0), (0, 1))]
    cheapest = finish(inputs, horizon, ends[0], (), planned=True)
    found = _audited(inputs, ends)
    front = _undominated(found)
    if len(front) < 2:
        return Front(cheapest, tuple(front))
    cost_range = front[-1].cost - front[0].cost
    emission_range = front[0].emission - front[-1].emission
    inner = replace(plan, effort="normal" if plan.effort == "thorough" else "quick")

    def at(weight: float) -> Horizon:
        return _weighted(horizon, 1 - weight, weight * cost_range / emission_range)

    def optimum(weight: float) -> list[Plan]:
        return [make_plan(at(weight), inner, seed, Threads(1))]

    def blends(a: Point, b: Point, share: float, weight: float) -> list[Plan]:
        on = (a if share < 0.5 else b).plan.on
        flows = StoreFlows(
            *(one + share * (other - one) for one, other in zip(a.plan.flows, b.plan.flows, strict=True))
        )
        wanted_mw = a.plan.power_mw + share * (b.plan.power_mw - a.plan.power_mw)
        held = unbounded(wanted_mw, on, flows).held(at(weight))
        reach = reachable(held)
        if horizon.grid:
            return [unbounded(correct(LoadFlows(held), reach, follow(held, wanted_mw)), on, flows)]
        mixed = balanced_near(held, reach, wanted_mw)
        polished = (polish(held, reach, mixed, grid_step(held) * size, np.inf) for size in (0.1, 1))
        return [unbounded(power_mw, on, flows) for power_mw in (mixed, *polished)]

    # Where a weight led, from -1 at the cheapest to 1 at the cleanest. Tiny weights break ties at the ends.
    led: dict[float, float] = {0.0: -1.0, 1.0: 1.0}
    weights = [1e-6, 1 - 1e-6, *np.linspace(0, 1, points)[1:-1].tolist()]
    for turn in range(8 if horizon.periods == 1 else 4):
        for weight, schedules in zip(weights, threads.map(optimum, [(w,) for w in weights]), strict=True):
            for point in _audited(inputs, schedules):
                found.append(point)
                led[weight] = (point.cost - front[0].cost) / cost_range - (
                    point.emission - front[-1].emission
                ) / emission_range
        gaps = _gaps(_undominated(found), points)
        tried = sorted(led)
        positions = np.maximum.accumulate([led[weight] for weight in tried])
        wanted = [float(np.interp(position, positions, tried)) for *_, position in gaps]
        if turn >= (4 if horizon.periods == 1 else 1):
            calls = [(a, b, share, weight) for (a, b, share, _), weight in zip(gaps, wanted, strict=True)]
            found += _audited(inputs, [blend for some in threads.map(blends, calls) for blend in some])
        weights = sorted(set(wanted) - set(led)) if horizon.periods == 1 or turn < 2 else []
    return Front(cheapest, _spread(_undominated(found), points))


def _weighted(horizon: Horizon, cost: float, emission: float) -> Horizon:
    hours = np.full(horizon.periods, horizon.step_hours)
    return replace(horizon, cost_weight=cost * hours, emission_weight=emission * hours)


def _audited(inputs: Inputs, plans: list[Plan]) -> list[Point]:
    points = []
    for plan in plans:
        if (checked := audit_plan(inputs, plan)).feasible:
            totals = float(checked.cost.sum()), float(checked.emission.sum())
            points.append(Point(*totals, plan.power_mw[:, : len(inputs.case.units)], checked.on, plan))
    return points


def _undominated(points: list[Point]) -> list[Point]:
    """From the cheapest on. Points that differ by rounding alone count as one."""
    front: list[Point] = []
    for point in sorted(points, key=lambda point: point[:2]):
        if not front or point.emission < front[-1].emission - 1e-8 * abs(point.emission):
            if front and point.cost <= front[-1].cost + 1e-8 * abs(point.cost):
                front.pop()
            front.append(point)
    return front


def _normalised(front: tuple[Point, ...] | list[Point]) -> np.ndarray:
    values = np.array([point[:2] for point in front])
    return (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-300)


def _places(front: list[Point], points: int) -> tuple[np.ndarray, np.ndarray]:
    """How far along the front each point lies, and where even spacing would put the wanted ones."""
    along = np.append(0, np.hypot(*np.diff(_normalised(front), axis=0).T).cumsum())
    return along, np.linspace(0, along[-1], points)


def _gaps(front: list[Point], points: int) -> list[tuple[Point, Point, float, float]]:
    """For each place with no point near it: its two neighbours, its share of the way between them, and its position."""
    along, places = _places(front, points)
    gaps = []
    positions = -np.diff(_normalised(front), axis=1)[:, 0]
    for place in places[np.abs(places[:, None] - along).min(axis=1) > _NEAR * places[1]]:
        k = int(np.searchsorted(along, place))
        share = (place - along[k - 1]) / (along[k] - along[k - 1])
        gaps.append((front[k - 1], front[k], float(share), float(np.interp(place, along, positions))))
    return gaps


def _spread(front: list[Point], points: int) -> tuple[Point, ...]:
    from scipy.optimize import linear_sum_assignment

    if len(front) <= points:
        return tuple(front)
    along, places = _places(front, points)
    _, chosen = linear_sum_assignment((places[1:-1, None] - along[1:-1]) ** 2)
    return (front[0], *(front[k + 1] for k in sorted(chosen)), front[-1])

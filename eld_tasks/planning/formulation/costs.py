"""Outputs as stretches of their cost curves, on each of which the cost is convex and piecewise linear."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.formulation.commitment import Statuses
from eld_tasks.planning.formulation.core import ABSENT, Formulation
from eld_tasks.planning.formulation.curves import Curves, sampled_pieces

Knots = Mapping[tuple[int, int], tuple[float, ...]]
"""By period and unit, further outputs at which the lines touch the true curve."""


class Stretches(NamedTuple):
    """By stretch: whose output it is, and its breakpoints with the objective at each, padded with the last."""

    period: np.ndarray
    unit: np.ndarray
    mw: np.ndarray
    value: np.ndarray


def envelope_stretches(horizon: Horizon, curves: Curves, wanted: np.ndarray) -> Stretches:
    """One stretch, the convex envelope, for each output in `wanted[period, unit]`."""
    t, i = np.nonzero(wanted)
    cost = curves.cost[i] + horizon.cost_shift[t, i, None] * curves.mw[i]
    value = horizon.cost_weight[t, None] * cost + horizon.emission_weight[t, None] * curves.emission[i]
    return Stretches(t, i, curves.mw[i], value)


def true_stretches(horizon: Horizon, wanted: np.ndarray, knots: Knots) -> Stretches:
    """Stretches that keep the zones, and follow the hills of valve points and fuels."""
    known: dict[tuple[object, ...], list[np.ndarray]] = {}
    found = []
    for t, i in np.argwhere(wanted).tolist():
        weights = horizon.cost_weight[t], horizon.emission_weight[t], horizon.cost_shift[t, i]
        key = i, weights, knots.get((t, i), ())
        if key not in known:
            pieces = (np.array(piece).T for piece in sampled_pieces(horizon, i, key[2]))
            lines = [(mw, weights[0] * (cost + weights[2] * mw) + weights[1] * rate) for mw, cost, rate in pieces]
            known[key] = _convex_runs(lines)
        found += [(t, i, run) for run in known[key]]
    most = max((len(run) for *_, run in found), default=2)
    table = np.array([run[np.minimum(np.arange(most), len(run) - 1)] for *_, run in found]).reshape(-1, most, 2)
    period, unit = np.array([place[:2] for place in found], np.int64).reshape(-1, 2).T
    return Stretches(period, unit, table[:, :, 0], table[:, :, 1])


def _convex_runs(pieces: list[tuple[np.ndarray, np.ndarray]]) -> list[np.ndarray]:
    """Join the pieces' lines for as long as they are continuous and their slopes rise."""
    runs: list[list[tuple[float, float]]] = []
    slope_before = -np.inf
    for mw, value in pieces:
        points = list(zip(mw.tolist(), value.tolist(), strict=True))
        if not runs or runs[-1][-1][0] != mw[0] or abs(runs[-1][-1][1] - value[0]) > 1e-10 * abs(value[0]):
            runs.append(points[:1])
            slope_before = -np.inf
        for x, y in points[1:]:
            if x - runs[-1][-1][0] < 1e-9:
                continue
            slope = (y - runs[-1][-1][1]) / (x - runs[-1][-1][0])
            if abs(slope - slope_before) <= 1e-9 * abs(slope):
                runs[-1].pop()
            elif slope < slope_before:
                runs.append(runs[-1][-1:])
            runs[-1].append((x, y))
            slope_before = slope
    return [np.array(run * 2 if len(run) == 1 else run) for run in runs]


def add_costs(model: Formulation, stretches: Stretches, statuses: Statuses | None) -> None:
    """An output lies on one of its stretches, whose segments fill from the cheapest. The centre is the box's floor.

        P = Σ first·chosen + Σ segment,   Σ chosen = on,   0 ≤ segment ≤ width·chosen

    The only stretch of a unit is chosen whenever that is on, and needs no binary of its own.
    """
    lp = model.lp
    low = model.box.low[stretches.period, stretches.unit]
    if statuses is not None:
        low = np.maximum(low, statuses.p_min[stretches.period, stretches.unit])
    first = np.maximum(stretches.mw[:, 0], low)
    last = np.minimum(stretches.mw[:, -1], model.box.high[stretches.period, stretches.unit])
    usable = first <= last + 1e-9
    t, i, mw, value = (part[usable] for part in stretches)
    first = first[usable, None]
    edges = np.clip(mw, first, np.maximum(last[usable, None], first))
    slope = np.diff(value) / np.maximum(np.diff(mw), 1e-300)
    at_first = value[:, 0] + (slope * np.diff(np.minimum(mw, first))).sum(axis=1)
    chosen = _add_choices(model, stretches, usable, first[:, 0], at_first, statuses)

    s, k = np.nonzero(np.diff(edges) > 0)
    width = edges[s, k + 1] - edges[s, k]
    tied = chosen[s] != ABSENT
    segments = _add_segments(model, t[s], i[s], slope[s, k], width, tied)
    s = s[tied]
    rows = lp.rows(-np.inf, np.zeros(len(s)))
    lp.put(rows, segments[tied], 1.0)
    lp.put(rows, chosen[s], -width[tied])
    if statuses is not None:
        own = chosen[s] == statuses.on[t[s], i[s]]
        spans = edges[s, k[tied]][own], edges[s, k[tied] + 1][own]
        statuses.put_limits(lp, rows[own], t[s][own], i[s][own], *spans)


def _add_segments(
    model: Formulation, t: np.ndarray, i: np.ndarray, slope: np.ndarray, width: np.ndarray, tied: np.ndarray
) -> np.ndarray:
    """The variable of each segment. Those that no row tells apart, such as a period's wind farms, share one."""
    horizon = model.horizon
    units = horizon.fleet.units
    ramped = np.minimum(horizon.ramp_up, horizon.ramp_down) < units["p_max"] - units["p_min"]
    apart = tied | ramped[i] | bool(horizon.flow_limits.most.size)
    traits = np.array([horizon.offers_reserve[i], horizon.loss_linear[t, i], slope, t, apart * (np.arange(len(t)) + 1)])
    order = np.lexsort(traits)
    leads = np.diff(traits[:, order], prepend=np.nan).any(axis=0)
    group = np.empty(len(t), np.int64)
    group[order] = leads.cumsum() - 1
    total = np.bincount(group, width)
    segments = model.lp.columns(slope[order[leads]], 0.0, total)[group]
    model.add_to_outputs((t, i), segments, width / total[group])
    return segments


def _add_choices(
    model: Formulation,
    stretches: Stretches,
    usable: np.ndarray,
    first_mw: np.ndarray,
    at_first: np.ndarray,
    statuses: Statuses | None,
) -> np.ndarray:
    """The variable that says whether each usable stretch is chosen, or `ABSENT` for one that always is."""
    lp = model.lp
    shape = model.centre_mw.shape
    status = np.full(shape, ABSENT) if statuses is None else statuses.on
    t = stretches.period[usable]
    i = stretches.unit[usable]
    count = np.zeros(shape, np.int64)
    np.add.at(count, (t, i), 1)
    above_mw = first_mw - model.centre_mw[t, i]
    choosing = np.zeros(shape, bool)
    choosing[stretches.period, stretches.unit] = True
    choosing[t, i] = (count[t, i] > 1) | ((status[t, i] == ABSENT) & (above_mw > 0))
    own = choosing[t, i]
    chosen = status[t, i]
    chosen[own] = lp.columns(np.zeros(own.sum()), 0.0, 1.0, integer=True)

    rows = np.full(shape, ABSENT)
    always = (status == ABSENT)[choosing].astype(float)
    rows[choosing] = lp.rows(always, always)
    lp.put(rows[t, i][own], chosen[own], 1.0)
    switched = choosing & (status != ABSENT)
    lp.put(rows[switched], status[switched], -1.0)

    varies = chosen != ABSENT
    lp.add_cost(chosen[varies], at_first[varies])
    lp.offset += float(at_first[~varies].sum())
    model.add_to_outputs((t[varies], i[varies]), chosen[varies], above_mw[varies])
    return chosen

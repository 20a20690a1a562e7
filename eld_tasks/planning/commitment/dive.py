"""From a mix of days to whole statuses: hold some of the units that are split, price again, and go on.

Units are held on, where they are most nearly on. Holding them off would only pass the fraction to the next unit, so
that is kept for when holding on leaves a surplus.
"""

from typing import NamedTuple

import numpy as np

from eld_tasks.planning.commitment.master import Columns, Master, Mix, new_master
from eld_tasks.planning.commitment.relaxation import Groups, Relaxation
from eld_tasks.planning.commitment.spans import Span, spans_of
from eld_tasks.planning.formulation.statuses import HELD_OFF, HELD_ON

_WHOLE = 1e-5
_ROUNDS = 40
_BOX = 0.2
_TOLERANCE = 1e-4
_FREE_STEPS = 40
_HOPELESS_STEPS = 3
_OFF_STEPS = 12


class Style(NamedTuple):
    """What tells one dive from another.

    Each step holds this `share` of the split groups. Large units go first by `size_weight`, so that small ones can
    fill in, and `noise` shuffles the order. A unit that is less on than `off_below` is held off, if that is cheap.
    """

    share: float
    size_weight: float
    noise: float
    off_below: float
    key: int


class _Hold(NamedTuple):
    """Hold some `units` of a group at a status in some periods."""

    group: int
    units: int
    periods: np.ndarray
    status: int


def dive(relaxation: Relaxation, root: Mix, pool: Columns, style: Style) -> Mix:
    """A mix in which every unit has one set of statuses. After several spans, only a dispatch tells its cost."""
    spans = spans_of(relaxation.horizon.periods)
    if len(spans) == 1:
        return _dive(_restarted(relaxation, root, pool, spans[0]), root, style, spans[0])
    groups = root.groups
    prices = root.prices
    for span in spans:
        master = new_master(relaxation, groups, prices, span)
        mix = _dive(master, master.solve(_TOLERANCE, 3 * _ROUNDS), style, span)
        groups = _settled(mix, span.decided)
        prices = np.where(np.abs(mix.prices) < 0.01 * relaxation.penalty, mix.prices, root.prices)
    return mix


def _settled(mix: Mix, until: int) -> Groups:
    """A group for each set of statuses before a period, which are held from now on."""
    first, weight = _patterns(mix, until)
    units = np.rint(weight).astype(np.int64)
    first = first[units > 0]
    held = mix.groups.held[mix.columns.group[first]]
    held[:, :until] = np.where(mix.columns.on[first, :until], HELD_ON, HELD_OFF)
    return Groups(mix.groups.kind[mix.columns.group[first]], units[units > 0], held)


def _patterns(mix: Mix, until: int) -> tuple[np.ndarray, np.ndarray]:
    """A column for each set of statuses that a group has before a period, and the weight of all like it."""
    days = np.column_stack([mix.columns.group, np.packbits(mix.columns.on[:, :until], axis=1)])
    _, first, inverse = np.unique(days, axis=0, return_index=True, return_inverse=True)
    return first, np.bincount(inverse.ravel(), mix.weight)


def _dive(master: Master, mix: Mix, style: Style, span: Span) -> Mix:
    size_mw = master.relaxation.kinds.mw[:, -1]
    noise = np.random.default_rng(style.key).normal(size=len(size_mw))
    priority = style.size_weight * np.log(size_mw + 1e-9) + style.noise * noise
    hopeless = mix.missed_mw > 1e-6  # then no choice can avoid a shortfall, and none is taken back
    share = 1.0 if hopeless else style.share
    off_steps = 0 if hopeless else _OFF_STEPS
    step = 0
    while True:
        step += 1
        running, undecided = _running(mix, span.decided)
        (split,) = np.nonzero(undecided.max(axis=1, initial=0) > 0)
        if not len(split):
            return mix
        if step % (_HOPELESS_STEPS if hopeless else _FREE_STEPS) == 0:
            mix = _locked_in(master, mix, running)
        score = undecided[split].max(axis=1) + priority[mix.groups.kind[split]]
        chosen = split[np.argsort(-score, kind="stable")][: max(int(share * len(split)), 1)].tolist()
        on, off = zip(*(_branches(mix, g, running[g], undecided[g]) for g in chosen), strict=True)
        attempts = [on, on[:1], off[:1]] if len(on) > 1 else [on, off]
        if off_steps and undecided[chosen[0]].max() < style.off_below:
            off_steps -= 1
            attempts.insert(0, off[:1])
        mix = _first_sound(master, mix, attempts, np.inf if hopeless else mix.missed_mw + 1e-6)


def _locked_in(master: Master, mix: Mix, running: np.ndarray) -> Mix:
    """Hold all that is wholly on. In a large fleet, each unit that is held would else let some other drop a little."""
    held = np.where(running > mix.groups.units[:, None] - 1e-9, HELD_ON, mix.groups.held).astype(np.int8)
    groups = mix.groups._replace(held=np.where(mix.groups.units[:, None] > 0, held, mix.groups.held))
    return mix._replace(groups=groups) if master.regroup(groups, np.zeros(0, np.int64)) else mix


def _running(mix: Mix, until: int) -> tuple[np.ndarray, np.ndarray]:
    """By group and period: how many units are on, and the fraction of one, or a trace where only days are mixed."""
    running = np.zeros(mix.groups.held.shape)
    np.add.at(running, mix.columns.group, mix.weight[:, None] * mix.columns.on)
    running[:, until:] = 0
    fraction = running - np.floor(running + _WHOLE)
    fraction[fraction < _WHOLE] = 0
    if not fraction.any():
        first, weight = _patterns(mix, until)
        mixed = mix.columns.group[first[np.abs(weight - np.rint(weight)) > 1e-3]]
        some_on = (running[mixed] > 0.5) & (running[mixed] < mix.groups.units[mixed, None] - 0.5)
        fraction[mixed] = some_on * (1 - _WHOLE)
    return running, fraction


def _branches(mix: Mix, group: int, running: np.ndarray, undecided: np.ndarray) -> tuple[_Hold, _Hold]:
    """Round the number of running units up, or down. The units of a group are alike, so any of them will do."""
    t = undecided.argmax()
    count = int(mix.groups.units[group])
    level = running[t]
    alike = (np.abs(running - level) < _WHOLE / 2) & (undecided > 0)
    if np.abs(level - np.rint(level)) < _WHOLE:
        alike = np.arange(len(running)) == t
    # A lone unit is also held where it is more on. In a larger group, that would tie the same units to every peak.
    periods = alike | (running > level) if count == 1 else alike
    up = _Hold(group, int(np.ceil(level - _WHOLE)), periods, HELD_ON)
    return up, _Hold(group, count - int(np.floor(level + _WHOLE)), alike, HELD_OFF)


def _first_sound(master: Master, mix: Mix, attempts: list[tuple[_Hold, ...]], most_missed_mw: float) -> Mix:
    """The first attempt that misses no more than it may, or else the one that misses least."""
    failed: list[tuple[float, int, tuple[_Hold, ...]]] = []
    for holds in attempts:
        if (found := _attempt(master, holds)) is None:
            continue
        if found.missed_mw <= most_missed_mw:
            return found
        failed.append((found.missed_mw, len(failed), holds))
        master.return_to(mix)
    found = _attempt(master, min(failed)[2])
    assert found is not None
    return found


def _attempt(master: Master, holds: tuple[_Hold, ...]) -> Mix | None:
    kind, count, held = (values.copy() for values in master.groups)
    parents = []
    for hold in holds:
        statuses = np.where(hold.periods, hold.status, held[hold.group]).astype(np.int8)
        if hold.units == count[hold.group]:
            held[hold.group] = statuses
        else:
            parents.append(hold.group)
            count[hold.group] -= hold.units
            kind = np.append(kind, kind[hold.group])
            count = np.append(count, hold.units)
            held = np.vstack([held, statuses])
    if not master.regroup(Groups(kind, count, held), np.array(parents, np.int64)):
        return None
    return master.solve(_TOLERANCE, _ROUNDS, _BOX)


def _restarted(relaxation: Relaxation, mix: Mix, pool: Columns, span: Span) -> Master:
    """A master whose key days are the heaviest of the mix."""
    order = np.lexsort((-mix.weight, mix.columns.group))
    keys = mix.columns.rows(order[np.unique(mix.columns.group[order], return_index=True)[1]])
    master = Master(relaxation, mix.groups, keys, mix.prices, span)
    differs = (pool.activity != keys.activity[pool.group]).any(axis=1) | (pool.on != keys.on[pool.group]).any(axis=1)
    master.add(pool.rows(differs))
    return master

"""The cheapest dispatch with the statuses held, on the convex envelopes.

Most outputs sit at a limit or a breakpoint whatever the last digits of the prices. So the LP is solved in a box that
fixes those, and the box grows wherever a unit would rather leave it at the LP's own prices.
"""

from typing import NamedTuple

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window
from eld_tasks.model.storage import StoreFlows
from eld_tasks.planning.commitment.relaxation import Relaxation
from eld_tasks.planning.formulation.cost_programme import CostProgramme
from eld_tasks.planning.formulation.statuses import HELD_OFF, HELD_ON
from eld_tasks.planning.reach import derated, reachable

_SMALL_OUTPUTS = 3_000
_MOST_BOXES = 25


class Dispatch(NamedTuple):
    """`value` is in the relaxation's scale, with starts, stops and penalties. `prices` are those of its shared rows."""

    on: np.ndarray
    power_mw: np.ndarray
    value: float
    missed_mw: float
    prices: np.ndarray
    flows: StoreFlows
    bound: float = -np.inf
    """What is proved for these statuses."""

    @property
    def rank(self) -> tuple[bool, float]:
        return self.missed_mw > 1e-6, self.value


def dispatch_held(relaxation: Relaxation, on: np.ndarray, near: Window, prices: np.ndarray) -> Dispatch | None:
    """`near` holds a good dispatch, and `prices` are about right. None if a unit cannot keep these statuses."""
    held = relaxation.horizon.held(on)
    reach = Window(*reachable(held)[:2])
    box = reach
    pinned = False
    if (reach.high > reach.low).sum() > _SMALL_OUTPUTS and not relaxation.direct.all():
        box = within(reach, responsive(relaxation, on, near, prices, 0.003))
    for _ in range(_MOST_BOXES):
        programme = CostProgramme(held, relaxation.curves, box, relaxation.penalty, relaxation.spill)
        solved, bound = programme.solve()
        if solved is None:
            if box is reach:
                return None
            box = reach
            continue
        prices = relaxation.shared_duals(programme, solved.duals)
        wider = box if box is reach else _where_cheaper(relaxation, held, reach, box, solved.power_mw, prices)
        fallen = derated(held, solved.power_mw) & (solved.power_mw < held.p_max - 1e-9) & on
        if fallen.any():  # only a fall to the cap may pass the ramp
            reach = Window(np.where(fallen, reach.high, reach.low), reach.high)
            wider = within(reach, wider)
            pinned = True
        elif wider is box:
            break
        box = wider
    if solved is None:
        return None
    events = relaxation.rules.event_costs(on).sum()
    proved = bound + events if box is reach and not pinned else -np.inf
    return Dispatch(on, solved.power_mw, solved.value + events, solved.missed_mw, prices, solved.flows, proved)


def responsive(relaxation: Relaxation, on: np.ndarray, near: Window, prices: np.ndarray, change: float) -> Window:
    """A box around `near` that holds what the units would give, were the prices off by a share of `change`."""
    low, high = near
    energy = np.arange(len(prices)) < len(on)
    for sign in (-1, 1):
        shifted = prices + sign * change * np.maximum(np.abs(prices), 0.5) * energy
        power_mw = _responses(relaxation, on, shifted)[0]
        low = np.minimum(low, power_mw)
        high = np.maximum(high, power_mw)
    return Window(low, high)


def within(reach: Window, box: Window) -> Window:
    return Window(np.clip(box.low, *reach), np.clip(box.high, *reach))


def _responses(relaxation: Relaxation, on: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    days = relaxation.best_days(relaxation.kind_of, np.where(on.T, HELD_ON, HELD_OFF).astype(np.int8), prices)
    return days.power_mw.T, days.reserve_mw.T


def _where_cheaper(
    relaxation: Relaxation, held: Horizon, reach: Window, box: Window, power_mw: np.ndarray, prices: np.ndarray
) -> Window:
    """The box, grown to the best day of each unit that would gain by it. The same box if none would."""
    best_mw, best_reserve_mw = _responses(relaxation, held.on, prices)
    energy, reserve, lines = relaxation.split(prices)
    price = energy[:, None] * (1 - held.loss_linear)
    limited = np.isfinite(held.flow_limits.most)
    np.add.at(price, np.nonzero(limited)[0], lines[:, None] * held.flow_limits.factors[limited])
    costs = relaxation.curves.objectives(held, power_mw) - relaxation.curves.objectives(held, best_mw)
    gain = costs + price * (best_mw - power_mw) + reserve[:, None] * (best_reserve_mw - held.reserves(power_mw))
    moves = ((gain * held.on).sum(axis=0) > 1e-6) & ~held.store_units
    wider = Window(np.minimum(box.low, best_mw), np.maximum(box.high, best_mw))
    wider = within(reach, Window(*(np.where(moves, new, old) for new, old in zip(wider, box, strict=True))))
    return box if np.array_equal(wider, box) else wider

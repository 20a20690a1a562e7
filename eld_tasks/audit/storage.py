"""The rules of stores, the reserve that they hold and what their discharge costs.

    level[t] = level[t-1]·retention + h·(charge·charge_efficiency - discharge / discharge_efficiency + inflow - spill)

with 0 <= spill <= inflow. A cyclic store's level before period 1 is its last one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from eld_tasks.audit.operation import Rule
from eld_tasks.errors import InputError
from eld_tasks.model.breach import Breach, megawatts
from eld_tasks.model.declared import Declared
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.storage import BY_PERIOD_AND_STORE, StoreFlows


class StoreState(NamedTuple):
    """What the stores do, with their levels, and what follows from that."""

    flows: StoreFlows
    reserve_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_STORE, "reserve that the store holds")]
    spill_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_STORE, "inflow that the store does not keep")]


class StoreAudit(NamedTuple):
    """By period, `net_mw` is each store's discharge less its charge, and `cost` is that of all discharge."""

    state: StoreState
    net_mw: np.ndarray
    cost: np.ndarray
    problems: list[Breach]


def audit_stores(inputs: Inputs, given: StoreFlows | None, tolerance_mw: float) -> StoreAudit:
    """Check the stores of a case. Without flows they are idle, and levels that are missing are worked out."""
    charge_mw, discharge_mw, level_mwh = _checked(inputs, given)
    use = _Use(inputs, charge_mw, discharge_mw, tolerance_mw)
    before_mwh = use.key("initial_mwh")
    if (missing := np.isnan(level_mwh[0])).any():
        start_mwh, worked_out_mwh = _worked_out(use)
        level_mwh = np.where(missing, worked_out_mwh, level_mwh)
        before_mwh = np.where(missing, start_mwh, before_mwh)
    before_mwh = np.vstack([np.where(use.cyclic & ~missing, level_mwh[-1], before_mwh), level_mwh[:-1]])

    hours = use.step_hours
    at_hand_mwh = before_mwh * use.retention + use.inflow_mwh
    spill_mwh = at_hand_mwh + use.gain_mwh - level_mwh
    net_mw = discharge_mw - charge_mw
    top_mw = np.minimum(use.key("discharge_mw"), at_hand_mwh / hours * use.key("discharge_efficiency"))
    reserve_mw = np.where(use.key("offers_reserve") > 0, np.maximum(top_mw - net_mw, 0.0), 0.0)
    flows = StoreFlows(charge_mw, discharge_mw, level_mwh)
    state = StoreState(flows, reserve_mw, np.clip(spill_mwh, 0, use.inflow_mwh) / hours)
    problems = [
        *_breaches(inputs, _power_rules(use), tolerance_mw),
        *_breaches(inputs, _level_rules(use, before_mwh[0], level_mwh, spill_mwh), use.tolerance_mwh),
    ]
    return StoreAudit(state, net_mw, discharge_mw @ use.key("discharge_cost") * hours, problems)


def _checked(inputs: Inputs, given: StoreFlows | None) -> StoreFlows:
    """The flows as arrays of the right shape. A store without levels has NaN for them."""
    shape = len(inputs.profile.demand_mw), len(inputs.case.storage)
    if given is None:
        given = StoreFlows(np.zeros(shape), np.zeros(shape))
    charge_mw, discharge_mw, level_mwh = (np.atleast_2d(np.asarray(values, dtype=float)) for values in given)
    each = f"for each of {shape[0]} periods and {shape[1]} stores"
    if any(mw.shape != shape or not np.isfinite(mw).all() for mw in (charge_mw, discharge_mw)):
        raise InputError(f"storage needs a finite charge_mw and discharge_mw {each}.")
    if not level_mwh.size:
        level_mwh = np.full(shape, np.nan)
    if level_mwh.shape != shape or not (np.isfinite(level_mwh).all(axis=0) | np.isnan(level_mwh).all(axis=0)).all():
        raise InputError(f"storage needs a finite energy_mwh {each}. Give none to have a store's levels worked out.")
    return StoreFlows(charge_mw, discharge_mw, level_mwh)


@dataclass(frozen=True, eq=False)
class _Use:
    """The stores' power by period and store, and the energy that it moves."""

    inputs: Inputs
    charge_mw: np.ndarray
    discharge_mw: np.ndarray
    tolerance_mw: float

    def key(self, name: str) -> np.ndarray:
        return np.array([getattr(store, name) for store in self.inputs.case.storage], dtype=float)

    @property
    def step_hours(self) -> float:
        return self.inputs.profile.step_hours

    @property
    def tolerance_mwh(self) -> float:
        """The tolerance held for a period, or for an hour if that is longer."""
        return self.tolerance_mw * max(self.step_hours, 1.0)

    @cached_property
    def cyclic(self) -> np.ndarray:
        return self.key("cyclic") > 0

    @cached_property
    def retention(self) -> np.ndarray:
        return (1 - self.key("loss_per_hour")) ** self.step_hours

    @cached_property
    def inflow_mwh(self) -> np.ndarray:
        periods = len(self.charge_mw)
        inflows = [np.full(periods, store.inflow_mw, dtype=float) for store in self.inputs.case.storage]
        return np.column_stack(inflows) * self.step_hours

    @cached_property
    def gain_mwh(self) -> np.ndarray:
        """What charge and discharge add to the level."""
        stored_mw = self.charge_mw * self.key("charge_efficiency")
        return (stored_mw - self.discharge_mw / self.key("discharge_efficiency")) * self.step_hours


def _worked_out(use: _Use) -> tuple[np.ndarray, np.ndarray]:
    """The level before period 1 and after each period. Inflow is kept unless there is no room, now or for later charge.

    These are the highest levels that the flows allow, so they pass if any do.
    """
    start_mwh = use.key("initial_mwh")
    last_mwh = use.key("energy_mwh")
    if use.cyclic.any():
        start_mwh = np.where(use.cyclic, _cyclic_start(use), start_mwh)
        last_mwh = np.where(use.cyclic, start_mwh, last_mwh)
    levels = []
    level = start_mwh
    for room, gain, inflow in zip(_room_mwh(use, last_mwh)[1:], use.gain_mwh, use.inflow_mwh, strict=True):
        dry = level * use.retention + gain
        level = np.clip(room, dry, dry + inflow)
        levels.append(level)
    return start_mwh, np.array(levels)


def _room_mwh(use: _Use, last_mwh: np.ndarray) -> np.ndarray:
    """The most, before period 1 and after each period, that leaves room for later charge and ends at `last_mwh`."""
    capacity_mwh = use.key("energy_mwh")
    retention = np.maximum(use.retention, 1e-100)
    room = [last_mwh]
    for gain in use.gain_mwh[::-1]:
        room.append(np.clip((room[-1] - gain) / retention, 0, capacity_mwh))
    return np.array(room[::-1])


def _cyclic_start(use: _Use) -> np.ndarray:
    """The highest level from which a store never overflows, and to which it can return.

    From `start` it ends at the lesser of `capped` and `start·(1 - lost) + gained`.
    """
    room_mwh = _room_mwh(use, use.key("energy_mwh"))
    capped = room_mwh[0]
    gained = np.zeros_like(capped)
    for room, gain in zip(room_mwh[1:], use.gain_mwh + use.inflow_mwh, strict=True):
        capped = np.minimum(capped * use.retention + gain, room)
        gained = gained * use.retention + gain
    lost = 1 - use.retention ** len(use.gain_mwh)
    # A small loss magnifies the rounding of the flows, so half of the tolerance is spent on it.
    sustained = np.divide(gained + use.tolerance_mwh / 2, lost, out=np.full_like(lost, np.inf), where=lost > 0)
    return np.maximum(np.min([room_mwh[0], capped, sustained], axis=0), 0)


def _power_rules(use: _Use) -> Iterator[Rule]:
    for verb, key, mw in (("charges", "charge_mw", use.charge_mw), ("discharges", "discharge_mw", use.discharge_mw)):
        yield _rule(mw - use.key(key), f"{verb} {{}} above its {key}")
        yield _rule(-mw, f"{verb} {{}} below 0")
    both_mw = np.minimum(use.charge_mw, use.discharge_mw)
    yield _rule(np.where(use.key("simultaneous") > 0, np.nan, both_mw), "charges and discharges {} at once")


def _level_rules(use: _Use, start_mwh: np.ndarray, level_mwh: np.ndarray, spill_mwh: np.ndarray) -> Iterator[Rule]:
    """Their sizes are in MWh."""
    yield _rule(-level_mwh, "is {}h below empty")
    yield _rule(level_mwh - use.key("energy_mwh"), "is {}h above its capacity")
    yield _rule(-spill_mwh, "holds {}h more than its flows leave")
    yield _rule(spill_mwh - use.inflow_mwh, "holds {}h less than its flows leave")
    end_mwh = np.full_like(level_mwh, np.nan)
    end_mwh[-1] = level_mwh[-1]
    final_mwh = use.key("final_mwh")
    yield _rule(np.where(final_mwh > 0, final_mwh - end_mwh, np.nan), "ends {}h below its final_mwh")
    rise_mwh = np.where(use.cyclic, end_mwh - start_mwh, np.nan)
    yield _rule(rise_mwh, "is cyclic, but ends {}h above where it began")
    yield _rule(-rise_mwh, "is cyclic, but ends {}h below where it began")


def _rule(excess: np.ndarray, words: str) -> Rule:
    return Rule("storage", excess, lambda t, k: words.format(megawatts(excess[t, k])))


def _breaches(inputs: Inputs, rules: Iterator[Rule], tolerance: float) -> Iterator[Breach]:
    for rule in rules:
        for t, k in np.argwhere(rule.broken(tolerance)).tolist():
            name = inputs.case.storage[k].name
            message = f"Period {t + 1}: {name} {rule.words(t, k)}."
            yield Breach(t + 1, rule.kind, float(rule.excess[t, k]), message, name)

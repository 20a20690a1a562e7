"""The check of any schedule, in plain NumPy from the case as the user wrote it.

It shares no arithmetic with the solvers, so that one mistake cannot hide itself.
"""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from eld_tasks.audit import balance, commitment, reserve, units
from eld_tasks.audit.network import NetworkState, audit_network, carried
from eld_tasks.audit.operation import Operation, Rule, operation_of
from eld_tasks.audit.storage import StoreAudit, StoreState, audit_stores
from eld_tasks.errors import InputError, option
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.breach import Breach, imbalance
from eld_tasks.model.declared import BY_PERIOD, BY_PERIOD_AND_UNIT, Declared
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.storage import StoreFlows


@dataclass(frozen=True, eq=False)
class Audit:
    """What a schedule costs and what it breaks. Losses and shortfalls are NaN where a load flow failed."""

    loss_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD, "transmission loss")]
    unserved_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD, "shortfall, negative for a surplus")]
    cost: Annotated[np.ndarray, Declared("$", BY_PERIOD, "cost of the period")]
    emission: Annotated[np.ndarray, Declared("emission unit of the case", BY_PERIOD, "emission of the period")]
    problems: tuple[Breach, ...]
    network: NetworkState | None = None
    _: KW_ONLY
    on: Annotated[np.ndarray, Declared("1", BY_PERIOD_AND_UNIT, "whether the unit is on")]
    reserve_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_UNIT, "spinning reserve that the unit holds")]
    reserve_required_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD, "spinning reserve required")]
    start_cost: Annotated[np.ndarray, Declared("$", BY_PERIOD, "cost of starts and stops, which cost includes")]
    stores: StoreState | None = None

    @property
    def storage(self) -> StoreFlows | None:
        """The stores' flows and levels. None if the case has no stores."""
        return self.stores.flows if self.stores else None

    @property
    def reserve_held_mw(self) -> np.ndarray:
        """The reserve of units and stores together, by period."""
        return _total_reserve_mw(self.reserve_mw, self.stores)

    @property
    def feasible(self) -> bool:
        return all(problem.severity != "error" for problem in self.problems)

    @property
    def status(self) -> str:
        return "feasible" if self.feasible else "infeasible"


def audit(
    inputs: Inputs,
    power_mw: ArrayLike,
    tolerance_mw: float = TOLERANCE_MW,
    on: ArrayLike | None = None,
    storage: StoreFlows | None = None,
) -> Audit:
    """Check `power_mw[period, unit]` against every constraint.

    Under commitment `on[period, unit]` gives the statuses. Without it, 0 MW under a positive `p_min` is off.
    Without `storage` the stores are idle, and without its `energy_mwh` their levels are worked out.
    """
    case = inputs.case
    profile = inputs.profile
    power = np.atleast_2d(np.asarray(power_mw, dtype=float))
    shape = len(profile.demand_mw), len(case.units)
    if power.shape != shape or not np.isfinite(power).all():
        raise InputError(f"The schedule needs a finite output for each of {shape[0]} periods and {shape[1]} units.")
    if not 0 <= tolerance_mw < np.inf:
        raise InputError(f"{option('tolerance_mw', '--tolerance')} is {tolerance_mw:g}; give MW, 0 or more.")
    run = operation_of(inputs, power, _statuses(on, shape), tolerance_mw)
    stores = _stores(inputs, storage, tolerance_mw)
    if case.network:
        loss, unserved, state, problems = audit_network(inputs, *_injections(run, stores), tolerance_mw)
    else:
        loss = balance.loss_mw(case, power)
        state = None
        unserved = np.array(profile.demand_mw) + loss - _supply_mw(run, stores)
        problems = [imbalance(int(t), float(unserved[t])) for t in np.flatnonzero(~(np.abs(unserved) <= tolerance_mw))]
    store_state = stores.state if stores else None
    held = reserve.held_mw(run)
    required = reserve.required_mw(inputs)
    problems += reserve.shortages(_total_reserve_mw(held, store_state), required, tolerance_mw)
    problems += _breaches(run, tolerance_mw)
    start_cost = commitment.start_cost(run)
    cost = _while_on(run, units.cost_rates(run)) + start_cost
    if stores:
        problems += stores.problems
        cost += stores.cost
    return Audit(
        loss,
        unserved,
        cost,
        _while_on(run, units.emission_rates(run)) + commitment.start_emission(run),
        tuple(sorted(problems, key=lambda problem: problem.period)),
        state,
        on=run.on,
        reserve_mw=held,
        reserve_required_mw=required,
        start_cost=start_cost,
        stores=store_state,
    )


def passes(
    inputs: Inputs, power_mw: np.ndarray, on: ArrayLike | None = None, storage: StoreFlows | None = None
) -> np.ndarray:
    """The verdict alone, for many schedules at once: `power_mw[schedule, period, unit]`.

    `on` holds the statuses of each schedule, or those that all share. All share `storage`.
    """
    power = np.asarray(power_mw, dtype=float)
    run = operation_of(inputs, power, _statuses(on, power.shape[-2:], power.shape), TOLERANCE_MW)
    stores = _stores(inputs, storage, TOLERANCE_MW)
    if stores and stores.problems:
        return np.zeros(power.shape[:-2], bool)
    if inputs.case.network:
        sound = np.repeat(carried(inputs, *_injections(run, stores), TOLERANCE_MW)[:, None], power.shape[1], axis=1)
    else:
        unserved = np.array(inputs.profile.demand_mw) + balance.loss_mw(inputs.case, power) - _supply_mw(run, stores)
        sound = np.abs(unserved) <= TOLERANCE_MW
    required = reserve.required_mw(inputs)
    if required.any():
        sound &= required - _total_reserve_mw(reserve.held_mw(run), stores.state if stores else None) <= TOLERANCE_MW
    for rule in _rules(run):
        sound &= ~rule.broken(TOLERANCE_MW).any(axis=-1)
    return np.asarray(sound.all(axis=-1))


def _stores(inputs: Inputs, storage: StoreFlows | None, tolerance_mw: float) -> StoreAudit | None:
    if inputs.case.storage:
        return audit_stores(inputs, storage, tolerance_mw)
    if storage is not None and any(np.size(values) for values in storage):
        raise InputError("storage is given, but the case has no stores.")
    return None


def _supply_mw(run: Operation, stores: StoreAudit | None) -> np.ndarray:
    """The units' output, with the stores' discharge less their charge."""
    output_mw = run.power.sum(axis=-1)
    return output_mw + stores.net_mw.sum(axis=1) if stores else output_mw


def _total_reserve_mw(units_mw: np.ndarray, stores: StoreState | None) -> np.ndarray:
    total_mw = units_mw.sum(axis=-1)
    return total_mw + stores.reserve_mw.sum(axis=1) if stores else total_mw


def _injections(run: Operation, stores: StoreAudit | None) -> tuple[np.ndarray, np.ndarray]:
    """Outputs and statuses for a load flow, in which the stores follow the units and always run."""
    if stores is None:
        return run.power, run.on
    net_mw = np.broadcast_to(stores.net_mw, (*run.power.shape[:-1], stores.net_mw.shape[1]))
    return np.concatenate([run.power, net_mw], axis=-1), np.concatenate([run.on, np.ones(net_mw.shape, bool)], axis=-1)


def _statuses(on: ArrayLike | None, *shapes: tuple[int, ...]) -> np.ndarray | None:
    if on is None:
        return None
    statuses = np.atleast_2d(np.asarray(on))
    if statuses.shape not in shapes or not ((statuses == 0) | (statuses == 1)).all():
        raise InputError(f"on needs true or false for each of {shapes[0][0]} periods and {shapes[0][1]} units.")
    return statuses.astype(bool)


def _rules(run: Operation) -> Iterator[Rule]:
    yield from units.rules(run)
    yield from commitment.rules(run)


def _breaches(run: Operation, tolerance_mw: float) -> list[Breach]:
    """What the units break, unit by unit."""
    found = []
    for rule in _rules(run):
        for t, i in np.argwhere(rule.broken(tolerance_mw)).tolist():
            name = run.units[i].name
            mw = float(rule.excess[t, i]) if rule.in_mw else None
            found.append((i, Breach(t + 1, rule.kind, mw, f"Period {t + 1}: {name} {rule.words(t, i)}.", name)))
    return [breach for _, breach in sorted(found, key=lambda pair: pair[0])]


def _while_on(run: Operation, rates: np.ndarray) -> np.ndarray:
    """Each period's total of hourly rates. Adding unit after unit fixes the rounding, whatever the array's layout."""
    return (np.where(run.on, rates, 0.0) * run.step_hours).cumsum(axis=1)[:, -1]


audit_schedule = audit
"""The public name: `eld_tasks.audit` is this module."""

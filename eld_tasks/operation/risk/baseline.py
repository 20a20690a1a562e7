"""A stored schedule as the arrays that its scenarios start from."""

from typing import NamedTuple

import numpy as np

from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.limits import TOLERANCE_MW, within_limit
from eld_tasks.model.fleet import Fleet
from eld_tasks.model.horizon import Horizon, build_horizon
from eld_tasks.model.period import Window
from eld_tasks.model.storage import StoreFlows
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.formulation.curves import Curves, convex_curves
from eld_tasks.planning.result import unbounded

MAX_MERIT_ENTRIES = 50_000_000
_AS_HELD = ("p_min", "p_max", "ceiling_mw", "cost_shift", "loss_linear", "on", "starts")


def _record(numbers: str, flags: str = "") -> np.dtype:
    return np.dtype([(name, "f8") for name in numbers.split()] + [(name, "?") for name in flags.split()], align=True)


PERIOD = _record("demand_mw cost_weight emission_weight loss_const start_cost", "balanced")
OUTPUT = _record("run_mw p_min p_max narrow_min narrow_max ceiling_mw cost_shift loss_linear", "on starts")
MOVER = _record("ramp_up ramp_down initial_mw", "convex")
STORE = _record(
    "charge_mw discharge_mw energy_mwh charge_efficiency discharge_efficiency discharge_cost retention initial_mwh"
)
FLOW = _record("charge_mw discharge_mw energy_mwh inflow_mw")
SEGMENT = np.dtype([("low", "f8"), ("high", "f8"), ("unit", "i8")])


class Baseline(NamedTuple):
    """The run with its statuses held. Each store is one more unit, after the case's own.

    `outputs` is by period and unit, `flows` by period and store, and `movers` by unit. The `segments` of the convex
    envelopes are in merit order in `merit[merit_start[t] : merit_start[t + 1]]`. `store_order` has the cheapest first.
    """

    fleet: Fleet
    step_hours: float
    periods: np.ndarray
    outputs: np.ndarray
    movers: np.ndarray
    stores: np.ndarray
    flows: np.ndarray
    store_order: np.ndarray
    segments: np.ndarray
    merit: np.ndarray
    merit_start: np.ndarray


def held_horizon(schedule: Schedule) -> tuple[Horizon, np.ndarray]:
    """The problem that a run's statuses and flows leave, and its outputs there. A network becomes its loss model."""
    power_mw = schedule.power_mw
    on = schedule.on.astype(bool)
    if flows := schedule.storage:
        power_mw = np.hstack([power_mw, flows.discharge_mw - flows.charge_mw])
        on = np.hstack([on, np.ones(flows.charge_mw.shape, bool)])
    held = unbounded(power_mw, on, flows).held(build_horizon(schedule.inputs))
    return (LoadFlows(held).model(power_mw) if held.grid else held), power_mw


def build_baseline(schedule: Schedule) -> Baseline:
    """All that the scenarios share, worked out once."""
    held, power_mw = held_horizon(schedule)
    curves = convex_curves(held)
    periods = _table(
        PERIOD,
        held.periods,
        demand_mw=held.demand_mw,
        cost_weight=held.cost_weight,
        emission_weight=held.emission_weight,
        loss_const=held.loss_const,
        start_cost=schedule.audit.start_cost,
        balanced=np.abs(schedule.audit.unserved_mw) <= TOLERANCE_MW,
    )
    narrow = _narrowest(held, power_mw)
    outputs = _table(
        OUTPUT,
        power_mw.shape,
        run_mw=power_mw,
        narrow_min=narrow.low,
        narrow_max=narrow.high,
        **{name: getattr(held, name) for name in _AS_HELD},
    )
    movers = _table(
        MOVER,
        held.units,
        ramp_up=held.ramp_up,
        ramp_down=held.ramp_down,
        initial_mw=held.initial.power_mw,
        # On a network the run's outputs respect the lines, which a cheaper share of them would not.
        convex=curves.convex & (held.grid is None),
    )
    stores, flows = _stores(schedule)
    store_order = np.argsort(stores["discharge_cost"], kind="stable")
    merit = _merit_order(held, curves, power_mw, len(schedule.inputs.case.units))
    return Baseline(held.fleet, float(held.step_hours), periods, outputs, movers, stores, flows, store_order, *merit)


def _table(kind: np.dtype, shape: int | tuple[int, ...], **columns: object) -> np.ndarray:
    table = np.zeros(shape, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def _narrowest(held: Horizon, power_mw: np.ndarray) -> Window:
    """The outputs that keep the run's next period and its reserve within reach, whatever the outputs before."""
    tops_mw = held.windows(power_mw).high
    low = [held.narrowed(t, Window(held.p_min[t], tops_mw[t]), power_mw).low for t in range(held.periods)]
    high = [held.narrowed(t, Window(held.p_min[t], held.p_max[t]), power_mw).high for t in range(held.periods)]
    return Window(np.array(low), np.array(high))


def _stores(schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    storage = schedule.inputs.case.storage
    stores = np.zeros(len(storage), STORE)
    flows = np.zeros((len(schedule.power_mw), len(storage)), FLOW)
    if schedule.storage is None:
        return stores, flows
    for name in StoreFlows._fields:
        flows[name] = getattr(schedule.storage, name)
    for k, store in enumerate(storage):
        derived = {
            "retention": (1 - store.loss_per_hour) ** schedule.inputs.profile.step_hours,
            "initial_mwh": flows["energy_mwh"][-1, k] if store.cyclic else store.initial_mwh,
        }
        stores[k] = tuple((vars(store) | derived)[name] for name in STORE.names or ())
        flows["inflow_mw"][:, k] = store.inflow_mw
    return stores, flows


def _merit_order(
    held: Horizon, curves: Curves, power_mw: np.ndarray, own_units: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments, and for each period those that can move, by their objective per MW that reaches the load."""
    counts = curves.points[:own_units] - 1
    unit, k = np.nonzero(np.arange(curves.mw.shape[1] - 1) < counts[:, None])
    within_limit(len(unit) * held.periods, MAX_MERIT_ENTRIES, "periods times segments of cost curves")
    low = np.where(k == 0, -np.inf, curves.mw[unit, k])
    high = np.where(k == counts[unit] - 1, np.inf, curves.mw[unit, k + 1])
    # Rounding must not put a unit's segment before the one below it.
    cost, emission = (np.maximum.accumulate(curves.slopes(v), axis=1)[unit, k] for v in (curves.cost, curves.emission))
    delivery = np.maximum(held.delivery(power_mw), 1e-3)
    orders = []
    for t in range(held.periods):
        slope = held.cost_weight[t] * (cost + held.cost_shift[t, unit]) + held.emission_weight[t] * emission
        order = np.argsort(slope / delivery[t, unit], kind="stable")
        movable = np.minimum(high, held.ceiling_mw[t, unit]) > np.maximum(low, held.p_min[t, unit])
        orders.append(order[movable[order]].astype(np.int32))
    starts = np.cumsum([0, *map(len, orders)])
    return _table(SEGMENT, len(unit), low=low, high=high, unit=unit), np.concatenate(orders), starts

"""A lower bound that holds for the AC problem, and not only for a model of its losses."""

from dataclasses import replace

import numpy as np

from eld_tasks.fanout import Fanout
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.fleet import Fleet, build_fleet
from eld_tasks.model.horizon import Horizon, no_flow_limits
from eld_tasks.model.state import State
from eld_tasks.network.certificate import valid_cut
from eld_tasks.planning.ac.load_flows import LoadFlows
from eld_tasks.planning.ac.pricing import congestion
from eld_tasks.planning.bound import Bound, lower_bound
from eld_tasks.planning.reach import reachable


def network_bound(flows: LoadFlows, power_mw: np.ndarray, fanout: Fanout, deadline: float = np.inf) -> Bound | None:
    """Replace the network by one proved inequality for each period. None unless all have one."""
    horizon = flows.horizon
    cuts = []
    if flows.is_ac_feasible(power_mw):
        weights = congestion(flows.model(power_mw), reachable(horizon), power_mw)
        for tangent, row in zip(flows.tangents, weights, strict=True):
            if tangent and (cut := valid_cut(tangent.found, tangent.ends, row[: len(tangent.ends)])):
                cuts.append(cut)
    if len(cuts) < horizon.periods:
        return None
    delivery, least_mw = (np.array(values) for values in zip(*cuts, strict=True))
    # The schedule itself may miss the balance by the tolerance, and the bound must not pass its cost.
    delivered_mw = (delivery * power_mw).sum(axis=1)
    least_mw = np.minimum(least_mw, delivered_mw)
    spare_mw = float(((delivery * horizon.p_max).sum(axis=1) - least_mw).max()) + 1
    relaxed = _with_spill(horizon, delivery, least_mw, spare_mw)
    bound = lower_bound(relaxed, np.column_stack([power_mw, spare_mw + least_mw - delivered_mw]), fanout, deadline)
    return Bound(bound.value, bound.price, [])


def _with_spill(horizon: Horizon, delivery: np.ndarray, least_mw: np.ndarray, spare_mw: float) -> Horizon:
    """The inequality as a balance: the load grows by `spare_mw`, which a free unit gives unless there is a surplus."""
    fleet = horizon.fleet
    free = build_fleet(Case((Unit("spill", 0, spare_mw),)))
    for key in ("first_piece", "end_piece"):
        free.units[key] += len(fleet.pieces)
    zones = np.zeros((1, fleet.zones.shape[1]), fleet.zones.dtype)
    parts = free.units, free.curves.repeat(fleet.curves.shape[1], axis=1), zones, free.pieces
    units, curves, zones, pieces = (np.concatenate(pair) for pair in zip(fleet, parts, strict=False))

    def beside(values: np.ndarray, extra: float) -> np.ndarray:
        return np.insert(values, values.shape[-1], extra, axis=-1)

    return replace(
        horizon,
        fleet=Fleet(units, curves, zones, pieces, np.zeros((0, 0))),
        demand_mw=least_mw + spare_mw,
        on=beside(horizon.on, True),
        p_min=beside(horizon.p_min, 0.0),
        p_max=beside(horizon.p_max, spare_mw),
        ramp_up=beside(horizon.ramp_up, np.inf),
        ramp_down=beside(horizon.ramp_down, np.inf),
        initial=State(*(beside(values, np.nan) for values in horizon.initial[:2])),
        loss_linear=beside(1 - delivery, 0.0),
        loss_const=np.zeros(horizon.periods),
        flow_limits=no_flow_limits(horizon.periods, horizon.units + 1),
        grid=None,
        cap_mw=beside(horizon.cap_mw, np.inf),
        ceiling_mw=beside(horizon.ceiling_mw, spare_mw),
        starts=beside(horizon.starts, False),
        cost_shift=beside(horizon.cost_shift, 0.0),
        offers_reserve=beside(horizon.offers_reserve, False),
    )

"""Whether a day with commitment or reserve is proved to have no schedule."""

from dataclasses import replace

import numpy as np

from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.model.horizon import Horizon
from eld_tasks.planning.commitment.linear_models import relaxed_model
from eld_tasks.planning.commitment.prices import find_prices
from eld_tasks.planning.commitment.relaxation import Relaxation, impossible_units
from eld_tasks.planning.commitment.stores import most_final_mwh
from eld_tasks.planning.commitment.whole import whole_programme
from eld_tasks.planning.formulation.curves import convex_curves
from eld_tasks.planning.formulation.statuses import FREE

_MOST_BINARIES = 2_000
_NODES = 200


def has_no_schedule(horizon: Horizon, power_mw: np.ndarray) -> bool:
    """True if a unit cannot keep its own rules, if some prices pay more than all could earn, or if the MILP says so."""
    if horizon.stores and (horizon.stores.final_mwh > most_final_mwh(horizon) + TOLERANCE_MW).any():
        return True
    model, spill = relaxed_model(horizon, power_mw)
    free = replace(model, cost_weight=0 * model.cost_weight, emission_weight=0 * model.emission_weight)
    relaxation = Relaxation(free, convex_curves(free), spill)
    if impossible_units(relaxation).any() or _prices_prove_it(relaxation):
        return True
    held = relaxation.rules.held
    if (held == FREE).sum() > _MOST_BINARIES:
        return False
    programme = whole_programme(relaxation, 1.0, {} if horizon.fleet.zones.size else None)
    _, bound = programme.solve({"mip_max_nodes": _NODES, "mip_rel_gap": 0.9})
    return bool(bound > TOLERANCE_MW)


def _prices_prove_it(relaxation: Relaxation) -> bool:
    """Without costs, a positive dual bound is a certificate."""
    root, _ = find_prices(relaxation)
    return relaxation.safe_bound(root.bound, root.prices[relaxation.shared]) > TOLERANCE_MW

"""The kernel against a MILP of one unit that sells to, or buys from, the rest of the world."""

from dataclasses import replace

import numpy as np
import pytest

from eld_tasks import Unit
from eld_tasks.planning.commitment.relaxation import Relaxation
from eld_tasks.planning.formulation.curves import convex_curves
from tests.commitment_oracles import milp_optimum
from tests.committed_fleets import random_committed_case
from tests.fleets import horizon_of, inputs_of


@pytest.mark.parametrize("seed", range(25))
def test_a_units_best_day_is_the_optimum_of_its_milp(seed):
    rng = np.random.default_rng(seed)
    case = random_committed_case(seed, 2, 10, costs="convex_points", ramps=True, stop_costs=True, series=seed % 2)
    unit = case.units[1]
    alone = replace(case, units=(unit,), reserve_mw=0.0)
    horizon = horizon_of(alone)
    price = horizon.objective(horizon.p_max) / horizon.p_max.sum() * rng.uniform(0.3, 2, 10)
    world = Unit("world", 0, 1000, must_run=True, cost_linear_series=tuple(price))
    market = replace(alone, units=(unit, world), demand_mw=(1000.0,) * 10)

    relaxation = Relaxation(horizon, convex_curves(horizon))
    days = relaxation.best_days(relaxation.kind_of, relaxation.rules.held.T, price / relaxation.scale)
    assert days.value[0] * relaxation.scale + 1000 * price.sum() == pytest.approx(milp_optimum(inputs_of(market)).cost)

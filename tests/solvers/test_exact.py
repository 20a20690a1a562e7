from dataclasses import replace

import numpy as np
import pytest

from benchmarks.common import replica
from eld_tasks.dispatch.one_period import solve
from eld_tasks.model.case import Case, Loss, Unit
from eld_tasks.model.objective import Objective
from eld_tasks.solvers.settings import TrialSettings
from tests.fleets import LOSSES, inputs_of, random_case
from tests.oracles import brute_force, scip_optimum

OPTIMA = [
    ("sinha3", 850, 8_234.0717),
    ("sinha13", 1800, 17_963.8292),
    ("sinha13", 2520, 24_169.9177),
    ("sinha40", 10_500, 121_412.5355),
    ("sindhuja16", 2650, 25_978.1127),
    ("sindhuja43", 11_350, 127_985.0048),
    ("sindhuja56", 13_150, 142_958.2867),
    ("singh3", 850, 10_389.3974),
    ("singh6", 1263, 15_573.1112),
    ("gaing6", 1263, 15_449.8995),
    ("gaing15", 2630, 32_704.4501),
    ("gupta6", 700, 36_912.1945),
]


@pytest.mark.parametrize(("case", "demand_mw", "optimum"), OPTIMA)
def test_known_optima_are_found_and_proved(eld, case, demand_mw, optimum):
    result = eld("solve", case, "--demand", demand_mw, "--json").json
    assert result["cost"] == pytest.approx(optimum, abs=3e-4)
    assert 0 <= result["gap"] <= 1e-6


def test_identical_units_do_not_explode_the_tree():
    found = solve(inputs_of(replica("sinha40", 4)))
    assert (found.cost, found.gap <= 1e-6) == (pytest.approx(485_550.9388, abs=1e-3), True)


@pytest.mark.parametrize("kind", ["cost", "emission"])
@pytest.mark.parametrize("seed", range(45))
def test_brute_force_beats_neither_the_optimum_nor_its_bound(seed, kind):
    units = 2 + seed % 2
    case = random_case(seed, units, loss=LOSSES[seed % 3], fuels=seed % 4 == 0, ramps=seed % 5 > 1)
    found, brute = solve(inputs_of(case, objective=Objective(kind))), brute_force(case, {2: 5000, 3: 100}[units], kind)
    assert found.status == "feasible"
    assert found.lower_bound <= found.objective <= brute + 1e-8 * abs(brute)
    assert found.lower_bound <= brute
    assert found.gap <= 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_scip_agrees(seed):
    case = random_case(100 + seed, 5, loss=LOSSES[seed % 3], ramps=seed % 2 == 0)
    optimum, proved = scip_optimum(case)
    assert proved
    assert solve(inputs_of(case)).cost == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_twins_with_different_windows_keep_their_optimum(seed):
    rng, unit = np.random.default_rng(seed), random_case(seed, 1, plain=True).units[0]
    starts = rng.choice(np.ravel(unit.allowed_ranges()), 3)
    case = Case(
        tuple(replace(unit, name=str(k), p_initial=mw) for k, mw in enumerate(starts)), demand_mw=(starts.sum(),)
    )
    assert solve(inputs_of(case)).cost <= brute_force(case, 150) + 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_random_valve_point_fleets_of_120_units_are_proved(seed):
    assert solve(inputs_of(random_case(seed, 120, zones=False, ramps=False, plain=True))).gap <= 1e-6


def test_the_work_limit_leaves_an_honest_gap():
    inputs = inputs_of(random_case(1, 120, zones=False, ramps=False, plain=True))
    cut, whole = solve(inputs, TrialSettings(("exact",), params={"exact.work": 0})), solve(inputs)
    assert cut.gap > 1e-6
    assert cut.lower_bound <= whole.cost <= cut.cost


def test_linear_costs_and_fixed_units_follow_the_merit_order():
    units = Unit("fixed", 30, 30, cost_linear=99), Unit("a", 0, 50, cost_linear=10), Unit("b", 0, 50, cost_linear=20)
    found = solve(inputs_of(Case(units, demand_mw=(100,))))
    assert found.power_mw.tolist() == [[30, 50, pytest.approx(20)]]
    assert (found.price[0], found.headroom_mw[0]) == pytest.approx((20, 30))


@pytest.mark.parametrize("demand_mw", [0, 100])
def test_a_load_at_the_very_edge_of_the_fleet_is_met(demand_mw):
    units = Unit("a", 0, 50, cost_linear=10), Unit("b", 0, 50, cost_linear=20)
    assert solve(inputs_of(Case(units, demand_mw=(demand_mw,)))).cost == 15 * demand_mw


def test_equal_linear_costs_share_the_load_to_cut_losses():
    units = Unit("a", 0, 200, cost_linear=1), Unit("b", 0, 200, cost_linear=1)
    found = solve(inputs_of(Case(units, demand_mw=(170,), loss=Loss(((1e-3, 5e-4), (5e-4, 1e-3))))))
    assert (found.cost, found.gap <= 1e-6) == (pytest.approx(200), True)

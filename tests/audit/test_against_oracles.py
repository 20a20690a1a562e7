"""The audit, enumeration and a MILP each state the rules of commitment in their own way, and must agree."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from eld_tasks.audit import audit, passes
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.case import Case
from tests.commitment_oracles import enumerated_optimum, milp_optimum
from tests.committed_fleets import COSTS, random_caps, random_committed_case
from tests.fleets import inputs_of

EVERYTHING = {"zones": True, "reserve": True, "series": True, "stop_costs": True, "must_run": True}


def assert_audited(inputs, optimum):
    checked = audit(inputs, optimum.power_mw, on=optimum.on)
    assert checked.problems == ()
    assert checked.cost.sum() == pytest.approx(optimum.cost, rel=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_milps_schedule_passes_at_its_own_cost(seed):
    step = 30 if seed % 3 else 60
    case = random_committed_case(seed, 4, 6, costs=COSTS[seed % 4], ramps=True, step_minutes=step, **EVERYTHING)
    inputs = inputs_of(case)
    assert_audited(inputs, milp_optimum(inputs))


@pytest.mark.parametrize("seed", range(3))
def test_the_enumerated_schedule_passes_at_its_own_cost(seed):
    inputs = inputs_of(random_committed_case(seed, 3, 5, valves=True, **EVERYTHING))
    assert_audited(inputs, enumerated_optimum(inputs))


@pytest.mark.parametrize("seed", range(8))
def test_enumeration_and_the_milp_agree_under_outages(seed):
    case = random_committed_case(seed, 4, 5, costs=COSTS[seed % 4], **EVERYTHING)
    inputs = inputs_of(case, cap_mw=random_caps(seed, case))
    enumerated = enumerated_optimum(inputs)
    solved = milp_optimum(inputs)
    assert (enumerated is None) == (solved is None)
    if solved:
        assert enumerated.cost == pytest.approx(solved.cost, rel=1e-6)
        assert_audited(inputs, solved)


@pytest.mark.parametrize("seed", range(6))
def test_the_audit_passes_just_those_days_of_one_unit_that_the_milp_can_run(seed):
    fleet = random_committed_case(seed, 2, 4, costs="linear", ramps=True)
    unit = replace(fleet.units[1], p_min=max(fleet.units[1].p_min, 1), must_run=seed % 6 == 5)
    caps = random_caps(seed, replace(fleet, units=(unit,)), outages=seed % 2, deratings=seed % 3 == 0)
    levels = np.random.default_rng(seed).choice([unit.p_min, (unit.p_min + unit.p_max) / 2], 4, p=[0.7, 0.3])
    for on in itertools.product((0, 1), repeat=4):
        power = np.minimum(levels, caps[:, 0].clip(unit.p_min)) * on
        inputs = inputs_of(Case((unit,), demand_mw=tuple(power), commit=True), cap_mw=caps)
        solved = milp_optimum(inputs)
        assert passes(inputs, power[None, :, None])[0] == (solved is not None)
        if solved:
            assert_audited(inputs, solved)


def test_the_best_day_of_kazarlis10_costs_its_known_optimum():
    case = load_case("kazarlis10")
    runs = [[(0, 24)], [(0, 24)], [(5, 21)], [(4, 21)], [(2, 22)], [(8, 14), (19, 23)], [(8, 14), (19, 22)]]
    runs += [[(9, 13), (19, 20)], [(10, 12)], [(11, 12)]]
    low, high, linear, quad = np.array([(u.p_min, u.p_max, u.cost_linear, u.cost_quad) for u in case.units]).T

    def at_equal_marginal_cost(t):
        on = [any(first <= t < end for first, end in own) for own in runs]

        def outputs(price):
            return np.clip((price - linear) / (2 * quad), low, high) * on

        return outputs(brentq(lambda price: outputs(price).sum() - case.demand_mw[t], 0, 100))

    checked = audit(inputs_of(case), [at_equal_marginal_cost(t) for t in range(24)])
    assert checked.problems == ()
    assert checked.start_cost.sum() == 4090
    assert checked.cost.sum() == pytest.approx(563_937.688, abs=1e-3)

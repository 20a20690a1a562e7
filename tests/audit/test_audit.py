import math

import numpy as np
import pytest

from eld_tasks.audit import audit
from eld_tasks.errors import InputError
from eld_tasks.model.case import Case, Fuel, Loss, Unit
from tests.fleets import cheap_and_slow, inputs_of


def found(case, power, **rest):
    return [(p.period, p.unit, p.kind, round(p.mw, 6)) for p in audit(inputs_of(case, **rest), power).problems]


def test_cost_and_loss_match_a_hand_calculation():
    units = Unit("a", 10, 100, 5, 2, 0.1, 30, 0.05), Unit("b", 0, 100, cost_linear=3)
    case = Case(units, demand_mw=(70,), loss=Loss(((1e-3, 2e-3), (0, 1e-3)), (0.01, 0), 0.5))
    checked = audit(inputs_of(case), [[50, 30]])
    assert checked.cost[0] == pytest.approx(5 + 100 + 250 + 30 * math.sin(2) + 90)
    assert checked.loss_mw[0] == pytest.approx(2.5 + 3 + 0.9 + 0.5 + 0.5)
    assert checked.unserved_mw[0] == pytest.approx(-2.6)


def test_every_kind_of_breach_is_listed_in_period_order():
    unit = Unit("a", 10, 100, ramp_up=30, ramp_down=40, p_initial=20, zones=((50, 60),))
    case = Case((unit,), demand_mw=(53, 105, 5))
    assert found(case, [[53], [105], [4]]) == [
        (1, "a", "ramp_up", 3),
        (1, "a", "zone", 3),
        (2, "a", "p_max", 5),
        (2, "a", "ramp_up", 22),
        (3, None, "balance", 1),
        (3, "a", "p_min", 6),
        (3, "a", "ramp_down", 61),
    ]


def test_a_zones_edge_is_allowed():
    assert found(Case((Unit("a", 0, 100, zones=((50, 60),)),), demand_mw=(50, 60)), [[50], [60]]) == []


def test_limits_win_over_ramps():
    low, high = (Unit(n, 50, 100, ramp_up=5, ramp_down=5, p_initial=mw) for n, mw in (("low", 0), ("high", 200)))
    assert found(Case((low, high), demand_mw=(150,)), [[50, 100]]) == []
    assert found(Case((low, high), demand_mw=(150,)), [[51, 99]]) == [
        (1, "low", "ramp_up", 1),
        (1, "high", "ramp_down", 1),
    ]


def test_a_quarter_hour_allows_a_quarter_of_the_ramp_and_costs_a_quarter():
    case = cheap_and_slow(106, step_minutes=15)
    assert found(case, [[100, 6]]) == [(1, "slow", "ramp_up", 1)]
    assert audit(inputs_of(case), [[100, 6]]).cost[0] == (1000 + 180) / 4


def test_the_cheaper_fuel_holds_where_two_touch():
    unit = Unit("a", 0, 100, fuels=(Fuel(0, 50, cost_linear=3), Fuel(50, 100, cost_linear=2)))
    assert audit(inputs_of(Case((unit,), demand_mw=(49, 50))), [[49], [50]]).cost.tolist() == [147, 100]


def test_an_output_that_is_not_a_number_is_never_feasible():
    with pytest.raises(InputError, match="finite"):
        audit(inputs_of(cheap_and_slow(100)), [[np.nan, 0]])

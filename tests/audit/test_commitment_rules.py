"""Each rule of commitment and reserve, on one unit and by hand calculation."""

from dataclasses import replace

import numpy as np
import pytest

from eld_tasks.audit import audit, passes
from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.inputs import OFF
from tests.fleets import inputs_of
from tests.networks import network, write_network

FULL = np.inf


def checked(power, caps=None, on=None, commit=True, step=60, reserve=0.0, **keys):
    """The audit of a unit of 10 to 100 MW that meets the load alone. The quick verdict must agree with it."""
    unit = Unit("a", **{"p_min": 10, "p_max": 100} | keys)
    case = Case((unit,), demand_mw=tuple(power), step_minutes=step, commit=commit, reserve_mw=reserve)
    inputs = inputs_of(case, cap_mw=None if caps is None else np.c_[caps])
    statuses = None if on is None else np.c_[on]
    result = audit(inputs, np.c_[power], on=statuses)
    assert passes(inputs, np.array([np.c_[power]] * 2), statuses).tolist() == [result.feasible] * 2
    return result


def found(power, **keys):
    return [(problem.period, problem.kind, problem.mw) for problem in checked(power, **keys).problems]


def reserve(power, **keys):
    return checked(power, **keys).reserve_mw[:, 0].tolist()


def test_nothing_under_a_positive_minimum_is_off_and_costs_nothing():
    result = checked([20, 0, 1e-7], cost_const=7, cost_linear=2, emission_const=3)
    assert result.on[:, 0].tolist() == [True, False, False]
    assert result.cost.tolist() == [47, 0, 0]
    assert result.emission.tolist() == [3, 0, 0]
    assert result.feasible


def test_a_unit_without_a_minimum_is_on_unless_it_is_said_to_be_off():
    assert checked([0, 0], p_min=0, cost_const=7).cost.tolist() == [7, 7]
    assert checked([0, 0], p_min=0, cost_const=7, on=[1, 0]).cost.tolist() == [7, 0]


def test_statuses_that_contradict_the_outputs_are_breaches():
    assert found([0, 20], on=[True, False]) == [(1, "p_min", 10), (2, "p_max", 20)]
    assert found([20], on=[True], caps=[OFF]) == [(1, "p_max", 20)]


@pytest.mark.parametrize("on", [[1], [1, 2], [1, np.nan]])
def test_statuses_of_another_shape_or_value_are_refused(on):
    with pytest.raises(InputError, match="true or false for each of 2 periods"):
        checked([20, 20], on=on)


def test_without_commitment_every_available_unit_is_on_and_nothing_starts():
    result = checked([0, 0, 20], caps=[FULL, OFF, FULL], commit=False, start_cost=5, min_down_hours=9)
    assert result.on[:, 0].tolist() == [True, False, True]
    assert [problem.kind for problem in result.problems] == ["p_min"]
    assert not result.start_cost.any()


@pytest.mark.parametrize(
    ("power", "keys", "expected"),
    [
        ([0, 20, 20, 0], {"min_up_hours": 3}, [(4, "min_up", None)]),
        ([0, 20, 20, 0], {"min_up_hours": 2}, []),
        ([0, 20, 20, 0], {"min_up_hours": 1.1, "step": 30}, [(4, "min_up", None)]),
        ([0, *[20] * 6, 0], {"min_up_hours": 1, "step": 10}, []),
        ([0, 0, 20], {"min_up_hours": 3}, []),
        ([20, 0], {"min_up_hours": 3}, []),
        ([20, 0], {"min_up_hours": 3, "p_initial": 20}, []),
        ([20, 0], {"min_up_hours": 3, "p_initial": 0}, [(2, "min_up", None)]),
        ([20, 0], {"min_up_hours": 3, "initial_hours": 1.5}, [(2, "min_up", None)]),
        ([20, 0], {"min_up_hours": 3, "initial_hours": 2}, []),
        ([0, 20, 0], {"min_up_hours": 3, "caps": [FULL, FULL, 9]}, []),
        ([0, 20, 0, 0], {"min_up_hours": 3, "caps": [FULL, FULL, FULL, OFF]}, [(3, "min_up", None)]),
        ([20, 0, 20], {"min_down_hours": 2}, [(3, "min_down", None)]),
        ([20, 0, 20], {"min_down_hours": 2, "caps": [FULL, OFF, FULL]}, [(3, "min_down", None)]),
        ([0, 20], {"min_down_hours": 3, "initial_hours": -1}, [(2, "min_down", None)]),
        ([0, 20], {"min_down_hours": 3, "initial_hours": -2}, []),
        ([20, 0], {"must_run": True}, [(2, "must_run", None)]),
        (
            [20, 0, 0, 0],
            {"must_run": True, "min_down_hours": 2, "caps": [FULL, OFF, FULL, FULL]},
            [(4, "must_run", None)],
        ),
    ],
)
def test_minimum_times_and_must_run(power, keys, expected):
    assert found(power, **keys) == expected


@pytest.mark.parametrize(
    ("power", "keys", "expected"),
    [
        ([0, 100, 0], {}, []),
        ([0, 35], {"ramp_up": 60, "step": 30}, [(2, "start_limit", 5)]),
        ([0, 12], {"ramp_up": 4}, [(2, "start_limit", 2)]),
        ([0, 31], {"ramp_up": 4, "p_min_series": (10, 30)}, [(2, "start_limit", 1)]),
        ([0, 50, 0], {"ramp_up": 4, "ramp_down": 4, "start_limit_mw": 50, "stop_limit_mw": 50}, []),
        ([50], {"start_limit_mw": 20, "stop_limit_mw": 20}, []),
        ([50], {"start_limit_mw": 20, "initial_hours": -1}, [(1, "start_limit", 30)]),
        ([50, 0], {"ramp_down": 30}, [(1, "stop_limit", 20)]),
        ([50, 0], {"ramp_down": 30, "caps": [FULL, OFF]}, []),
        ([0], {"stop_limit_mw": 30, "p_initial": 45}, [(1, "stop_limit", 15)]),
        ([0], {"stop_limit_mw": 30, "p_initial": 45, "caps": [OFF]}, []),
        ([90, 20, 0], {"ramp_down": 30, "stop_limit_mw": 20}, [(2, "ramp_down", 40)]),
        ([90, 20], {"ramp_down": 30, "caps": [FULL, 20]}, []),
        ([90, 20], {"ramp_down": 30, "p_max_series": (100, 20)}, [(2, "ramp_down", 40)]),
        ([10, 50], {"ramp_up": 30, "p_min_series": (10, 50)}, [(2, "ramp_up", 10)]),
        ([10], {"ramp_up": 2, "p_initial": 3}, []),
        ([20, 60], {"p_min_series": (25, 10), "p_max_series": (100, 50)}, [(1, "p_min", 5), (2, "p_max", 10)]),
        ([20, 0], {"must_run": True, "p_min_series": (10, 60), "caps": [FULL, 50]}, []),
    ],
)
def test_limits_of_starts_stops_and_series_beside_ramps(power, keys, expected):
    assert found(power, **keys) == expected


def test_starts_and_stops_are_charged_once_whatever_the_step_or_the_cause():
    keys = {"start_cost": 100, "stop_cost": 7, "start_emission": 3, "cost_linear": 1, "step": 30}
    result = checked([20, 0, 20, 0], caps=[FULL, OFF, FULL, FULL], **keys)
    assert result.start_cost.tolist() == [0, 7, 100, 7]
    assert result.cost.tolist() == [10, 7, 110, 7]
    assert result.emission.tolist() == [0, 0, 3, 0]


@pytest.mark.parametrize(("initial_hours", "cost"), [(-0.5, 10), (-2.5, 10), (-3, 20), (-5, 30), (None, 30), (4, 10)])
def test_a_start_costs_the_last_step_that_the_hours_off_have_reached(initial_hours, cost):
    result = checked([0, 20], start_costs=((2, 10), (4, 20), (6, 30)), initial_hours=initial_hours)
    assert result.start_cost.tolist() == [0, cost]


def test_cost_points_are_joined_by_lines_and_a_series_replaces_the_linear_cost():
    points = (10, 100), (50, 500), (100, 600)
    assert checked([10, 30, 75, 110], cost_points=points).cost == pytest.approx([100, 300, 550, 620])
    assert checked([10], p_max=10, cost_points=points[:1]).cost.tolist() == [100]
    assert checked([10, 10], cost_linear=9, cost_linear_series=(1, -2)).cost.tolist() == [10, -20]


def test_reserve_is_the_least_top_less_the_output():
    keys = {"ramp_up": 20, "start_limit_mw": 45, "stop_limit_mw": 60}
    assert reserve([0, 30, 45, 55, 0], **keys) == [0, 15, 5, 5, 0]
    assert reserve([30, 30], ramp_up=20) == [70, 20]
    assert reserve([30, 30], caps=[50, FULL], p_max_series=(100, 40), zones=((35, 90),)) == [20, 10]
    assert reserve([30, 0], stop_limit_mw=30, caps=[FULL, OFF]) == [70, 0]
    assert reserve([30], offers_reserve=False) == [0]
    assert reserve([110]) == [0]


@pytest.mark.parametrize("commit", [True, False])
def test_a_shortage_of_reserve_names_the_period_and_the_megawatts(commit):
    result = checked([70, 85], reserve=(30, 25), commit=commit)
    assert result.reserve_required_mw.tolist() == [30, 25]
    assert [(p.kind, p.message) for p in result.problems] == [
        ("reserve", "Period 2: the reserve is 10 MW short of 25 MW.")
    ]


def test_each_of_many_schedules_is_judged_on_its_own_statuses():
    unit = Unit("a", 10, 100, min_down_hours=2)
    inputs = inputs_of(Case((unit, replace(unit, name="b")), demand_mw=(40, 40, 40)))
    power = np.array([[[20, 20], [40, 0], [40, 0]], [[20, 20], [40, 0], [20, 20]]])
    assert passes(inputs, power).tolist() == [True, False]
    assert passes(inputs, power, power > 0).tolist() == [True, False]


def test_the_load_flow_treats_a_stopped_unit_as_one_out_of_service(tmp_path):
    write_network(network("case9"), tmp_path / "grid.m")
    case = replace(load_case(str(tmp_path / "grid.m")), commit=True)
    power = np.array([[unit.p_min for unit in case.units]])
    power[0, 1] = 0
    stopped = audit(inputs_of(case), power)
    out = audit(inputs_of(replace(case, commit=False), cap_mw=np.where(power > 0, FULL, OFF)), power)
    running = audit(inputs_of(case), power, on=np.ones_like(power))
    assert stopped.network.voltage_pu.tolist() == out.network.voltage_pu.tolist()
    assert stopped.network.voltage_pu.tolist() != running.network.voltage_pu.tolist()

"""The keys of commitment, reserve and series are checked where they enter."""

import json
from pathlib import Path

import numpy as np
import pytest

from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.case_json import case_from_dict
from eld_tasks.model.case import Case, Unit


def document(unit=None, **case):
    return {"demand_mw": [30, 40], "units": [{"name": "coal", "p_min": 10, "p_max": 50, **(unit or {})}], **case}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"min_up_hours": -1}, "min_up_hours is -1"),
        ({"min_down_hours": -1}, "min_down_hours is -1"),
        ({"start_cost": -1}, "start_cost is -1"),
        ({"stop_cost": -1}, "stop_cost is -1"),
        ({"start_limit_mw": -1}, "start_limit_mw is -1"),
        ({"stop_limit_mw": -1}, "stop_limit_mw is -1"),
        ({"start_cost": 1, "start_costs": [[1, 2]]}, "start_cost stands beside"),
        ({"start_costs": [[4, 1], [4, 2]]}, "start_costs has 4 hours after 4"),
        ({"start_costs": [[4, -1]]}, "start_costs has [4, -1]"),
        ({"start_costs": [4, 1]}, "start_costs must be a list of pairs"),
        ({"initial_hours": 0}, "initial_hours is 0"),
        ({"initial_hours": -2, "p_initial": 20}, "initial_hours is -2, which means off"),
        ({"cost_points": [[10, 1], [50, 2]], "cost_quad": 1}, "cost_quad stands beside cost_points"),
        ({"cost_points": [[10, 1], [50, 2]], "cost_linear_series": [1, 2]}, "cost_linear_series stands beside"),
        ({"cost_points": [[50, 1], [10, 2]]}, "cost_points has 10 MW after 50"),
        ({"cost_points": [[10, 1], [49, 2]]}, "cost_points runs from 10 to 49 MW"),
        ({"p_max_series": [50]}, "p_max_series has 1 values"),
        ({"p_max_series": []}, "p_max_series is ()"),
        ({"p_max_series": [50, 51]}, "p_max_series is 51 in period 2"),
        ({"p_max_series": [-1, 5]}, "p_max_series is -1 in period 1"),
        ({"p_min_series": [10, 9]}, "p_min_series is 9 in period 2"),
        ({"p_min_series": [10, 30], "p_max_series": [20, 20]}, "p_min_series (30) is above"),
        ({"must_run": "yes"}, "must_run must be true or false"),
    ],
)
def test_a_wrong_key_of_a_unit_is_refused_by_name_with_nothing_written(eld, keys, words):
    Path("c.json").write_text(json.dumps(document(keys)))
    done = eld("run", "c.json", "--no-prefect")
    assert done.code == 2
    assert f"unit coal: {words}" in " ".join(done.err.split())
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"reserve_mw": -1}, "reserve_mw is -1;"),
        ({"reserve_mw": [1, -1]}, "reserve_mw is -1 in period 2"),
        ({"reserve_mw": [1, 2, 3]}, "reserve_mw has 3 values"),
        ({"reserve_mw": "5%"}, "reserve_mw must be a number of MW"),
        ({"start": "31.01.2025"}, "start is '31.01.2025'"),
    ],
)
def test_a_wrong_key_of_the_case_is_refused_by_name(eld, keys, words):
    Path("c.json").write_text(json.dumps(document(**keys)))
    done = eld("run", "c.json", "--no-prefect")
    assert done.code == 2
    assert words in " ".join(done.err.split())


def test_a_key_at_its_default_switches_commitment_on_and_stays_so():
    case = case_from_dict(document({"start_cost": 0}), "c")
    assert case.commits
    assert case_from_dict(case.to_dict(), "c").commits
    assert not case_from_dict(document({"start_cost": 5}, commit=False), "c").commits
    assert not case_from_dict(document({"kind": "coal", "offers_reserve": False}), "c").commits


def test_lists_and_arrays_from_python_are_taken():
    unit = Unit("a", 10, 50, start_costs=[[1, 2]], p_max_series=np.array([5, 50]), start_limit_mw=5)
    case = Case((unit,), reserve_mw=[1, 2])
    assert (unit.start_costs, unit.p_max_series, case.reserve_mw) == (((1, 2),), (5, 50), (1, 2))
    assert not Case((Unit("a", 0, 1, start_costs=[]),)).commits
    with pytest.raises(InputError, match="reserve_mw is '5%'"):
        Case((unit,), reserve_mw="5%")
    with pytest.raises(InputError, match="p_max_series is nan in period 2"):
        Unit("a", 0, 9, p_max_series=[1, np.nan])

"""pglib-uc's format, on a made-up instance."""

import gzip
import json
from pathlib import Path

import pytest

from eld_tasks.errors import InputError
from eld_tasks.inputs import files
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.case import Unit

COAL = {
    "name": "coal",
    "must_run": 0,
    "power_output_minimum": 20.0,
    "power_output_maximum": 100.0,
    "ramp_up_limit": 30.0,
    "ramp_down_limit": 50.0,
    "ramp_startup_limit": 90.0,
    "ramp_shutdown_limit": 25.0,
    "time_up_minimum": 3,
    "time_down_minimum": 2,
    "power_output_t0": 0.0,
    "unit_on_t0": 0,
    "time_up_t0": 0,
    "time_down_t0": 7,
    "startup": [{"lag": 2, "cost": 40.0}, {"lag": 6, "cost": 90.0}],
    "piecewise_production": [{"mw": 20.000000000001, "cost": 300.0}, {"mw": 99.99999999999, "cost": 1100.0}],
}


def instance(**changes):
    wind = {"power_output_minimum": [0, 2], "power_output_maximum": [9, 4]}
    generators = {"renewable_generators": {"wind": wind}, "thermal_generators": {"coal": COAL | changes}}
    return json.dumps({"time_periods": 2, "demand": [40, 60], "reserves": [4, 6], **generators}).encode()


def coal(**changes):
    Path("day.json").write_bytes(instance(**changes))
    return load_case("day.json").units[0]


@pytest.mark.parametrize(("name", "pack"), [("day.json", bytes), ("day.json.gz", gzip.compress)])
def test_an_instance_is_a_case(name, pack):
    Path(name).write_bytes(pack(instance()))
    case = load_case(name)
    assert (case.name, case.commits, case.demand_mw, case.reserve_mw) == ("day", True, (40, 60), (4, 6))
    assert case.to_dict()["units"][0] == {
        **{"name": "coal", "p_min": 20, "p_max": 100, "ramp_up": 30, "ramp_down": 50, "kind": "thermal"},
        **{"p_initial": 0, "initial_hours": -7, "min_up_hours": 3, "min_down_hours": 2},
        **{"start_limit_mw": 50, "stop_limit_mw": 25, "start_costs": [[2, 40], [6, 90]]},
        "cost_points": [[20, 300], [100, 1100]],
    }
    series = {"p_min_series": (0, 2), "p_max_series": (9, 4)}
    assert case.units[1] == Unit("wind", 0, 9, must_run=True, offers_reserve=False, kind="renewable", **series)


def test_a_single_point_is_a_fixed_output():
    unit = coal(power_output_maximum=20, piecewise_production=COAL["piecewise_production"][:1])
    assert unit.cost_points == ((20, 300),)


def test_a_unit_that_has_just_started_is_on():
    unit = coal(unit_on_t0=1, power_output_t0=20)
    assert 0 < unit.initial_hours < 0.01
    assert unit.p_initial == 20


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"time_up_minimum": -1}, "time_up_minimum is -1"),
        ({"unit_on_t0": 2}, "unit_on_t0 is 2"),
        ({"ramp_up_limit": "30"}, "ramp_up_limit is '30'"),
        ({"startup": [[2, 40]]}, "startup must be a list of objects"),
        ({"power_output_maximum": 101}, "cost_points runs from 20 to"),
    ],
)
def test_a_wrong_value_names_its_unit_and_key(changes, words):
    with pytest.raises(InputError, match=f"unit coal: {words}"):
        coal(**changes)


def test_an_unknown_key_is_noted(caplog):
    coal(bus=3)
    assert "not used: bus" in caplog.text


def test_a_gzipped_file_that_is_cut_off_or_too_large_is_refused(monkeypatch):
    Path("cut.gz").write_bytes(gzip.compress(instance())[:-20])
    with pytest.raises(InputError, match="cannot be unpacked"):
        load_case("cut.gz")
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10_000)
    Path("large.gz").write_bytes(gzip.compress(b" " * 20_000))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        load_case("large.gz")

import json
from pathlib import Path

import pytest

from eld_tasks.inputs.fleets.bundled import bundled_cases
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.case import Unit


def case_text(top=None, **unit):
    units = [{"name": "A", "p_min": 0, "p_max": 100}, {"name": "Bé", "p_min": 10, "p_max": 50, **unit}]
    return json.dumps({"demand_mw": [60], "units": units, **(top or {})})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (case_text(p_min=60), ["Bé", "p_min", "p_max"]),
        (case_text(zones=[[30, 20]]), ["Bé", "zones", "reversed"]),
        (case_text(zones=[[0, 60]]), ["Bé", "zones"]),
        (case_text(zones=[20, 30]), ["Bé", "zones"]),
        (case_text(ramp_up=-1), ["Bé", "ramp_up"]),
        (case_text(cost_quad=float("nan")), ["Bé", "cost_quad"]),
        (case_text(cost_quad="0.1"), ["Bé", "cost_quad", "number"]),
        (case_text(cost_quad=True), ["Bé", "cost_quad"]),
        (case_text(cost_qaud=1), ["Bé", "cost_qaud", "Did you mean 'cost_quad'"]),
        (case_text(valve_amp=1, valve_freq=1e6), ["Bé", "valve points", "limit"]),
        (case_text(fuels=[{"p_min": 10, "p_max": 20}, {"p_min": 30, "p_max": 50}]), ["Bé", "fuels", "touch"]),
        (case_text(fuels=[{"p_min": 10, "pmax": 50}]), ["Bé", "fuel 1", "'p_max'"]),
        (case_text(name="A"), ["'A'", "own"]),
        (case_text({"loss": {"B": [[1e-4]]}}), ["loss.B", "2 units"]),
        (case_text({"loss": {"b00": 1}}), ["loss.b00", "'B00'"]),
        (case_text({"demand_mw": [1, -5]}), ["demand_mw", "period 2"]),
        (case_text({"demand_mw": [1] * 50_000}), ["periods", "2,016"]),
        (case_text({"units": [{}] * 5001}), ["units", "5,000"]),
        (case_text({"units": [{"p_min": 0, "p_max": 1}]}), ["unit 1", "name", "missing"]),
        (case_text()[:-9], ["line 1", "cut off"]),
        (case_text().replace('"p_min": 10', '"p_min": 10, "p_min": 20'), ["Bé", "p_min", "twice"]),
        ("[" * 100_000, ["nested"]),
        ('{"units": ' + "[" * 400 + "]" * 400 + "}", ["nested"]),
        ("[1]", ["object"]),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_malformed_case_is_refused_with_its_place_and_nothing_is_written(eld, text, words):
    Path("bad.json").write_text(text)
    done = eld("run", "bad.json")
    assert (done.code, done.out) == (2, "")
    assert all(word in done.err for word in ["bad.json", *words]), done.err
    assert not Path("runs").exists()


def test_untidy_published_data_is_valid():
    Path("c.json").write_text(case_text(cost_quad=-0.01, p_initial=500, zones=[[0, 15], [20, 30], [25, 35], [45, 90]]))
    assert load_case("c.json").units[1].allowed_ranges() == [(15, 20), (35, 45)]


def test_zones_that_touch_leave_a_point():
    assert Unit("a", 0, 30, zones=((0, 10), (10, 30))).allowed_ranges() == [(0, 0), (10, 10), (30, 30)]


@pytest.mark.parametrize("name", bundled_cases())
def test_a_bundled_case_names_its_source_and_prints_as_a_file_that_reads_back(eld, name):
    Path("copy.json").write_text(eld("cases", name).out)
    assert load_case("copy.json") == load_case(name)
    assert load_case(name).source


def test_fourteen_cases_are_listed_and_an_unknown_one_gets_the_nearest(eld):
    listed = {case["name"]: case["has"] for case in eld("cases", "--json").json["cases"]}
    assert len(listed) == 14
    assert listed["kazarlis10"] == ["commitment", "reserve"]
    assert "Did you mean 'sinha40'" in eld("solve", "sinah40").err

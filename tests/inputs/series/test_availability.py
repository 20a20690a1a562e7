import itertools
import logging
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from eld_tasks.audit import audit, passes
from eld_tasks.errors import InputError
from eld_tasks.fanout import Threads
from eld_tasks.inputs.series.availability import load_availability
from eld_tasks.inputs.series.profile_file import ReadOptions, with_options
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.inputs import OFF
from eld_tasks.model.profile import Profile
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.settings import PlanSettings
from tests.conftest import QUICK, write_case
from tests.fleets import horizon_of, inputs_of

COAL = Unit("coal", 40, 100, 50, 10, ramp_up=20, ramp_down=20, p_initial=100)
CASE = Case((COAL, Unit("gas", 0, 200, cost_linear=30), Unit("wind", 0, 200)), demand_mw=(150,) * 5)
TABLE = "period,coal,wind\n1,,10\n2,off,20\n3,,0\n4,,30\n5,,200\n"


def test_an_outage_is_free_of_ramps_and_cost_and_the_return_is_at_the_minimum(eld):
    Path("a.csv").write_text(TABLE)
    result = eld("run", write_case(CASE), "--availability", "a.csv", "--no-prefect", "--json").json
    assert np.array(result["power_mw"])[:, 0] == pytest.approx([100, 0, 40, 60, 40])
    assert result["lower_bound"] <= result["cost"] == pytest.approx(12_800)
    Path("s.csv").write_text("coal,gas,wind\n" + "\n".join(",".join(map(str, row)) for row in result["power_mw"]))
    assert eld("check", "case.json", "s.csv", "--availability", "a.csv", "--json").json["cost"] == pytest.approx(12_800)
    assert eld("check", "case.json", "s.csv").code == 3


def test_a_derating_overrides_the_ramp_but_only_down_to_the_cap():
    inputs = inputs_of(replace(CASE, demand_mw=(150,)), cap_mw=np.array([[50, np.inf, 0]]))
    assert audit(inputs, [[50, 100, 0]]).feasible
    assert [(p.kind, p.mw) for p in audit(inputs, [[45, 105, 0]]).problems] == [("ramp_down", 5)]


@pytest.mark.parametrize("seed", range(40))
def test_brute_force_beats_neither_the_plan_nor_its_bound_under_caps_and_outages(seed):
    rng = np.random.default_rng(seed)
    slow = Unit(
        "slow",
        20,
        100,
        30,
        rng.uniform(5, 15),
        0.02,
        80,
        0.09,
        ramp_up=10,
        ramp_down=10,
        p_initial=90,
        zones=((45, 55),) * (seed % 2),
    )
    case = Case((slow, Unit("fast", 0, 90, cost_linear=12)), demand_mw=tuple(rng.integers(16, 25, 4) * 5.0))
    cap_mw = np.column_stack([rng.choice([np.inf, np.inf, 30, 50, 60, 10, OFF], 4), np.full(4, np.inf)])
    inputs, horizon = inputs_of(case, cap_mw=cap_mw), horizon_of(case, cap_mw=cap_mw)
    own = np.array(list(itertools.product([0, *range(20, 101, 5)], repeat=4)), float)
    power = np.stack([own, case.demand_mw - own], axis=-1)
    costs = [audit(inputs, schedule).cost.sum() for schedule in power[passes(inputs, power)]]
    plan = make_plan(horizon, PlanSettings(effort="quick"), 0, Threads(1))
    checked = audit(inputs, plan.power_mw)
    assert checked.feasible == bool(costs)
    assert all(problem.kind in ("balance", "zone") for problem in checked.problems)
    if costs:
        assert plan.lower_bound <= checked.cost.sum() <= min(costs) * 1.0005


def caps(text, step=60, periods=24, **options):
    Path("a.csv").write_text(text)
    profile = with_options(Profile((150,) * periods, step / 60), ReadOptions(**options))
    found = load_availability("a.csv", CASE, profile)[:, 0]
    return {int(t) + 1: found[t] for t in np.flatnonzero(found != np.inf)}


def test_rows_are_matched_by_period_or_by_time():
    assert caps("Period;COAL;note\n7;OFF;boiler\n3;55,5;\n") == {3: 55.5, 7: OFF}
    assert caps("time,coal\n02:00,50\n05:00,off\n") == {3: 50, 6: OFF}
    assert caps("time,coal\n00:00,\n01:00,50\n02:00,\n", step=30) == {3: 50, 4: 50}
    assert caps("time,coal\n00:00,70\n00:30,50\n01:00,\n") == {1: 50}
    autumn = {"periods": 25, "date": "2024-10-27", "timezone": "Europe/Berlin"}
    assert caps("time,coal\n2024-10-26T05:00Z,1\n2024-10-27T01:00Z,50\n2024-10-27T22:00Z,60\n", **autumn) == {
        4: 50,
        25: 60,
    }
    assert caps("time,coal\n27.10.2024 05:00,50\n", **autumn) == {7: 50}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("period,cole\n1,5\n", "Did you mean 'coal'"),
        ("period,coal\n1,5\n9,5\n", "line 3"),
        ("period,coal\n0,5\n", "count from 1"),
        ("period,coal\n1,maybe\n", "line 2"),
        ("period,coal\n1,-5\n", "negative"),
        ("coal,wind\n5,5\n", "period"),
    ],
)
def test_a_faulty_table_is_refused(eld, text, words):
    Path("a.csv").write_text(text)
    done = eld("run", write_case(CASE), "--availability", "a.csv")
    assert done.code == 2
    assert words in done.err


DAY = {"date": "2024-06-13", "timezone": "Europe/Berlin"}


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("unit,start,stop\ncoal,2024-06-13 14:00,2024-06-13 18:00", 15, 18),
        ("unit,out,back\ncoal,2024-06-13 14:00,2024-06-13 18:00", 15, 18),
        ("unit,start,hours\ncoal,2024-06-13 14:00,4", 15, 18),
        ("start,duration (min),coal\n14:00,90,off", 15, 16),
        ("unit,from,days\ncoal,2024-06-11,2.5", 1, 12),
        ("unit,from,to\ncoal,45456.25,45456.5", 7, 12),
        ("unit,hours\ncoal,8-16", 9, 16),
        ("unit,from period,to period\ncoal,3,5", 3, 5),
        ("unit,from,to\ncoal,2024-06-13 14:00,", 15, 24),
        ("unit,from,to\ngas,2024-06-13 02:00,2024-06-13 05:00\ncoal,2024-06-10 14:00,", 1, 24),
        ("unit,from,to\ncoal,2024-06-12,2024-06-13", 1, 24),
        ("unit,from,to\ncoal,2024-06-12,2024-06-13 03:00", 1, 3),
        ("unit,from,to\ncoal,2024-06-12 14:00,2024-06-14 03:00\ngas,2024-06-13 01:00,03:00", 1, 24),
    ],
)
def test_an_outage_lasts_until_its_end_however_that_is_given(text, first, last):
    assert caps(text, **DAY) == dict.fromkeys(range(first, last + 1), OFF)


def test_a_duration_counts_true_hours_and_a_workbooks_dates_are_whole_days():
    autumn = {"periods": 25, "date": "2024-10-27", "timezone": "Europe/Berlin"}
    assert list(caps("unit,from,hours\ncoal,2024-10-27 01:00,3", **autumn)) == [2, 3, 4]
    book = Workbook()
    book.active.append(["unit", "from", "to"])
    book.active.append(["coal", date(2024, 6, 12), date(2024, 6, 13)])
    book.save("a.xlsx")
    assert (load_availability("a.xlsx", CASE, with_options(Profile((1,) * 24), ReadOptions(**DAY)))[:, 0] == OFF).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("unit,start,end\ncoal,3,5", "from period"),
        ("unit,start,end\ncoal,14:00,5", "unclear"),
        ("unit,down,up\ncoal,14:00,18:00", "unclear"),
        ("unit,down,up\n" + "".join(f"coal,{hour}:10,{hour}:40\n" for hour in range(24)), "unclear"),
        ("unit,start,duration\ncoal,14:00,5", "no unit"),
        ("unit,from,to\ngas,2024-06-12 01:00,02:00\ncoal,2024-06-13 01:00,02:00", "Give the profile a date"),
        ("Forecast in kW\nperiod,wind\n1,5000", "in MW"),
    ],
)
def test_an_outage_that_cannot_be_placed_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        caps(text)


def test_a_row_without_an_end_says_what_it_covers_and_early_hours_follow_a_late_start(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("eld_tasks"), "propagate", True)
    assert list(caps("time,coal\n03:00,off\n", step=15, periods=96)) == [13]
    assert "each covers 15 minutes" in caplog.text
    Path("a.csv").write_text("unit,from,to\ncoal,02:00,04:00\n")
    found = load_availability("a.csv", CASE, Profile((150,) * 24, start_minute=360))
    assert np.flatnonzero(found[:, 0] == OFF).tolist() == [20, 21]


@pytest.mark.parametrize(
    ("label", "options"),
    [
        ("2024-06-13 {}:00", ("--timezone", "Europe/Berlin")),
        ("2024-06-13T{}:00+02:00", ()),
        ("2024-06-13 {}:00", ()),
        ("{}:00", ()),
    ],
)
def test_an_export_keeps_the_times_by_which_its_outages_are_checked(eld, label, options):
    def outage(hour):
        Path("a.csv").write_text(f"unit,from,to\ncoal,{label.format(hour)},{label.format(hour + 1)}\n")
        return "--availability", "a.csv"

    Path("load.csv").write_text("time,load\n" + "".join(f"{label.format(hour)},250\n" for hour in range(12, 16)))
    run = "run", write_case(CASE), "--profile", "load.csv", *options, "--no-prefect", *QUICK, "--run-id", "a"
    assert eld(*run, *outage(14)).code == 0
    for name in ("s.csv", "s.xlsx", "s.nc"):
        eld("runs", "export", "a", "--output", name)
        assert eld("check", "case.json", name, *outage(14)).code == 0
        assert eld("check", "case.json", name, *outage(12), "--json").json["problems"][0]["period"] == 1
        assert eld("solve", "case.json", "--initial", name).code == 0


def test_a_schedule_is_checked_on_its_own_day_and_at_its_own_step(eld):
    Path("s.csv").write_text("time,coal,gas,wind,load\n2024-06-13 00:00,100,50,0,150\n2024-06-13 00:15,100,50,0,150\n")
    Path("load.csv").write_text("hour,load\n1,150\n2,150\n")
    for day, code in ((12, 0), (13, 3)):
        Path("a.csv").write_text(f"unit,from,to\nwind,2024-06-11 00:00,01:00\ncoal,2024-06-{day} 00:00,01:00\n")
        assert eld("check", write_case(CASE), "s.csv", "--availability", "a.csv").code == code
    done = eld("check", "case.json", "s.csv", "--profile", "load.csv")
    assert (done.code, "15 minutes and the load has 60" in done.err) == (2, True)


def test_an_initial_file_takes_the_decimal_mark_and_a_missing_one_is_named(eld):
    Path("s.csv").write_text("period;coal;gas;wind\n1;80.000;40;10\n")
    done = eld("solve", write_case(CASE), "--initial", "s.csv", "--decimal", "point", "--json")
    assert done.json["power_mw"][0][0] == pytest.approx(60)
    assert "no such file" in eld("solve", "case.json", "--initial", "t.csv").err


def test_a_run_whose_id_looks_like_a_file_can_be_started_from(eld):
    assert eld("run", write_case(CASE), "--demand", 150, "--no-prefect", *QUICK, "--run-id", "day.csv").code == 0
    assert eld("solve", "case.json", "--initial", "day.csv").code == 0

"""`--reserve`, a case's `start`, and statuses in schedules, from the options to the inputs."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from eld_tasks.errors import InputError
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.state import LONG_HOURS
from flows.options.groups import AimOptions, InputOptions
from flows.options.values import build_inputs, parse_run_options, schedule_inputs
from tests.conftest import write_case

PAIR = Case((Unit("coal", 10, 80, start_cost=5), Unit("gas", 0, 60)), demand_mw=(40, 60, 80))
BERLIN = {"timezone": "Europe/Berlin"}


def built(case, **options):
    return build_inputs(write_case(case), InputOptions(**options), AimOptions(), "runs")


def file(text, name="f.csv"):
    Path(name).write_text(text)
    return name


def counting(start, periods):
    """A case in which every series holds the number of its period, from 0."""
    count = tuple(map(float, range(periods)))
    return Case((Unit("wind", 0, periods, p_max_series=count),), demand_mw=count, reserve_mw=count, start=start)


@pytest.mark.parametrize(("reserve", "required"), [("7", 7), ("7.5 MW", 7.5), ("5%", (2, 3, 4)), ("0", 0)])
def test_a_reserve_is_mw_or_a_share(reserve, required):
    assert built(PAIR, reserve=reserve).case.reserve_mw == required


def test_the_largest_unit_is_one_that_is_available():
    caps = file("period,coal\n2,off\n3,70\n")
    assert built(PAIR, reserve="largest", availability=caps).case.reserve_mw == (80, 60, 70)


@pytest.mark.parametrize("reserve", ["biggest", "-5", "120%", "nan", "5 percent", "", "missing.csv"])
def test_a_reserve_in_an_unknown_form_is_refused(eld, reserve):
    done = eld("solve", "sinha3", f"--reserve={reserve}")
    assert done.code == 2
    assert "--reserve" in done.err


def test_a_deployment_takes_a_number_as_its_reserve():
    assert parse_run_options({"reserve": 50, "commit": True}).load.reserve == "50"


@pytest.mark.parametrize(
    "text",
    [
        "1\n2\n3\n",
        "period,load,reserve_mw,reserve price\n1,40,1,9\n2,60,2,9\n3,80,3,9\n",
        "time,Spinning reserve\n00:00,0.5\n00:30,1.5\n01:00,2\n01:30,2\n02:00,3\n02:30,3\n03:00,9\n03:30,9\n",
    ],
)
def test_a_file_of_reserve_is_aligned_with_the_periods(text):
    assert built(PAIR, reserve=file(text)).case.reserve_mw == (1, 2, 3)


@pytest.mark.parametrize("text", ["1\n2\n", "time,reserve\n01:00,1\n02:00,2\n03:00,3\n"])
def test_a_file_of_reserve_that_misses_a_period_is_refused(text):
    with pytest.raises(InputError, match=r"3 periods"):
        built(PAIR, reserve=file(text))


def test_a_faulty_cell_of_reserve_is_named_by_its_line():
    faulty = file("time,reserve\n2025-03-04 00:00,1\n2025-03-04 01:00,n/a\n2025-03-04 02:00,1\n")
    with pytest.raises(InputError, match="line 3"):
        built(counting("2025-03-04", 3), reserve=faulty)


def test_a_long_file_of_reserve_is_cut_to_the_loads_times():
    rows = (
        f"2025-{month:02}-{day:02} {h:02}:00,{day + h / 100}"
        for month in (1, 3, 5, 7)
        for day in range(1, 29)
        for h in range(24)
    )
    long = file("time,reserve\n" + "\n".join(rows))
    assert built(counting("2025-03-04T23:00", 2), reserve=long).case.reserve_mw == (4.23, 5)


@pytest.mark.parametrize(
    ("day", "first", "hours", "start"),
    [
        ("2024-01-02", 24, 24, "2024-01-02T00:00+01:00"),
        ("2024-03-31", 90 * 24, 23, "2024-03-31T00:00+01:00"),
        ("2024-10-27", 300 * 24 - 1, 25, "2024-10-27T00:00+02:00"),
    ],
)
@pytest.mark.parametrize("written", ["2024-01-01", "2023-12-31T23:00Z"])
def test_a_date_cuts_every_series_of_a_year_alike(written, day, first, hours, start):
    inputs = built(counting(written, 8784), date=day, **BERLIN)
    case = inputs.case
    expected = tuple(range(first, first + hours))
    assert inputs.profile.demand_mw == case.demand_mw == case.reserve_mw == case.units[0].p_max_series == expected
    assert (case.start, inputs.profile.date, inputs.profile.start_minute) == (start, day, 0)


def test_a_start_gives_the_load_its_times():
    profile = built(counting("2024-06-01T06:00+02:00", 2)).profile
    assert profile.time_utc == (datetime(2024, 6, 1, 4), datetime(2024, 6, 1, 5))
    assert (profile.date, profile.start_minute) == ("2024-06-01", 360)


def test_a_step_averages_every_series():
    inputs = built(counting("2024-01-01", 48), date="2024-01-02", step=720)
    assert inputs.profile.demand_mw == inputs.case.reserve_mw == inputs.case.units[0].p_max_series == (29.5, 41.5)


def test_series_are_cut_to_the_times_of_a_profile():
    load = file("time,load\n2024-01-02T02:00Z,7\n2024-01-02T04:00Z,8\n")
    case = built(counting("2024-01-01T00:00+01:00", 48), profile=load).case
    assert (case.demand_mw, case.units[0].p_max_series, case.step_minutes) == ((7, 8), (27.5, 29.5), 120)


@pytest.mark.parametrize(
    ("periods", "options", "words"),
    [
        (48, {"date": "2024-01-03"}, "has nothing for 2024-01-03"),
        (48, {"step": 30}, "do not average to 30"),
        (48, {"demand": 5}, "leave out --demand"),
        (2017, {}, "past a run's limit"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused(periods, options, words):
    with pytest.raises(InputError, match=words):
        built(counting("2024-01-01", periods), **options)


def test_a_schedule_is_off_where_it_says_so_or_gives_0_under_a_minimum():
    text = "coal,gas,start_cost,reserve_required_mw,reserve_price,marginal_price\n"
    text += "0,40,0,1,0,9\n60,0,5,2,0,9\n80,off,0,3,0,9\n"
    inputs, schedule = schedule_inputs(write_case(PAIR), file(text), InputOptions(), "runs")
    assert schedule.on.tolist() == [[False, True], [True, True], [True, False]]
    assert inputs.case.reserve_mw == (1, 2, 3)
    assert schedule_inputs("case.json", "f.csv", InputOptions(reserve="0"), "runs")[0].case.reserve_mw == 0


def test_a_schedule_with_times_is_checked_against_those_periods_of_the_case(eld):
    schedule = file("time,wind\n2024-01-02 01:00,25\n2024-01-02 02:00,26\n")
    done = eld("check", write_case(counting("2024-01-01", 48)), schedule, "--reserve", "0", "--json")
    assert json.loads(done.out)["status"] == "feasible"


def test_a_file_to_start_from_carries_the_hours():
    coal, gas = built(PAIR, initial=file("time,coal,gas\n00:00,20,5\n00:30,off,6\n01:00,0,7\n")).case.units
    assert (coal.p_initial, coal.initial_hours, gas.p_initial, gas.initial_hours) == (0, -1, 7, LONG_HOURS)


def test_a_run_to_start_from_carries_the_hours(eld):
    caps = file("period,gas\n2,off\n3,off\n")
    fast = ("--no-prefect", "--solvers", "exact", "--workers", 1, "--look-ahead", "none")
    done = eld("run", write_case(PAIR), "--no-commit", "--availability", caps, "--run-id", "before", *fast)
    assert done.code == 0, done.err
    coal, gas = built(PAIR, initial="before").case.units
    assert (coal.p_initial, coal.initial_hours, gas.p_initial, gas.initial_hours) == (80, LONG_HOURS, 0, -2)

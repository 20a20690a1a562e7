"""Commitment and reserve through the commands. The fleets are small enough to schedule by hand."""

import json
from datetime import UTC, date, datetime, timedelta
from functools import wraps
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from eld_tasks import Inputs, cut_to_days, load_case, open_run, own_profile, with_reserve
from eld_tasks.dispatch.period import dispatch_period

HERE = "--no-prefect", "--workers", 1
BASE = {"name": "base", "p_min": 20, "p_max": 100, "cost_linear": 10, "initial_hours": 9}
PEAK = {"name": "peak", "p_min": 10, "p_max": 50, "cost_linear": 30, "initial_hours": -9, "start_cost": 100}
# The peaker starts for the second hour and must stay for the third. Starting it for the first would cost the same,
# were the first hour's load not too low for both units.
LOAD = 25, 130, 80, 80
DAY_MW = [[25, 0], [100, 30], [70, 10], [80, 0]]
DAY_COST = 275 * 10 + 40 * 30 + 100
DIRTY = {"emission_linear": 2}
CLEAN = {"emission_linear": 1, "start_emission": 15}


def two_units(load=LOAD, base=None, peak=None, **keys):
    units = [BASE | (base or {}), PEAK | {"min_up_hours": 2} | (peak or {})]
    Path("two.json").write_text(json.dumps({"name": "two", "units": units, "demand_mw": load, **keys}))
    return "two.json"


def run(eld, *arguments):
    done = eld("run", *arguments, *HERE, "--json")
    assert done.code == 0, done.err
    return done.json


def peaker_on(result):
    return [on for _, on in result["on"]]


def test_kazarlis10_reaches_its_known_optimum_and_proves_it(eld):
    day = run(eld, "kazarlis10", "--gap", 1e-4, "--run-id", "a")
    assert day["cost"] == pytest.approx(563_937.688, abs=0.01)
    assert 563_937.688 * (1 - 1e-4) <= day["lower_bound"] <= 563_937.689
    assert (day["asked_gap"], day["gap_proved"]) == (1e-4, True)
    assert "The asked gap of 0.01% is proved." in eld("runs", "show", "a").out


def test_a_gap_that_the_time_limit_leaves_open_is_not_called_proved(eld):
    done = eld("run", "ded5", "--solvers", "exact", "--gap", 1e-7, "--time-limit", 0, "--run-id", "a", *HERE)
    assert (done.code, "The asked gap of 0.00001% is not proved." in done.out) == (0, True)
    assert eld("runs", "show", "a", "--json").json["gap_proved"] is False


@pytest.mark.parametrize("options", [(), ("--look-ahead", "none"), ("--solvers", "de,exact", "--trials", 2)])
def test_the_peaker_starts_once_and_stays_for_its_minimum_time(eld, options):
    day = run(eld, two_units(), *options)
    np.testing.assert_allclose(day["power_mw"], DAY_MW, atol=1e-5)
    assert (day["cost"], day["start_cost"], day["starts"]) == (pytest.approx(DAY_COST), 100, [0, 1])
    assert peaker_on(day) == [False, True, True, False]
    assert day["marginal_price"] == pytest.approx([10, 30, 10, 10], abs=1e-4)
    assert day["gap_proved"] is None


def test_an_interrupted_day_and_two_workers_give_the_same_bits(eld, monkeypatch):
    solved = []

    @wraps(dispatch_period)
    def interrupted(horizon, t, *rest):
        solved.append(t)
        if solved == [0, 1, 2]:
            raise KeyboardInterrupt
        return dispatch_period(horizon, t, *rest)

    command = "run", "kazarlis10", "--effort", "quick", "--no-prefect", "--run-id"
    with monkeypatch.context() as patch:
        patch.setattr("flows.day_ahead_flow.dispatch_period", interrupted)
        assert [eld(*command, "resumed", "--workers", 1).code for _ in range(2)] == [130, 0]
    assert solved == [0, 1, 2, *range(2, 24)]
    assert [eld(*command, f"on{count}", "--workers", count).code for count in (1, 2)] == [0, 0]
    resumed, one, two = (open_run(name) for name in ("resumed", "on1", "on2"))
    xr.testing.assert_equal(resumed, one)
    xr.testing.assert_equal(two, one)


@pytest.mark.parametrize(
    ("options", "power_mw", "cost"),
    [((80,), [80, 0], 800), ((130,), [100, 30], 2000), ((80, "--reserve", 30), [70, 10], 1100)],
)
def test_solve_starts_a_unit_for_the_load_or_for_the_reserve(eld, options, power_mw, cost):
    hour = eld("solve", two_units(), "--json", "--demand", *options).json
    assert (hour["power_mw"], hour["cost"]) == ([pytest.approx(power_mw)], pytest.approx(cost))


def test_a_studys_totals_include_the_start_costs(eld):
    options = "--solvers", "de,exact", "--trials", 2, "--gap", 1e-4, "--run-id", "a"
    result = eld("study", two_units(), *options, *HERE, "--json").json
    assert (result["best_known"], result["gap_proved"]) == (pytest.approx(DAY_COST), True)
    assert [result["solvers"][name]["worst"] for name in ("de", "exact")] == pytest.approx([DAY_COST] * 2)
    assert json.loads(open_run("a").attrs["options_json"])["look_ahead"] == "plan"


def test_the_front_counts_a_starts_cost_and_emission(eld):
    """With x MW from the peaker, 10 to 50, the cost is 900 + 20x and the emission 175 - x. Without it: 800 and 160."""
    first, *rest = eld("pareto", two_units([80], DIRTY, CLEAN), "--points", 4, "--workers", 1, "--json").json["points"]
    assert (first["cost"], first["emission"], first["on"]) == (pytest.approx(800), pytest.approx(160), [[True, False]])
    assert (rest[-1]["cost"], rest[-1]["emission"]) == pytest.approx((1900, 125))
    for point in rest:
        mw = point["power_mw"][0][1]
        assert (point["cost"], point["emission"]) == pytest.approx((900 + 20 * mw, 175 - mw))
        assert (point["on"], mw > 15) == ([[True, True]], True)


@pytest.mark.parametrize(
    ("aim", "cost", "emission", "objective"),
    [
        (("emission",), 1900, 125, 125),
        (("combined", "--price-penalty", 30), 800, 160, 800 + 30 * 160),
        (("combined", "--price-penalty", 32), 1900, 125, 1900 + 32 * 125),
    ],
)
def test_the_objective_decides_whether_a_start_pays(eld, aim, cost, emission, objective):
    """The clean peaker saves 35 of emission for 1,100, so it starts at a penalty above 31.4."""
    day = run(eld, two_units([80], DIRTY, CLEAN), "--objective", *aim)
    assert (day["cost"], day["emission"], day["objective"]) == pytest.approx((cost, emission, objective))


@pytest.mark.parametrize("look_ahead", ["plan", "none"])
def test_reserve_without_commitment_holds_back_the_unit_that_offers_it(eld, look_ahead):
    case = two_units([90, 110], peak={"offers_reserve": False})
    day = run(eld, case, "--no-commit", "--reserve", 30, "--look-ahead", look_ahead, "--trials", 1)
    np.testing.assert_allclose(day["power_mw"], [[70, 20], [70, 40]], atol=1e-5)
    assert (day["cost"], day["start_cost"], day["commit"]) == (pytest.approx(3200), 0, False)
    assert day["reserve_price"] == pytest.approx([30 - 10] * 2, abs=1e-3)


@pytest.mark.parametrize("initial", ["monday", "monday.csv", "latest"])
def test_a_minimum_up_time_holds_across_two_days(eld, initial):
    peak = {"min_up_hours": 3}
    assert peaker_on(run(eld, two_units([25, 25, 130], peak=peak), "--run-id", "monday")) == [False, False, True]
    assert eld("runs", "export", "monday", "--output", "monday.csv").code == 0
    day = run(eld, two_units([80, 80, 80], peak=peak), "--initial", initial)
    assert (peaker_on(day), day["start_cost"]) == ([True, True, False], 0)
    assert day["cost"] == pytest.approx(1000 + 1000 + 800)


def test_a_minimum_down_time_holds_across_two_days(eld):
    peak = {"min_down_hours": 3}
    run(eld, two_units([130, 130, 25], peak=peak), "--run-id", "monday")
    done = eld("run", two_units([80, 130, 130], peak=peak), "--initial", "monday", *HERE, "--json")
    assert (done.code, done.json["unserved_mw"]) == (3, pytest.approx([0, 30, 0], abs=1e-6))


def test_a_day_of_25_hours_counts_the_repeated_hour_towards_a_minimum_time(eld):
    midnight = datetime(2025, 10, 25, 22, tzinfo=UTC)
    rows = [f"{(midnight + timedelta(hours=t)).isoformat()},{mw}" for t, mw in enumerate([25, 130] + [80] * 28)]
    Path("load.csv").write_text("\n".join(["time,load", *rows]))
    when = "--profile", "load.csv", "--timezone", "Europe/Berlin", "--date", "2025-10-26"
    day = run(eld, two_units(peak={"min_up_hours": 4}), *when, "--reserve", "10%")
    assert peaker_on(day) == [False] + [True] * 4 + [False] * 20
    assert day["cost"] == pytest.approx(250 + 1900 + 100 + 3 * 1000 + 20 * 800)


@pytest.mark.parametrize("form", ["csv", "xlsx", "nc"])
def test_an_export_passes_the_check_and_fails_a_longer_minimum_time(eld, form):
    run(eld, two_units(), "--reserve", 15, "--run-id", "a")
    assert eld("runs", "export", "a", "--output", f"a.{form}").code == 0
    done = eld("check", two_units(), f"a.{form}", "--json")
    assert done.code == 0, done.err
    assert (done.json["cost"], done.json["start_cost"]) == (pytest.approx(DAY_COST), 100)
    assert (peaker_on(done.json), done.json["reserve_required_mw"]) == ([False, True, True, False], [15] * 4)
    done = eld("check", two_units(peak={"min_up_hours": 3}), f"a.{form}", "--json")
    assert (done.code, [(p["period"], p["unit"], p["kind"]) for p in done.json["problems"]]) == (
        3,
        [(4, "peak", "min_up")],
    )


@pytest.mark.parametrize(
    ("case", "kind", "mw", "cause"),
    [
        ({"load": [80, 170]}, "balance", 20, "capacity"),
        ({"load": [80, 140], "reserve_mw": 15}, "reserve", 5, "reserve exceed"),
        ({"load": [80, 130], "peak": {"initial_hours": -1, "min_down_hours": 3}}, "balance", 30, "a minimum time"),
        ({"load": [20, 95], "base": {"p_initial": 20, "ramp_up": 15}}, "balance", 10, "ramp"),
    ],
)
def test_an_infeasible_day_names_the_period_the_mw_and_the_cause(eld, case, kind, mw, cause):
    done = eld("run", two_units(**case), *HERE, "--json")
    (problem,) = done.json["problems"]
    assert (done.code, done.json["infeasibility"]) == (3, "proved")
    assert (problem["period"], problem["kind"], problem["mw"]) == (2, kind, pytest.approx(mw))
    for words in ("Period 2", f" {mw} MW", cause):
        assert words in " ".join(done.err.split())


def test_serve_hands_commitment_and_reserve_to_its_runs(eld, monkeypatch):
    from flows.options.values import build_request, parse_run_options

    served = []
    monkeypatch.setattr("flows.deployment.serve_day_ahead", lambda *arguments: served.append(arguments[3]))
    Path("units.csv").write_text("unit,pmin,pmax,marginal cost,start-up cost\nbase,20,100,10,0\npeak,10,50,30,100\n")
    Path("load.csv").write_text("time,load\n" + "".join(f"2025-01-13 {hour:02}:00,80\n" for hour in range(24)))
    options = "--profile", "load.csv", "--timezone", "UTC", "--commit", "--reserve", "5%", "--gap", 0.01
    assert eld("serve", "units.csv", "--cron", "0 14 * * *", *options).code == 0
    parameters = json.loads(json.dumps(served[0]))
    case = parameters.pop("case")
    values = {**parameters.pop("options"), **parameters, "date": "2025-01-13"}
    request = build_request(case, parse_run_options(values), None)
    case = request.inputs.case
    assert (case.commits, case.units[1].start_cost, case.reserve_mw, request.plan.gap) == (True, 100, (4,) * 24, 0.01)


@pytest.mark.parametrize(("reserve", "required_mw"), [(7, 7), ("10%", (9, 11)), ("largest", (100, 100))])
def test_a_program_cuts_a_case_to_a_day_and_adds_reserve(reserve, required_mw):
    days = load_case(two_units([60, 70, 90, 110], start="2025-01-13T00:00", step_minutes=720))
    case = cut_to_days(days, date(2025, 1, 14))
    assert with_reserve(Inputs(case, own_profile(case)), reserve).case.reserve_mw == required_mw

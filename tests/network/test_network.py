"""Dispatch on an AC network, judged by PYPOWER's `runpf` and by SLSQP over it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eld_tasks import load_case, open_run, open_runs
from eld_tasks.model.grid import build_grid
from eld_tasks.network.certificate import valid_cut
from eld_tasks.network.load_flow import load_flow
from eld_tasks.network.sensitivity import sensitivity
from tests.conftest import QUICK, write_case
from tests.networks import assert_carried, judged, least_cost, line_of, network, write_network

LOCAL = "--no-prefect", "--effort", "quick", "--json"


def congested():
    case = network("case14")
    line_of(case, 1, 2)[5] = 90
    return case


def untidy():
    """Numbers with gaps, a tap with a phase shift, a shunt load, two units on a bus, a unit and a line out."""
    case = network("case14")
    line_of(case, 4, 7)[9], line_of(case, 2, 5)[10], case["bus"][8, 4], case["branch"][:, 5] = 3, 0, 2, 0
    case["gen"][4, 7] = 0
    case["gen"], case["gencost"] = (np.vstack([case[key], case[key][1]]) for key in ("gen", "gencost"))
    for key, columns in (("bus", 1), ("gen", 1), ("branch", 2)):
        case[key][:, :columns] = 200 - 7 * case[key][:, :columns]
    return case


def errors(result):
    return [problem for problem in result["problems"] if problem["severity"] == "error"]


def write_load(*demand_mw):
    Path("load.csv").write_text("load\n" + "\n".join(map(str, demand_mw)))
    return "--profile", "load.csv"


@pytest.mark.parametrize("case", [network("case9"), network("case6ww"), congested()], ids=["9", "6ww", "congested"])
def test_the_cost_is_that_of_slsqp_and_the_bound_proves_it(eld, case):
    result, least = eld("solve", write_network(case), "--json").json, least_cost(case)
    assert_carried(case, result["power_mw"][0])
    assert result["cost"] == pytest.approx(least, rel=1e-6)
    assert least * (1 - 1e-4) <= result["lower_bound"] <= least * (1 + 1e-8)


@pytest.mark.parametrize(("name", "least"), [("case24_ieee_rts", 63_485.16), ("case118", 130_156.68)])
def test_large_cases_reach_the_cost_of_slsqp(eld, name, least):
    result = eld("solve", write_network(network(name)), "--json").json
    assert_carried(network(name), result["power_mw"][0])
    assert result["lower_bound"] <= result["cost"] == pytest.approx(least, rel=1e-5)


def test_the_formats_features_mean_what_they_do_in_the_library(eld):
    case = untidy()
    result = eld("solve", write_network(case), "--json").json
    slack_mw, mva, solved = judged(case, result["power_mw"][0])
    assert (result["power_mw"][0][4], slack_mw) == (0, pytest.approx(0, abs=1e-6))
    assert result["network"]["line_mva"][0] == pytest.approx(mva)
    assert result["network"]["voltage_pu"][0] == pytest.approx(solved["bus"][:, 7])
    assert result["loss_mw"][0] == pytest.approx(sum(result["power_mw"][0]) - 259, abs=1e-6)


def test_reactive_and_voltage_breaches_are_warnings_with_their_bus(eld):
    case = network("case14")
    case["gen"][1, 3] = 5
    done = eld("solve", write_network(case), "--json")
    solved = judged(case, done.json["power_mw"][0])[2]
    bus, gen = solved["bus"], solved["gen"]
    expected = {("voltage", n) for n in bus[bus[:, 7] > bus[:, 11] + 1e-6, 0]}
    expected |= {("reactive", n) for n in gen[(gen[:, 2] > gen[:, 3]) | (gen[:, 2] < gen[:, 4]), 0]}
    assert {(problem["kind"], problem["bus"]) for problem in done.json["problems"]} == expected > {("reactive", 2)}
    assert (done.code, errors(done.json)) == (0, [])


def test_an_overload_that_no_redispatch_clears_is_named(eld):
    done = eld("solve", write_network(network("case30")), "--json")
    (problem,) = errors(done.json)
    slack_mw, mva, _ = judged(network("case30"), done.json["power_mw"][0])
    assert (done.code, problem["kind"], problem["line"], done.json["lower_bound"]) == (3, "line", "6-8", None)
    assert (problem["mw"], slack_mw) == pytest.approx((mva[9] - 32, 0), abs=1e-6)
    assert f"{mva[9] / 32:.1%}" in problem["message"]


def test_a_load_flow_that_does_not_converge_names_its_period_and_spares_the_rest(eld):
    case = network("case9")
    case["gen"][:, 8], case["branch"][:, 5] = 5000, 0
    done = eld("run", write_network(case), *write_load(315, 4000, 315), *QUICK, *LOCAL)
    assert (done.code, [problem["period"] for problem in errors(done.json)]) == (3, [2])
    assert ("does not converge" in done.err, done.json["loss_mw"][1]) == (True, None)
    assert_carried(case, done.json["power_mw"][2])
    for action in (("show",), ("report", "--output", "a.html"), ("export", "--output", "a.xlsx")):
        assert eld("runs", action[0], done.json["run_id"], *action[1:]).code == 0


def weak_line(rating):
    """The cheap unit is far from the load, behind a line that collapses at about 200 MW."""
    bus = [[1, 3, 0, 0, 0, 0, 1, 1, 0, 135, 1, 1.1, 0.9], [2, 2, 150, 0, 0, 0, 1, 1, 0, 135, 1, 1.1, 0.9]]
    gen = [[1, 150, 0, 999, -999, 1, 100, 1, 500, *[0] * 12], [2, 0, 0, 999, -999, 1, 100, 1, 200, *[0] * 12]]
    parts = {"bus": bus, "gen": gen, "branch": [[1, 2, 0.01, 0.5, 0, rating, 0, 0, 0, 0, 1, -360, 360]]}
    parts["gencost"] = [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 50, 0]]
    return {"version": "2", "baseMVA": 100.0, **{key: np.array(rows, float) for key, rows in parts.items()}}


@pytest.mark.parametrize("look_ahead", ["plan", "none"])
def test_a_load_that_only_local_units_can_serve_is_served_and_a_collapse_gets_no_false_cause(eld, look_ahead):
    case, load = weak_line(160), (150, 300, 600)
    result = eld("run", write_network(case), *write_load(*load), *QUICK, *LOCAL, "--look-ahead", look_ahead).json
    for power_mw, demand_mw in zip(result["power_mw"], load[:2], strict=False):
        assert_carried(case, power_mw, demand_mw)
    assert [(problem["period"], "cause" in problem["message"]) for problem in errors(result)] == [(3, False)]
    assert_carried(case, eld("solve", "grid.m", "--demand", 300, "--json").json["power_mw"][0], 300)


def test_an_unrated_line_that_is_used_close_to_its_collapse_still_balances(eld):
    case, load = weak_line(0), (250, 300, 350)
    case["gencost"][:, 4] = 1, 500
    result = eld("run", write_network(case), *write_load(*load), *QUICK, *LOCAL).json
    assert result["status"] == "feasible"
    for power_mw, demand_mw in zip(result["power_mw"], load, strict=True):
        assert_carried(case, power_mw, demand_mw)


def test_a_shortfall_of_capacity_gives_one_figure(eld):
    case = network("case9")
    case["branch"][:, 5], case["gen"][:, 8] = 0, 100
    (problem,) = errors(eld("solve", write_network(case), "--json").json)
    assert problem["mw"] == pytest.approx(judged(case, [100] * 3)[0])
    assert ("capacity" in problem["message"], problem["message"].count(f"{problem['mw']:.2f} MW")) == (True, 2)


def test_an_island_with_load_and_no_unit_names_its_buses(eld):
    case = network("case30")
    line_of(case, 27, 29)[10] = line_of(case, 27, 30)[10] = case["branch"][:, 5] = 0
    done = eld("solve", write_network(case), "--json")
    assert (done.code, "buses 29, 30" in done.err, done.json["infeasibility"]) == (3, True, "proved")
    assert done.json["unserved_mw"] == pytest.approx([2.4 + 10.6])


@pytest.mark.parametrize(("island_mw", "short_mw"), [(125, 0), (340, 40)])
def test_an_island_with_units_serves_its_own_load(eld, island_mw, short_mw):
    case = network("case24_ieee_rts")
    line_of(case, 7, 8)[10], case["bus"][6, 2] = 0, island_mw
    result = eld("solve", write_network(case), "--json").json
    power_mw, on_island = np.array(result["power_mw"][0]), case["gen"][:, 0] == 7
    assert power_mw[on_island].sum() == pytest.approx(island_mw - short_mw)
    assert [(problem["bus"], problem["mw"]) for problem in errors(result)] == [(7, pytest.approx(40))] * bool(short_mw)
    assert all("capacity" in problem["message"] for problem in errors(result))
    case["bus"][6, 1] = 4
    assert_carried(case, power_mw * ~on_island)


def test_too_little_capacity_is_proved_with_its_cause(eld):
    case = network("case14")
    case["gen"][:, 8] = 50
    done = eld("solve", write_network(case), "--json")
    assert (done.code, "capacity" in done.err, done.json["infeasibility"]) == (3, True, "proved")
    assert done.json["unserved_mw"][0] == pytest.approx(judged(case, [50] * 5)[0])


@pytest.mark.parametrize("look_ahead", ["plan", "none"])
def test_a_day_with_ramps_valve_points_and_zones_is_carried_in_every_period(eld, look_ahead):
    matrices, demand_mw = congested(), (200, 230, 259, 275, 250)
    case = load_case(write_network(matrices))
    extras = {"ramp_up": 25, "ramp_down": 25, "valve_amp": 120, "valve_freq": 0.08, "zones": ((40, 52),)}
    write_case(replace(case, units=tuple(replace(unit, **extras) for unit in case.units)))
    done = eld("run", "case.json", *write_load(*demand_mw), "--look-ahead", look_ahead, "--trials", 1, *LOCAL)
    power_mw, run = np.array(done.json["power_mw"]), open_run(done.json["run_id"])
    for outputs, mw in zip(power_mw, demand_mw, strict=True):
        assert_carried(matrices, outputs, mw)
    assert np.abs(np.diff(power_mw, axis=0)).max() <= 25 + 1e-6
    assert not ((power_mw > 40 + 1e-6) & (power_mw < 52 - 1e-6)).any()
    assert done.json["lower_bound"] <= done.json["cost"]
    _, mva, solved = judged(matrices, power_mw[2], 259)
    assert float(run.line_loading.sel(period=3, line="1-2")) == pytest.approx(100 * mva[0] / 90)
    assert run.voltage_pu.sel(period=3).values == pytest.approx(solved["bus"][:, 7])
    assert eld("runs", "show", done.json["run_id"], "--json").json["network"] == done.json["network"]
    for name in ("day.csv", "day.nc"):
        eld("runs", "export", done.json["run_id"], "--output", name)
        assert eld("check", "case.json", name).code == 0
    eld("run", "sinha3", *QUICK, *LOCAL)
    assert open_runs().voltage_pu.notnull().any(("period", "bus")).values.tolist() == [True, False]


def test_when_the_slack_unit_is_off_another_bus_is_the_reference(eld):
    case = network("case14")
    Path("out.csv").write_text("period,G1\n1,off\n")
    result = eld("solve", write_network(case), "--availability", "out.csv", "--json").json
    case["gen"][0, 7], case["bus"][:2, 1] = 0, (1, 3)
    assert_carried(case, result["power_mw"][0])


def test_every_trial_of_a_study_is_carried(eld):
    case = congested()
    result = eld("study", write_network(case), "--solvers", "pso,lambda", "--trials", 3, *LOCAL).json
    for power_mw in open_run(result["run_id"]).trial_power_mw.values.reshape(-1, 5):
        assert_carried(case, power_mw)
    for solver in result["solvers"].values():
        assert (solver["feasible"], solver["best"]) == (3, pytest.approx(result["optimum"], rel=1e-4))


def test_check_finds_what_the_load_flow_does(eld):
    case, power_mw = congested(), [200, 40, 10, 5, 5]
    Path("mine.csv").write_text("G1,G2,G3,G4,G5\n" + ",".join(map(str, power_mw)))
    done, (slack_mw, mva, _) = eld("check", write_network(case), "mine.csv", "--json"), judged(case, power_mw)
    found = {problem["kind"]: problem["mw"] for problem in errors(done.json)}
    assert (done.code, found) == (3, pytest.approx({"balance": slack_mw, "line": mva[0] - 90}))


@pytest.mark.parametrize("name", ["case9", "case14", "case39", "case57", "case118"])
def test_no_load_flow_breaks_the_inequality_that_the_bound_rests_on(name):
    matrices, rng = network(name), np.random.default_rng(1)
    case, base_mw = load_case(write_network(matrices)), matrices["gen"][:, 1]
    grid, on = build_grid(case.network, case.unit_names), np.ones(len(base_mw), bool)
    found = sensitivity(load_flow(grid, on, case.demand_mw[0], base_mw))
    cut = valid_cut(found, np.zeros(0, int), np.zeros(0))
    for spread in (0, 0.01, 0.1, 0.3, 0.3, 0.3):
        power_mw = judged(matrices, base_mw + spread * base_mw.mean() * rng.uniform(-1, 1, len(on)))[2]["gen"][:, 1]
        assert cut.delivery @ power_mw >= cut.least_mw - 1e-7

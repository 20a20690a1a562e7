"""`eld risk` against the normal distribution, an outage table, the audit and sums worked by hand."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from eld_tasks import Case, InputError, RiskSettings, Store, Unit, audit_schedule, open_run, open_runs
from eld_tasks.archive.reading import stored_schedule
from eld_tasks.archive.workspace import Workspace
from eld_tasks.errors import ServiceError
from eld_tasks.operation.risk.baseline import build_baseline, held_horizon
from eld_tasks.operation.risk.batches import play
from flows.runtime.cluster import Cluster
from tests.committed_fleets import random_committed_case
from tests.conftest import ROOT, write_case
from tests.fleets import random_case

MANY = 20_000
SIZES = (("A", 100, 10), ("B", 60, 20), ("C", 40, 30))
THREE = tuple(Unit(name=name, p_min=0, p_max=mw, cost_linear=price) for name, mw, price in SIZES)


def stored(eld, case):
    quick = "--solvers", "exact", "--effort", "quick", "--no-prefect"
    assert eld("run", write_case(case), *quick, "--run-id", "day").code == 0
    return stored_schedule(open_run("day"))


def three_units(eld, *demand_mw, **more):
    return stored(eld, Case(name="three", units=THREE, demand_mw=demand_mw, **more))


def risk(eld, *options):
    done = eld("risk", "day", "--no-prefect", "--json", *options)
    assert done.code == 0, done.err
    return done.json


def played(schedule, count=200, **settings):
    return play(build_baseline(schedule), RiskSettings(**settings), range(count), with_outputs=True)


def assert_chances(found, chance):
    assert (np.abs(found - chance) <= 4 * np.sqrt(chance * (1 - chance) / MANY)).all()


def test_load_errors_follow_the_normal_distribution_on_any_number_of_workers(eld):
    demand_mw = np.array([180.0, 190.0, 198.0])
    three_units(eld, *demand_mw)
    one, two = (risk(eld, "--scenarios", MANY, "--load-error", 0.05, "--workers", n) for n in (1, 2))
    z = (200 - demand_mw) / (0.05 * demand_mw)
    assert_chances(one["shortfall_probability"], norm.sf(z))
    unserved_mwh = 0.05 * demand_mw @ (norm.pdf(z) - z * norm.sf(z))
    assert one["unserved_mwh"] == pytest.approx(unserved_mwh, abs=4 * one["unserved_mwh_se"])
    assert {key for key in one if one[key] != two[key]} == {"run_id", "store", "created"}


def test_trips_follow_an_outage_table_at_any_step(eld):
    three_units(eld, 150, 150, 150, 150, step_minutes=30)
    found = risk(eld, "--scenarios", MANY, "--load-error", 0, "--trip-rate", 0.1)
    up = 0.9 ** np.array([0.5, 1, 1.5, 2])
    out = 1 - up
    assert_chances(found["shortfall_probability"], 1 - up**2)  # only C can be spared
    short_mw = up**2 * out * (50 + 10) + up * out**2 * (110 + 90 + 50) + out**3 * 150
    assert found["unserved_mwh"] == pytest.approx(short_mw.sum() / 2, abs=4 * found["unserved_mwh_se"])
    rate = up**3 * 2000 + up**2 * out * (2400 + 2200 + 2000) + up * out**2 * (1000 + 1200 + 1200)
    assert found["cost"]["mean"] == pytest.approx(rate.sum() / 2, abs=4 * found["cost"]["mean_se"])


def test_the_correlation_is_that_of_errors_an_hour_apart(eld):
    outcomes, _ = played(three_units(eld, 150, 150, 150, step_minutes=30), MANY, correlation=0.5)
    assert np.corrcoef(outcomes["load_mw"].T)[0, 2] == pytest.approx(0.5, abs=4 * 0.75 / MANY**0.5)


def test_a_store_covers_a_trip_until_it_is_empty(eld):
    store = Store("S", 200, 200, 250, discharge_efficiency=0.8, initial_mwh=250, discharge_cost=99)
    outcomes, _ = played(three_units(eld, 150, 150, 150, storage=(store,)), load_error=0, trip_rate=1)
    assert outcomes["short_mw"][0] == pytest.approx([0, 100, 150])
    assert outcomes["cost"][0] == pytest.approx([150 * 99, 50 * 99, 0])


@pytest.mark.parametrize(
    "case",
    [
        random_case(1, 4, 4, loss="definite", fuels=True),
        random_committed_case(2, 4, 5, ramps=True, reserve=True, series=True),
    ],
    ids=["zones, fuels and losses", "commitment and reserve"],
)
def test_the_audit_agrees_with_every_scenario(eld, case):
    schedule = stored(eld, case)
    outcomes, _ = played(schedule, load_error=0)
    assert outcomes["cost"].sum(axis=1) == pytest.approx(schedule.cost, rel=1e-9)
    assert not outcomes["short_mw"].any()
    held, _ = held_horizon(schedule)
    for outcome, power_mw in zip(*played(schedule, 40, load_error=0.05), strict=True):
        checked = audit_schedule(schedule.inputs, power_mw, on=schedule.on)
        assert checked.cost == pytest.approx(outcome["cost"], rel=1e-9)
        error_mw = outcome["load_mw"] - schedule.inputs.profile.demand_mw
        assert checked.unserved_mw + error_mw == pytest.approx(outcome["short_mw"], abs=2e-6)
        # Only reserve that was called on may leave a unit too high for its ramp down to a later limit.
        called = np.argwhere(power_mw > held.p_max).tolist()
        after_a_call = {("ramp_down", t + 2, case.unit_names[i]) for t, i in called}
        broken = {(b.kind, b.period, b.unit) for b in checked.problems if b.kind not in ("balance", "reserve")}
        assert broken <= after_a_call


@pytest.mark.parametrize("name", ["day", "network", "study"])
def test_without_errors_a_run_of_format_1_has_its_own_cost(eld, name):
    zipfile.ZipFile(ROOT / "tests/data/format-1.zip").extractall("runs")
    done = eld("risk", name, "--load-error", 0, "--no-prefect", "--json")
    assert done.json["cost"]["mean"] == pytest.approx(open_run(name).attrs["cost"], rel=1e-9)
    assert done.json["unserved_mwh"] == 0
    assert ("not checked" in done.err) == (name == "network")


def test_a_resume_redoes_no_finished_batch(eld, monkeypatch):
    three_units(eld, 190, 195)
    whole = risk(eld, "--scenarios", 30_000)
    sent = []

    def failing(workspace, name, record, keep=Workspace.keep):
        if name == "scenarios-20000-30000" and len(sent) == 3:
            raise ServiceError("The disk is full.")
        return keep(workspace, name, record)

    def counting(cluster, work, calls, fan_out=Cluster.map):
        sent.extend(call[-1].start for call in calls)
        return fan_out(cluster, work, calls)

    monkeypatch.setattr(Workspace, "keep", failing)
    monkeypatch.setattr(Cluster, "map", counting)
    options = "--scenarios", 30_000, "--run-id", "r"
    assert eld("risk", "day", "--no-prefect", *options).code == 1
    assert risk(eld, *options)["cost"] == whole["cost"]
    assert sent == [0, 10_000, 20_000, 20_000]
    assert "other inputs (seed)" in eld("risk", "day", "--no-prefect", *options, "--seed", 1).err


def test_a_risk_study_is_shown_and_exported_but_is_no_schedule(eld):
    three_units(eld, 190, 195)
    found = risk(eld, "--run-id", "r")
    assert eld("runs", "show", "r", "--json").json == found
    assert "of the scenarios fall short" in eld("runs", "show", "r").out
    assert [run["kind"] for run in eld("runs", "list", "--json").json["runs"]] == ["run", "risk"]
    assert "shortfall_probability_se" in eld("runs", "export", "r").out
    assert [eld("runs", "export", "r", "--output", name).code for name in ("r.xlsx", "r.nc")] == [0, 0]
    assert eld("runs", "report", "r").code == 0
    assert "5% to 95%" in Path("r.html").read_text(encoding="utf-8")
    assert open_runs()["run"].values.tolist() == ["day"]
    for command in (("risk", "r"), ("runs", "compare", "day", "r"), ("solve", "sinha3", "--initial", "r")):
        done = eld(*command)
        assert done.code == 2
        assert "r is a risk study" in done.err


@pytest.mark.parametrize("wrong", [{"scenarios": 0}, {"load_error": 2}, {"correlation": -1}, {"trip_rate": np.nan}])
def test_a_setting_out_of_range_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        RiskSettings(**wrong)

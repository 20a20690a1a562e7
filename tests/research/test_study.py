import statistics

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.research.study.statistics import rank_test
from tests.conftest import write_case
from tests.fleets import cheap_and_slow


def study(eld, case, *options):
    done = eld("study", case, "--no-prefect", "--json", *options)
    assert done.code == 0, done.err
    return done.json, xr.open_zarr(done.json["store"], consolidated=False).load()


def test_the_statistics_follow_from_the_stored_trials(eld):
    result, store = study(eld, "sinha13", "--solvers", "pso,exact,tlbo", "--trials", 20)
    assert result["optimum"] == pytest.approx(17_963.8292, abs=1e-3)
    totals = {name: store.trial_objective.sel(solver=name, period=1).values.tolist() for name in result["solvers"]}
    for name, values in totals.items():
        expected = (
            min(values),
            statistics.mean(values),
            statistics.median(values),
            max(values),
            statistics.stdev(values),
        )
        assert [result["solvers"][name][key] for key in ("best", "mean", "median", "worst", "std")] == pytest.approx(
            expected
        )
        assert result["solvers"][name]["hits"] == sum(value <= 17_963.8292 * 1.0001 for value in values)
    assert [result["solvers"][name]["evaluations"] for name in ("pso", "tlbo")] == [30 * 151, 30 * 301]
    (pair,) = result["rank_test"]["pairs"]
    assert pair["p_value"] == pytest.approx(stats.mannwhitneyu(totals["pso"], totals["tlbo"]).pvalue, rel=0.1)


def test_holm_correction_and_ties():
    low, high = np.arange(1.0, 6), np.arange(11.0, 16)
    pairs = rank_test({"high": high, "low": low, "same": low})["pairs"]
    assert (pairs[0]["better"], pairs[0]["p_holm"]) == ("low", pytest.approx(3 * 2 / 252))
    assert rank_test({"a": np.ones(5), "b": np.ones(5) + 1e-14})["kruskal_wallis_p"] == 1


@pytest.mark.parametrize("name", ["ded5", "ded10"])
def test_each_trial_keeps_the_ramps_from_its_own_previous_hour(eld, name):
    result, store = study(eld, name, "--solvers", "de,pso,exact", "--trials", 6, "--iterations", 40)
    ramps = np.array([unit.ramp_up for unit in load_case(name).units])
    assert (np.abs(store.trial_power_mw.diff("period")) <= ramps + 1e-9).all()
    assert store.trial_power_mw.sel(solver="pso").std("trial").max() > 1
    for solver, found in result["solvers"].items():
        short = (abs(store.trial_unserved_mw.sel(solver=solver)) > 1e-6).any("period")
        assert found["dead_ends"] == int(short.sum()) == 6 - found["feasible"]
    if name == "ded10":
        assert store.trial_unserved_mw.sel(solver="exact", trial=1, period=20) == pytest.approx(7.32, abs=0.01)


def test_dead_ends_are_a_finding_and_a_plan_avoids_them(eld):
    case = write_case(cheap_and_slow(100, 100, 100, 160))
    blind, planned = (
        study(eld, case, "--solvers", "de", "--trials", 3, "--look-ahead", ahead)[0] for ahead in ("none", "plan")
    )
    assert [blind["solvers"]["de"][key] for key in ("feasible", "dead_ends", "best")] == [0, 3, None]
    assert [planned["solvers"]["de"][key] for key in ("feasible", "best")] == [3, pytest.approx(7000)]


def test_the_trials_do_not_depend_on_the_number_of_workers(eld):
    one, two = (
        study(eld, "ded5", "--solvers", "gwo,ga", "--trials", 5, "--iterations", 10, "--workers", n)[1] for n in (1, 3)
    )
    xr.testing.assert_equal(one.drop_vars("trial_seconds"), two.drop_vars("trial_seconds"))


def test_gaing15_is_solved_below_its_printed_costs(eld):
    solvers = study(eld, "gaing15", "--solvers", "gwo,cgwo,ga")[0]["solvers"]
    for name, limit in {"gwo": 32_706, "cgwo": 32_710, "ga": 33_113}.items():
        assert solvers[name]["feasible"] == 50
        assert 32_704.44 < solvers[name]["best"] < limit


def test_a_person_sees_the_table_and_the_rank_test(eld):
    out = eld("study", "sinha40", "--solvers", "pso,tlbo", "--no-prefect").out
    assert "50/50" in out
    assert "tlbo beats pso" in out

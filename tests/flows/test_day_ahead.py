from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from eld_tasks import InputError, Inputs, Request, TrialSettings, list_runs, own_profile
from flows import Placement
from flows.day_ahead_flow import day_ahead_in
from flows.runtime.session import no_progress, open_session
from tests.conftest import QUICK, ROOT, write_case
from tests.fleets import cheap_and_slow


def run(eld, case, *options):
    return eld("run", case if isinstance(case, str) else write_case(case), "--no-prefect", "--json", *options)


def stored(done):
    return xr.open_zarr(done.json["store"], consolidated=False).load()


def test_the_plan_starts_the_slow_unit_in_time(eld):
    done = run(eld, cheap_and_slow(100, 100, 100, 160))
    assert (done.code, done.json["cost"]) == (0, pytest.approx(7000))
    assert np.array(done.json["power_mw"])[:, 1] == pytest.approx([0, 20, 40, 60])


def test_without_look_ahead_the_chain_dead_ends_records_it_and_goes_on(eld):
    done = run(eld, cheap_and_slow(100, 100, 100, 160, 120), "--look-ahead", "none")
    assert (done.code, done.json["infeasibility"]) == (3, "not found")
    assert done.json["unserved_mw"] == pytest.approx([0, 0, 0, 40, 0], abs=1e-6)
    assert "Period 4 is short by 40 MW" in done.err


def test_an_impossible_day_names_its_cause_and_is_archived(eld):
    done = run(eld, cheap_and_slow(100, 160))
    assert done.code == 3
    assert "ramps" in done.err
    assert "proved that no" in done.err
    store = stored(done)
    assert store.attrs["status"] == "infeasible"
    assert store.unserved_mw.sel(period=2) == pytest.approx(20)
    assert store.trial_objective.sel(period=2).isnull().all()


def test_the_first_period_obeys_the_initial_output_and_ramps_scale_with_the_step(eld):
    done = run(eld, cheap_and_slow(105, 110, step_minutes=15), *QUICK)
    assert done.json["cost"] == pytest.approx((1000 + 150 + 1000 + 300) / 4)
    assert stored(done).window_max_mw.sel(unit="slow").values == pytest.approx([5, 10])
    assert run(eld, cheap_and_slow(106, step_minutes=15), *QUICK).code == 3


def test_one_worker_and_two_give_the_same_bits(eld):
    profile = "--profile", ROOT / "profiles/synthetic-winter-hourly.csv", "--iterations", 20, "--trials", 3
    one, two = (stored(run(eld, "gaing15", *profile, "--workers", workers)) for workers in (1, 2))
    assert one.attrs["status"] == "feasible"
    xr.testing.assert_equal(one, two)


def test_plain_xarray_opens_a_store_with_the_promised_variables(eld):
    done = run(eld, "singh6", "--trials", 3)
    store = stored(done)
    assert store.convergence.dims == ("period", "solver", "trial", "iteration")
    assert store.convergence.shape[2:] == (3, 150)
    assert store.power_mw.values.tolist() == done.json["power_mw"]
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in store.data_vars.values())
    assert store.attrs["format_version"] == 2
    assert [path.name for path in Path("runs").iterdir()] == [Path(done.json["store"]).name]


def test_a_person_sees_the_table_the_cost_and_the_store(eld):
    out = eld("run", write_case(cheap_and_slow(100, 100, 100, 160)), "--no-prefect", *QUICK).out
    assert ["4", "160.0", "100.0", "60.0"] in [line.split() for line in out.splitlines()]
    assert "Cost 7,000.00" in out
    assert ".zarr" in out


def test_days_share_one_session_and_each_is_an_ordinary_run():
    with open_session(Placement(prefect=False, workers=1)) as session:
        for run_id, demand_mw in (("monday", 100), ("tuesday", 110)):
            case = cheap_and_slow(demand_mw)
            request = Request(Inputs(case, own_profile(case)), TrialSettings(("exact",), 1))
            day_ahead_in(session, request, run_id, no_progress)
    assert {run["run_id"]: run["cost"] for run in list_runs()} == pytest.approx({"monday": 1000, "tuesday": 1300})


def test_an_error_names_the_flag_in_a_command_and_the_argument_in_python(eld):
    assert "--worker-timeout is 0" in run(eld, "singh6", "--worker-timeout", 0).err
    with pytest.raises(InputError, match=r"^worker_timeout is 0"):
        Placement(worker_timeout=0)

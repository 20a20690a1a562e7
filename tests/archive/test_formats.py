"""The variables of format 2, and format 1 beside them."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from eld_tasks import list_runs, open_run, open_runs
from eld_tasks.archive.location import Archive
from eld_tasks.archive.reading import stored_schedule
from eld_tasks.dispatch.schedule import Schedule
from tests.archive.stores import SMALL, SMALL_MW, large, store
from tests.conftest import ROOT

ON = [[True, False, False], [True, True, False], [True, True, False], [True, False, False]]


def test_a_committed_store_holds_statuses_reserve_and_prices(eld):
    made = store("a", SMALL, SMALL_MW)
    run = xr.open_zarr("runs/a.zarr", consolidated=False).load()
    assert (run.format_version, run.on.dtype, run.on.values.tolist()) == (2, bool, ON)
    assert run.reserve_mw.values.tolist() == [[30, 0, 0], [0, 50, 0], [0, 40, 0], [20, 0, 0]]
    assert run.start_cost.values.tolist() == [0, 40, 0, 7]
    assert run.power_mw.groupby("unit_kind").sum().sum("period").values.tolist() == [350, 70, 0]
    assert run.window_max_mw.sel(unit="gas").values.tolist() == [0, 80, 80, 0]
    assert run.available_mw.sel(unit="oil").values.tolist() == [50] * 4
    assert json.loads(run.attrs["case_json"])["name"] == "small"
    shown = eld("runs", "show", "a", "--json").json
    assert shown.items() >= made.to_dict().items()
    assert (shown["start_cost"], shown["cost"], shown["starts"]) == (47, 5657, [0, 1, 0])
    assert shown["on"][0][0] is True


def test_format_1_gets_the_new_variables_in_memory_only(eld):
    shutil.unpack_archive(ROOT / "tests/data/format-1.zip", "runs")

    def files():
        return {path: path.read_bytes() for path in Path("runs/day.zarr").rglob("*") if path.is_file()}

    before = files()
    old = stored_schedule(open_run("day"))
    assert (old.on.all(), old.start_cost, old.audit.reserve_required_mw.tolist()) == (True, 0, [0] * 4)
    # The slow unit climbs at its ramp limit from period 2, and the cheap one makes up 100 MW, or 160 at the end.
    assert old.reserve_mw == pytest.approx(np.array([[0, 20], [20, 0], [40, 0], [0, 0]]))
    assert np.isnan(old.marginal_price).all()
    store("new", SMALL, SMALL_MW)
    both = open_runs(["day", "new"])
    assert both.on.dtype == bool
    assert both.on.sum(("period", "unit")).values.tolist() == [8, 6]
    assert both.start_cost.sum("period").values.tolist() == [0, 47]
    assert both.unit_kind.sel(unit="gas").values.tolist() == ["", "gas"]
    assert eld("runs", "compare", "day", "new", "--json").json["runs"][1]["cost_difference"] == pytest.approx(-1343)
    assert files() == before


def test_a_finished_run_of_format_1_is_repeated_from_its_store(eld, work_done):
    shutil.unpack_archive(ROOT / "tests/data/unfinished-1.zip")
    options = "--solvers", "de,pso", "--iterations", 20, "--trials", 2, "--no-prefect", "--json"
    done = eld("run", "case.json", *options, "--run-id", "run", "--archive", "finished")
    assert (done.code, work_done, done.json["start_cost"]) == (0, [], 0)
    assert np.all(done.json["on"])


def test_a_schedule_takes_the_last_releases_positional_arguments():
    new = store("a", SMALL, SMALL_MW)
    arguments = new.inputs, new.power_mw, new.audit, 1.0, None, new.price, new.headroom_mw, new.winner
    result = Schedule(*arguments, "proved", True).to_dict()
    assert (result["infeasibility"], result["time_limit_reached"]) == ("proved", True)
    assert result["marginal_price"] == result["reserve_price"] == [None] * 4


def test_a_listing_stops_reading_before_a_large_case(monkeypatch):
    case, power_mw = large(periods=2)
    store("a", replace(case, name='x, "problems_json": '), power_mw)
    sizes = []

    def counted(*args, read=Archive.read):
        data = read(*args)
        sizes.append(len(data))
        return data

    monkeypatch.setattr(Archive, "read", counted)
    (listed,) = list_runs()
    root = Path("runs/a.zarr/zarr.json")
    assert (listed["case"], listed["status"]) == ('x, "problems_json": ', "feasible")
    assert sum(sizes) < root.stat().st_size
    # With the case first, as in format 1, the file is read whole.
    root.write_text(json.dumps(json.loads(root.read_text()), sort_keys=True))
    assert list_runs() == [listed]

"""Sums across the archive, against hand calculations and plain xarray."""

import csv
import json
import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import fsspec
import numpy as np
import openpyxl
import pytest
import xarray as xr

from eld_tasks import Case, InputError, Profile, Store, Unit, run_table
from eld_tasks.archive.location import Archive
from tests.archive.stores import SMALL, SMALL_MW, large, store
from tests.conftest import ROOT
from tests.test_layout import loaded_by

FIGURES = ["energy_mwh", "cost", "emission", "starts", "hours_on"]


def rows(eld, *options):
    return [list(row.values()) for row in eld("runs", "table", *options, "--json").json["rows"]]


def rewrite(run_id, **attrs):
    root = Path(f"runs/{run_id}.zarr/zarr.json")
    document = json.loads(root.read_text())
    document["attributes"] = {k: v for k, v in (attrs | document["attributes"] | attrs).items() if v is not None}
    root.write_text(json.dumps(document))


def test_units_have_their_costs_with_starts_and_stops(eld):
    store("a", SMALL, SMALL_MW)
    assert rows(eld, "--by", "unit") == [
        ["coal", 350, 3500, None, 0, 4],
        ["gas", 70, 2157, None, 1, 2],
        ["oil", 0, 0, None, 0, 0],
    ]
    assert rows(eld) == [[420, 5657, None, 1, 6]]
    assert rows(eld, "--by", "month", "--by", "run", "--by", "month") == [[None, "a", 420, 5657, None, 1, 6]]
    assert "(undated)" in eld("runs", "table", "--by", "date").out


def test_a_start_costs_by_the_hours_off_and_emits():
    gas = replace(SMALL.units[1], start_cost=0, start_costs=((1, 10), (4, 25)), emission_linear=2, start_emission=9)
    store("a", replace(SMALL, units=(SMALL.units[0], gas, SMALL.units[2])), SMALL_MW)
    assert run_table("unit").values.tolist()[1] == ["gas", 70, 2110 + 25 + 7, 149, 1, 2]


def test_a_run_is_split_by_its_local_dates(eld):
    times = tuple(datetime(2025, 1, 31, 21) + timedelta(hours=k) for k in range(4))
    store("berlin", SMALL, SMALL_MW, Profile(SMALL.demand_mw, 1, times, "Europe/Berlin", "2025-01-31", 22 * 60))
    store("naive", SMALL, SMALL_MW, Profile(SMALL.demand_mw, 0.5, date="2024-12-31", start_minute=23.5 * 60))
    assert rows(eld, "--by", "month") == [
        ["2024-12", 35, 350, None, 0, 0.5],
        ["2025-01", 175 + 200, 2455 + 47 + 2645, None, 2, 2.5 + 3],
        ["2025-02", 220, 3012, None, 0, 3],
    ]
    assert run_table("date", date="2025-01-31").date.tolist() == ["2025-01-31", "2025-02-01"]


def test_a_store_gives_its_discharge_less_its_charge(eld):
    unit = Unit("coal", 0, 100, cost_linear=10)
    battery = Store("cell", 20, 20, 50, charge_efficiency=0.5, discharge_cost=3, kind="battery")
    Path("case.json").write_text(json.dumps(Case((unit,), demand_mw=(50, 110), storage=(battery,)).to_dict()))
    assert eld("run", "case.json", "--no-prefect", "--effort", "quick", "--trials", 1).code == 0
    frame = run_table("kind").set_index("kind")[["energy_mwh", "cost", "hours_on"]]
    assert frame.index.tolist() == ["battery", ""]
    assert frame.values == pytest.approx(np.array([[-10, 30, 0], [170, 1700, 2]]), abs=1e-4)
    assert "(no kind)" in eld("runs", "table", "--by", "kind").out


def test_both_formats_equal_plain_xarray():
    shutil.unpack_archive(ROOT / "tests/data/format-1.zip", "runs")
    store("large", *large(1200, 2))  # its totals reach past the first read
    store("bare", SMALL, SMALL_MW)
    with_totals = run_table(["run", "unit"])
    rewrite("bare", totals_json=None)
    frame = run_table(["run", "unit"])
    assert frame.equals(with_totals)
    assert {"day", "large", "bare"} <= set(frame.run)
    for run_id, own in frame.groupby("run"):
        run = xr.open_zarr(f"runs/{run_id}.zarr", consolidated=False, chunks=None)
        on = run.on if "on" in run else run.available_mw.notnull()
        assert own.unit.tolist() == run.unit.values.tolist()
        assert own.energy_mwh.values == pytest.approx(run.power_mw.sum("period").values * run.step_hours)
        assert own.hours_on.values == pytest.approx(on.sum("period").values * run.step_hours)
        assert own.cost.sum() == pytest.approx(float(run.cost.sum()))


def test_what_is_left_out_or_doubtful_is_said(eld):
    day = Profile(SMALL.demand_mw, date="2025-03-01")
    for run_id in ("a", "study", "risk"):
        store(run_id, SMALL, SMALL_MW, day)
    store("short", SMALL, [[60, 0, 0], *SMALL_MW[1:]], day)
    rewrite("study", kind="study")
    rewrite("risk", kind="risk")
    done = eld("runs", "table", "--json")
    assert (done.json["runs"], done.json["infeasible_runs"]) == (2, ["short"])
    assert (done.json["left_out"], done.json["rows"][0]["energy_mwh"]) == ({"study": 1, "risk": 1}, 830)
    for words in ("1 study, 1 risk", "infeasible runs: 1, first short", "Several runs of small cover 2025-03-01"):
        assert words in done.err
    assert rows(eld, "--status", "feasible")[0][0] == 420
    assert rows(eld, "--tag", "other") == rows(eld, "--case", "other") == []
    assert run_table("kind", case="other").columns.tolist() == ["kind", *FIGURES]


def test_a_name_stays_text_in_files(eld):
    name = '=1+1, "case_json":'
    store("a", replace(SMALL, units=(replace(SMALL.units[0], name=name), *SMALL.units[1:])), SMALL_MW)
    for output in ("t.csv", "t.xlsx"):
        assert eld("runs", "table", "--by", "unit", "--output", output).code == 0
    lines = list(csv.reader(Path("t.csv").read_text().splitlines()))
    assert lines[:2] == [["unit", *FIGURES], [f"'{name}", "350", "3500", "", "0", "4"]]
    sheet = openpyxl.load_workbook("t.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["C3"].value) == (name, "s", 2157)


def test_bad_requests_and_newer_stores_are_refused(eld):
    store("a", SMALL, SMALL_MW)
    rewrite("a", format_version=99)
    for options, words in ((("--by", "week"), "--by 'week'"), (("--output", "t.pdf"), ".csv or .xlsx"), ((), "99")):
        done = eld("runs", "table", *options)
        assert (done.code, words in done.err) == (2, True)
    with pytest.raises(InputError, match=r"^by 'week'"):
        run_table("week")


def test_an_object_store_is_summed_from_root_files_alone(tmp_path):
    url = f"memory://{tmp_path.name}"
    store("a", SMALL, SMALL_MW, archive=url)
    files = fsspec.filesystem("memory")
    files.rm([path for path in files.find(Archive(url).root) if not path.endswith("a.zarr/zarr.json")])
    assert run_table(archive=url).cost.tolist() == [5657]


def test_the_table_loads_no_heavy_library():
    store("a", SMALL, SMALL_MW)
    code = "from flows.cli.main import app; app(['runs', 'table', '--by', 'kind'], standalone_mode=False)"
    assert not loaded_by(code) & {"numpy", "numba", "pandas", "xarray", "zarr"}

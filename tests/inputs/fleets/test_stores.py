"""Stores in a case: their checks, their tables, and their series in time."""

import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from eld_tasks import Case, InputError, Store, Unit, load_case
from flows.options.groups import AimOptions, InputOptions
from flows.options.values import build_inputs
from tests.conftest import write_case

UNITS = (Unit("gas", 0, 100, cost_linear=30),)
BATTERY = {"name": "cell", "charge_mw": 10, "discharge_mw": 10, "energy_mwh": 40}


def write_json(*stores, **keys):
    Path("case.json").write_text(json.dumps(Case(UNITS, demand_mw=(5, 6)).to_dict() | {"storage": stores} | keys))
    return "case.json"


def from_table(text):
    Path("fleet.csv").write_text("name,p_min,p_max,cost_linear\ngas,0,100,30\n")
    Path("fleet-storage.csv").write_text(text)
    return load_case("fleet.csv").storage


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"charge_efficiency": 85},
            "charge_efficiency is 85; give a fraction above 0 and at most 1: for 85%, write 0.85",
        ),
        ({"discharge_efficiency": 0}, "discharge_efficiency is 0"),
        ({"loss_per_hour": 1}, "loss_per_hour is 1"),
        ({"loss_per_hour": -0.1}, "loss_per_hour is -0.1"),
        ({"initial_mwh": 41}, "initial_mwh (41) is above energy_mwh (40); lower"),
        ({"final_mwh": 41}, "final_mwh (41) is above"),
        ({"charge_mw": -10}, "charge_mw is -10"),
        ({"inflow_mw": [1, -2]}, "inflow_mw is -2 in period 2"),
        ({"inflow_mw": [1, 2, 3]}, "inflow_mw has 3 values"),
        ({"inflow_mw": "wet"}, "inflow_mw must be a number of MW, or a list"),
        ({"cyclical": True}, "the key 'cyclical' is unknown. Did you mean 'cyclic'?"),
    ],
)
def test_a_faulty_store_is_refused_by_name_and_key(eld, keys, message):
    done = eld("run", write_json(BATTERY | keys), "--no-prefect")
    assert done.code == 2
    assert f"store cell: {message}" in " ".join(done.err.split())


def test_names_are_unique_and_stores_are_limited():
    with pytest.raises(InputError, match="store cell: another store has the same name"):
        load_case(write_json(BATTERY, BATTERY))
    with pytest.raises(InputError, match="store gas: a unit has the same name"):
        load_case(write_json(BATTERY | {"name": "gas"}))
    with pytest.raises(InputError, match="501 stores is past the limit of 500"):
        load_case(write_json(*(BATTERY | {"name": f"s{k}"} for k in range(501))))


def test_a_bus_goes_with_a_network_and_one_bus_drops_both(caplog):
    load_case(write_json(BATTERY | {"bus": 2}))
    assert "the bus of these stores is not used: cell" in caplog.text
    Path("grid.m").write_text(
        "function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 110 1 1.1 0.9];\n"
        "mpc.gen = [1 0 0 50 -50 1 100 1 100 0];\nmpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360];\n"
        "mpc.gencost = [2 0 0 2 30 0];\n"
    )
    grid = load_case("grid.m")
    assert load_case("grid.m", one_bus=True) == replace(grid, network=None)
    for bus, message in ((None, "store cell: bus is missing"), (7, "store cell: bus is 7, which is not in")):
        with pytest.raises(InputError, match=message):
            replace(grid, storage=(Store(**BATTERY, bus=bus),))
    placed = write_case(replace(grid, storage=(Store(**BATTERY, bus=2),)))
    assert load_case(placed, one_bus=True).storage == (Store(**BATTERY),)


@pytest.mark.parametrize(
    "text",
    [
        "name,charge_mw,discharge_mw,energy_mwh,charge_efficiency,discharge_efficiency,loss_per_hour,initial_mwh\n"
        "cell,10,10,40,90%,0.9,0.5 %,20",
        "Battery;Power (kW);Capacity (kWh);Round-trip efficiency (%);Self-discharge (%/h);Initial SOC (%)\n"
        "cell;10000;40000;81;0,5;50",
        "Store,Capacity MW,Energy GWh,Efficiency,Standing loss,Initial level (GWh)\ncell,10,0.04,0.81,0.005,50%",
    ],
)
def test_a_table_beside_the_units_is_read_in_usual_spellings(text):
    expected = Store("cell", 10, 10, 40, 0.9, 0.9, loss_per_hour=0.005, initial_mwh=20)
    assert from_table(text) == (expected,)


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("charge_efficiency", "85", "line 2: store cell: charge_efficiency is 85.*write 0.85"),
        ("Efficiency", "85", "write 0.85"),
        ("Efficiency (%)", "0.85", "write 85%"),
        ("Initial SOC", "0.5", "may be in MWh or a share"),
        ("Inflow (MWh)", "3", "give that in MW"),
        ("Cycles", "3", "'Cycles' is unknown"),
    ],
)
def test_a_doubtful_cell_is_refused(header, cell, message):
    with pytest.raises(InputError, match=message):
        from_table(f"name,power,energy,{header}\ncell,10,40,{cell}\n")


def test_a_workbooks_percent_format_is_a_fraction_under_any_header():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Storage"
    sheet.append(
        ["Name", "Pmax", "Energy", "Charge efficiency", "Discharge efficiency (%)", "Self-discharge (%)", "E0"]
    )
    sheet.append(["cell", 10, 40, 0.85, 95, 0.001, 0.25])
    for cell, shown in (("D2", "0%"), ("E2", '0"%"'), ("F2", "0.0%"), ("G2", "0.00%")):
        sheet[cell].number_format = shown
    units = book.create_sheet("Units")
    units.append(["name", "p_min", "p_max"])
    units.append(["gas", 0, 100])
    book.save("fleet.xlsx")
    assert load_case("fleet.xlsx").storage == (Store("cell", 10, 10, 40, 0.85, 0.95, 0.001, 10),)


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_stores_convert_and_come_back(eld, suffix):
    storage = (
        Store("=cell", 10, 12, 40, 0.9, 1 / 3, 0.001, 5, 6, False, 1.5, 2.5, True, True, kind="battery"),
        Store("lake", 0, 30, 900, cyclic=True, inflow_mw=(1, 2.5)),
    )
    case = Case(UNITS, "valley", "made up", (50, 60), 30, reserve_mw=(1, 2), storage=storage)
    assert eld("cases", write_case(case), "--output", f"copy.{suffix}").code == 0
    assert load_case(f"copy.{suffix}") == (Case(UNITS, "copy", storage=storage) if suffix == "csv" else case)


def test_a_free_unit_comes_back_from_a_workbook_without_a_note(eld):
    assert eld("cases", write_case(Case((*UNITS, Unit("sun", 0, 9)))), "--output", "copy.xlsx").code == 0
    assert eld("cases", "copy.xlsx").err == ""


def test_an_inflow_is_cut_to_the_date_and_averaged_to_the_step():
    lake = Store("lake", 0, 30, 900, inflow_mw=tuple(range(48)))
    path = write_case(Case(UNITS, demand_mw=(50,) * 48, start="2031-03-01T00:00", storage=(lake,)))
    inputs = build_inputs(path, InputOptions(date="2031-03-02", step=720), AimOptions(), "runs")
    assert inputs.case.storage[0].inflow_mw == (29.5, 41.5)

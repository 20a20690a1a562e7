"""RTS-GMLC's layout, with made-up numbers. The expected values are worked out by hand."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from eld_tasks import InputError, Store, cut_to_days, load_case

GENERATORS = """\
GEN UID,Bus ID,Unit Type,Category,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,\
Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,\
Non Fuel Start Cost $,Fuel Price $/MMBTU,Output_pct_1,Output_pct_2,Output_pct_3,Output_pct_4,\
HR_avg_0,HR_incr_1,HR_incr_2,HR_incr_3,HR_incr_4,VOM,Pump Load MW,Storage Roundtrip Efficiency
steam,1,STEAM,Coal,200,50,3,6,1.5,20,7,1,900,600,400,10,2,0.5,0.75,1,NA,12000,8000,9000,10000,NA,1,0,0
turbine,2,CT,Gas CT,40,10,2.5,1,5,2,1,0.5,30,20,10,0,4,0.5,0.75,1,NA,15000,9000,9500,9900,NA,0,0,0
condenser,2,SYNC_COND,Sync_Cond,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,0,0,NA,0,0,0
river,1,HYDRO,Hydro,20,0,0,0,20,0,0,0,0,0,0,0,0,0,0,0,NA,3412,0,0,0,NA,0,0,0
wind,2,WIND,Wind,60,0,0,0,60,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,0,0,NA,0,0,0
mirrors,2,CSP,CSP,30,5,0,0,9,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,0,0,NA,2,0,0
battery,1,STORAGE,Storage,10,0,0,0,10,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,0,0,NA,0,8,90
"""
VOLUMES = """\
GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position
mirrors,salt,0.25,0,head
battery,upper,0.04,0.01,head
battery,lower,0.5,0.5,tail
river,lake,2,1,head
"""
POINTERS = """\
Simulation,Category,Object,Parameter,Scaling Factor,Data File
DAY_AHEAD,Generator,river,PMax MW,21,../timeseries_data_files/HYDRO/water.csv
DAY_AHEAD,Generator,river,PMin MW,21,../timeseries_data_files/HYDRO/water.csv
DAY_AHEAD,Generator,wind,PMax MW,60,../timeseries_data_files/rest.csv
DAY_AHEAD,Generator,salt,Natural_Inflow,30,../timeseries_data_files/rest.csv
DAY_AHEAD,Area,1,MW Load,100,../timeseries_data_files/rest.csv
DAY_AHEAD,Area,2,MW Load,100,../timeseries_data_files/rest.csv
DAY_AHEAD,Reserve,Spin_Up_R1,Requirement,1,../timeseries_data_files/rest.csv
DAY_AHEAD,Reserve,Spin_Up_R2,Requirement,1,../timeseries_data_files/rest.csv
DAY_AHEAD,Reserve,Flex_Up,Requirement,1,../timeseries_data_files/absent.csv
REAL_TIME,Area,1,MW Load,100,../timeseries_data_files/absent.csv
"""
SOURCE = Path("system/RTS_Data/SourceData")
REST = SOURCE.parent / "timeseries_data_files/rest.csv"


def write_system(days=2):
    def series(header, cells):
        dates = (np.datetime64("2031-03-01") + np.arange(days)).tolist()
        times = [f"{day.year},{day.month},{day.day},{hour}" for day in dates for hour in range(1, 25)]
        return f"Year,Month,Day,Period,{header}\n" + "".join(f"{time},{cells(t)}\n" for t, time in enumerate(times))

    SOURCE.mkdir(parents=True)
    (REST.parent / "Hydro").mkdir(parents=True)
    (SOURCE / "gen.csv").write_text(GENERATORS)
    (SOURCE / "storage.csv").write_text(VOLUMES)
    (SOURCE / "timeseries_pointers.csv").write_text(POINTERS)
    (REST.parent / "Hydro/water.csv").write_text(series("river", lambda t: 21))
    REST.write_text(series("1,2,wind,mirrors,Spin_Up_R1,Spin_Up_R2", lambda t: f"{100 + t},50,{t % 50},{t % 5},3,4"))


@pytest.mark.parametrize("source", ["system", SOURCE.parent, SOURCE, SOURCE / "gen.csv"])
def test_the_tables_are_a_case_from_any_of_their_folders(source):
    write_system()
    case = load_case(source, one_bus=True)
    steam, turbine, river, wind = case.units
    assert np.allclose(steam.cost_points, [(50, 1250), (100, 2100), (150, 3050), (200, 4100)])
    assert steam.start_costs == ((3, 810), (7, 1210), (20, 1810))
    assert (steam.ramp_up, steam.ramp_down, steam.min_up_hours, steam.kind) == (90, 90, 6, "Coal")
    assert (steam.initial_hours, steam.p_initial) == (None, None)
    assert turbine.start_cost == 120  # cold before it may start again
    assert river.p_min_series == river.p_max_series == (21,) * 48
    assert (wind.p_min_series, wind.p_max_series) == (None, tuple(range(48)))
    assert all(unit.must_run and not unit.offers_reserve and unit.ramp_up is None for unit in (river, wind))
    assert case.storage == (
        Store("mirrors", 0, 30, 250, inflow_mw=[t % 5 for t in range(48)], discharge_cost=2, kind="CSP"),
        Store("battery", 8, 10, 40, charge_efficiency=0.9, initial_mwh=10, kind="Storage"),
    )
    assert (case.demand_mw, case.reserve_mw) == (tuple(range(150, 198)), (7,) * 48)
    assert (case.start, case.commits) == ("2031-03-01T00:00", True)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_the_whole_and_a_day_convert_and_come_back(eld, suffix):
    write_system()
    whole = load_case("system", one_bus=True)
    assert eld("cases", "system", "--one-bus", "--output", f"all.{suffix}").code == 0
    assert load_case(f"all.{suffix}") == whole
    assert eld("cases", "system", "--one-bus", "--date", "2031-03-02", "--output", f"day.{suffix}").code == 0
    day = load_case(f"day.{suffix}")
    assert day == cut_to_days(whole, date(2031, 3, 2))
    assert (day.demand_mw[0], day.storage[0].inflow_mw[:2]) == (174, (4, 0))


def test_its_lines_are_not_dropped_unasked_and_a_long_series_needs_a_date(eld):
    write_system(days=90)
    refused = eld("cases", "system")
    assert refused.code == 2
    assert "2 buses" in refused.err and "--one-bus" in refused.err
    undated = eld("run", "system", "--one-bus", "--no-prefect")
    assert undated.code == 2
    assert all(part in undated.err for part in ("2031-03-01", "2031-05-30", "--date"))
    assert json.loads(eld("cases", "system", "--one-bus", "--date", "2031-05-29").out)["start"] == "2031-05-29T00:00"


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        (SOURCE / "gen.csv", "12000", "lots", "line 2: steam: HR_avg_0 is 'lots'"),
        (SOURCE / "gen.csv", "Ramp Rate", "Slope", "no column 'Ramp Rate MW/Min'"),
        (SOURCE / "storage.csv", "0.04,0.01", "0.04,0.05", r"battery: initial_mwh \(50\) is above"),
        (SOURCE / "timeseries_pointers.csv", "wind,PMax MW", "wind,Rating", "Rating is not modelled"),
        (REST, "2031,3,1,2,101,50,1,1,3,4\n", "", "row 2 should be period 2 of 2031-03-01"),
        (REST, "2031,3,2,24,147,50,47,2,3,4\n", "", "47 periods"),
        (REST, ",101,", ",,", "line 3: 1 is blank"),
        (REST, "wind", "gale", "no column 'wind'"),
    ],
)
def test_a_fault_is_named_with_its_place(path, old, new, message):
    write_system()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_case("system", one_bus=True)


def test_generators_without_their_series_and_other_folders_are_refused():
    Path("gen.csv").write_text(GENERATORS)
    with pytest.raises(InputError, match=r"timeseries_pointers\.csv is missing"):
        load_case("gen.csv", one_bus=True)
    Path("empty").mkdir()
    with pytest.raises(InputError, match="empty is a folder"):
        load_case("empty")

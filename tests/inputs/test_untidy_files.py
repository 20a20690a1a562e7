"""Files whose shape could lead a reader to the wrong rows. The numbers are made up."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.inputs.series.profile_file import ReadOptions, load_profile
from eld_tasks.inputs.series.schedule_file import load_schedule
from eld_tasks.model.case import Case, Loss, Unit
from eld_tasks.model.inputs import OFF
from eld_tasks.outputs.tables import write_xlsx
from tests.conftest import write_case
from tests.inputs.series.test_availability import CASE, caps
from tests.inputs.series.test_profiles import read

DAY = tuple(range(100, 124))


def lines(row, count=24):
    return "".join(f"{row(k)}\n" for k in range(count))


def file(text, encoding="utf-8"):
    Path("file.csv").write_bytes(text.encode(encoding))
    return "file.csv"


@pytest.mark.parametrize(
    "text",
    [
        "hour,load\n-,-\n" + lines(lambda h: f"{h + 1},{100 + h}"),
        "Hour,Load,Hour,Load\n" + lines(lambda h: f"{h + 1},{100 + h},{h + 13},{112 + h}", 12),
        ",".join(map(str, DAY)),
        "Date," + ",".join(f"{h:02}-{h + 1:02}" for h in range(24)) + "\n2024-06-13," + ",".join(map(str, DAY)),
        "100\n\n" + lines(lambda h: 101 + h, 23),
        "time,Load (W)\n" + lines(lambda h: f"{h}:00,{100 + h}000000"),
        "time,LOADKWH\n" + lines(lambda h: f"{h}:00,{100 + h}000"),
    ],
    ids=["a rule", "side by side", "one row", "ranges across", "an empty line", "watts", "a glued unit"],
)
def test_an_untidy_day_is_the_clean_one(text):
    assert read(text).demand_mw == pytest.approx(DAY)


@pytest.mark.parametrize("first", ["", "load\n", "#DIV/0!", "about 100.5"])
def test_a_faulty_first_value_of_a_bare_column_is_not_dropped(first):
    with pytest.raises(InputError, match=f"line {1 + first.count(chr(10))}"):
        read(f"{first}\n" + lines(lambda h: 101 + h, 23))


@pytest.mark.parametrize("text", ["[100, 200, 300]", '{"demand_mw": [100, 200, 300]}'])
def test_json_is_not_cut_at_its_commas(text):
    with pytest.raises(InputError, match="JSON"):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,load\n" + lines(lambda h: f"{h + 1}:00,5", 23), "give stamp end"),
        ("time,load (GW)\n" + lines(lambda h: f'{h}:00,"31,100"'), "and decimal"),
        (lines(lambda h: 5, 23), "one short"),
    ],
    ids=["start", "peak", "count"],
)
def test_a_doubtful_reading_comes_with_a_note(caplog, text, words):
    read(text)
    assert words in caplog.text


@pytest.mark.parametrize(
    "text", ["12," * 20_000, "c," * 9_000 + "c\n" + "1,2\n" * 3_000], ids=["one long line", "short rows, long header"]
)
def test_a_table_too_wide_to_hold_is_refused(text):
    with pytest.raises(InputError, match="past the limit"):
        read(text)


def test_the_column_picks_one_table_of_a_report():
    text = (
        "2024/6/13 23:55 UPDATE\nPeak,Hours\n4000,13:00\n\nDATE,TIME,Hourly,Usage\n"
        + lines(lambda h: f"2024/6/13,{h}:00,{100 + h},77")
        + "\nUsage,Hours\n95,18:00\n\nDATE,TIME,Fine,Solar,Share\n"
        + lines(lambda k: f"2024/6/13,{k // 12}:{k % 12 * 5:02},{k},0,0", 288)
    )
    assert read(text, column="Hourly").demand_mw == DAY
    assert read(text, column="Fine").demand_mw == tuple(range(288))
    with pytest.raises(InputError, match=r"(?s)Hourly.*Fine"):
        read(text)
    with pytest.raises(InputError, match="line 8"):
        read(text.replace(",102,77", ",,77"), column="Hourly")


@pytest.mark.parametrize("label", ["{0:%F %R}", "{1:%F %R}", "{0:%F %R} - {1:%F %R}"])
@pytest.mark.parametrize(("day", "minutes"), [(12, 60), (13, 15)])
def test_a_file_may_change_its_step(label, day, minutes):
    time, rows = datetime(2024, 6, 10), ["time,load"]
    while time.day < 16:
        end = time + timedelta(minutes=60 if time.day < 13 else 15)
        rows.append(f"{label.format(time, end)},{time.day * 100 + time.hour}")
        time = end
    expected = tuple(day * 100 + minute // 60 for minute in range(0, 1440, minutes))
    assert read("\n".join(rows), date=f"2024-06-{day}").demand_mw == expected


def test_one_name_is_not_enough_where_two_columns_tell_the_rows_apart():
    text = "time,area,type,mw\n" + lines(lambda k: f"{k // 6}:00,{'AB'[k % 2]},{'XYZ'[k % 3]},{k % 6}")
    assert read(text, column=["A", "B", "Y"]).demand_mw == (4 + 1,) * 4
    with pytest.raises(InputError, match=r"one more with column.*A, B"):
        read(text, column="Y")


def test_neither_empty_rows_nor_extra_readings_hide_a_missing_load():
    halves = "time,load\n" + lines(lambda k: f"{k // 4}:{k % 4 * 15:02},{'' if k % 2 or k == 8 else 5}", 96)
    with pytest.raises(InputError, match="line 10: the load is blank"):
        read(halves)
    fives = "time,load\n" + lines(lambda k: f"{k // 12}:{k % 12 * 5 + 2 * (k == 14):02},5", 288)
    with pytest.raises(InputError, match="01:10 is missing"):
        read(fives)


@pytest.mark.parametrize("last", ["Total capacity,3,30", ",3,30"])
def test_a_row_of_sums_is_no_unit(caplog, last):
    assert load_case(file(f"name,Pmin,Pmax\nA\xa01,1,10\nB,2,20\n{last}\n")).unit_names == ["A 1", "B"]
    assert "line 4" in caplog.text


def test_a_plant_may_have_total_in_its_name_and_a_blank_cost_is_noted(caplog):
    assert len(load_case(file("name,Pmin,Pmax,cost_linear\nA,1,10,5\nTotal Gas,2,20,\n")).units) == 2
    assert "Total Gas has no cost_linear" in caplog.text


def test_a_guessed_code_page_is_named(caplog):
    assert load_case(file("name,Pmin,Pmax\nЮжный Ключ,1,2\n", "cp1251")).unit_names == ["Южный Ключ"]
    assert "cp1251" in caplog.text


@pytest.mark.parametrize("text", ["B,A,unit\n2,1,A\n4,3,B\n", "unit,A,B,Remarks\nA,1,2,new\nB,3,4\n"])
def test_a_loss_table_may_have_its_names_anywhere_and_remarks(text):
    case = write_case(Case((Unit("A", 0, 1), Unit("B", 0, 1))))
    assert load_case(case, file(text)).loss == Loss(((1, 2), (3, 4)))


def test_a_schedule_may_be_copied_from_a_paper():
    found = load_schedule(file("Hour,coal,gas,wind,PD,PL,Remarks\n1,off,2,3,5,0,ok\nTotal cost,55\n"), CASE)
    assert (found.power_mw.tolist(), found.demand_mw) == ([[0, 2, 3]], (5,))
    with pytest.raises(InputError, match="in MW"):
        load_schedule(file("coal,gas,wind,demand (GW)\n1,2,3,0.006\n"), CASE)


def test_availability_may_be_a_list_of_outages():
    assert caps("Unit,Start,End,Reason\ngas,00:00,01:00,leak\ncoal,01:00,03:00\n") == {2: OFF, 3: OFF}
    assert caps("unit,period,Available MW\ncoal,2-3,50\ngas,2,off\ncoal,7,off\n") == {2: 50, 3: 50, 7: OFF}
    with pytest.raises(InputError, match="'MW' is unknown"):
        caps("unit,period,MW\ncoal,2,50\n")
    with pytest.raises(InputError, match=r"line 2.*Did you mean 'coal'"):
        caps("unit,period\ncole,2\n")


def test_availability_may_skip_the_day_or_give_whole_days():
    assert caps("time,coal\n,-\n2024-06-01 01:00,1\n2024-06-22 01:00,1\n", date="2024-06-13") == {}
    assert caps("date,coal\n2024-06-12,off\n2024-06-13,50\n", date="2024-06-13") == dict.fromkeys(np.arange(1, 25), 50)
    with pytest.raises(InputError, match="time of day"):
        caps("date,coal\n2024-06-13,40\n2024-06-13,50\n", date="2024-06-13")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,period,load\n" + lines(lambda k: f"2024-06-13,{k + 1},100", 47), r"period 48\) is missing"),
        ("date,period,load\n" + lines(lambda k: f"2024-06-13,{k + 1},100", 95), r"period 96\) is missing"),
        ("date,hour,load\n" + lines(lambda k: f"2024-06-13,{k + 1},100", 25), "line 26: period 25 is past"),
        ("hour,load\n" + lines(lambda k: f"{k + 1},100", 72), "line 26: period 25 is past"),
        ("day,time,load\n" + lines(lambda k: f"{k // 24 + 1},{k % 24}:00,100", 72), "line 26: a second day"),
    ],
)
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_date_does_not_cut_a_day_out_of_rows_that_are_not_one(text, words, zone):
    with pytest.raises(InputError, match=words):
        read(text, date="2024-06-13", timezone=zone)


def test_months_and_days_without_a_year_take_that_of_the_date():
    text = "Month,Day,time,Load\n" + lines(lambda k: f"6,{k // 24 + 12},{k % 24}:00,{76 + k}", 72)
    assert read(text, date="2024-06-13").demand_mw == DAY


def test_a_relative_load_needs_a_peak_and_1000_mw_is_not_a_unit():
    for header in ("load (%)", "Load [p.u.]"):
        with pytest.raises(InputError, match="with peak"):
            read(f"{header}\n50\n100\n")
    assert read("load (%)\n50\n100\n", peak=30).demand_mw == (15, 30)
    assert read("hour,load\n1,1000 MW\n2,900 MW\n").demand_mw == (1000, 900)


def test_subtotals_are_not_units():
    text = "name,Pmin,Pmax,c0\nA,1,10,5\nB,1,20,5\nSubtotal,2,30,\nC,1,7,5\nTotal Gas,1,7,5\nTotal all,4,44,\n"
    assert load_case(file(text)).unit_names == ["A", "B", "C", "Total Gas"]


def test_twins_in_a_table_without_names_are_all_units():
    assert len(load_case(file("c0,Pmin,Pmax,c1\n5,1,10,2\n,1,10,2\n,1,10,2\n")).units) == 3


@pytest.mark.parametrize("header", ["Ramp up (MW/half hour)", "UR (MW/0.5h)", "UR (MW per period)", "f (deg/MW)"])
def test_a_measure_that_is_not_converted_is_refused(header):
    with pytest.raises(InputError, match="not supported"):
        load_case(file(f"name,Pmin,Pmax,c0,{header}\nA,1,10,5,2\n"))


def test_a_cases_own_day_on_a_change_of_the_clock_and_a_load_lost_to_csv_are_noted(eld):
    assert "has 23" in eld("solve", "ded5", "--date", "2024-03-31", "--timezone", "Europe/Berlin").err
    assert "load" in eld("cases", "ded5", "--output", "a.csv").err


def test_a_row_of_units_may_hold_only_a_currency():
    found = load_schedule(file("time,cost,coal,gas,wind\n,$,-,-,-\n00:00,9,1,2,3\n"), CASE)
    assert found.power_mw.tolist() == [[1, 2, 3]]


def test_a_folders_name_does_not_decide_which_sheet_is_read():
    path = Path("north, line 4/load.xlsx")
    path.parent.mkdir()
    notes = [["Some words"]] * 30
    load = [["time", "load"], *([f"{hour}:00", mw] for hour, mw in enumerate(DAY))]
    write_xlsx(path, {"notes": notes, "load": load})
    assert load_profile(path).demand_mw == DAY


def test_a_python_caller_is_told_the_argument_and_a_command_the_flag(eld):
    assert "--date-order is unknown" in eld("solve", "sinha3", "--date-order", "ymd").err
    with pytest.raises(InputError, match=r"^date_order is unknown"):
        ReadOptions(date_order="ymd")

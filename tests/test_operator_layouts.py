"""Made-up loads in the layouts of system operators' downloads, on days of 23, 24 and 25 hours."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook

from eld_tasks.inputs.profile_file import ReadOptions, load_profile

AMERICA = {"plain": date(2024, 6, 5), "spring": date(2024, 3, 10), "autumn": date(2024, 11, 3)}
EUROPE = {"plain": date(2024, 6, 5), "spring": date(2024, 3, 31), "autumn": date(2024, 10, 27)}


class Period(NamedTuple):
    """`t` and `end` are local. `n` counts from midnight, and `he` is the hour ending by the clock."""

    t: datetime
    end: datetime
    utc: datetime
    utc_end: datetime
    n: int
    he: int
    mw: int

    @property
    def grouped(self):
        return f"{self.mw:,}".replace(",", ".")


class Layout(NamedTuple):
    zone: str
    minutes: int
    head: str
    row: Callable
    column: tuple = ()
    foot: str = ""
    scale: float = 1
    order: Callable = list


def periods(day, zone, minutes):
    zone, step = ZoneInfo(zone), timedelta(minutes=minutes)
    begin, end = (datetime.combine(day + timedelta(k), time(), zone).astimezone(UTC) for k in (0, 1))
    for n in range((end - begin) // step):
        utc = begin + n * step
        t, mw = utc.astimezone(zone), 10_001 + 10 * int(utc.timestamp() // 300 % 977)
        yield Period(t, (utc + step).astimezone(zone), utc, utc + step, n + 1, t.hour + 1, mw)


def shuffled(rows):
    return sorted(rows, key=lambda row: sum(row.encode()) * 7919 % 101)


def newest_first(rows):
    return rows[::-1]


NY, CHICAGO, LA, BERLIN = "America/New_York", "America/Chicago", "America/Los_Angeles", "Europe/Berlin"
LAYOUTS = {
    "zone column, a row per area": Layout(
        NY, 60, '"Time Stamp","Time Zone","Name","PTID","Integrated Load"',
        lambda p: "\n".join(
            f'"{p.t:%m/%d/%Y %H:%M:%S}","{p.t:%Z}","{name}",{code},{mw}'
            for name, code, mw in (("EAST", 71757, 5), ("N.Y.C.", 71761, p.mw))
        ),
        ("N.Y.C.",),
    ),
    "zone column, unsorted": Layout(
        NY, 60, "Time Stamp,Time Zone,Load", lambda p: f"{p.t:%m/%d/%Y %H:%M,%Z},{p.mw}", order=sorted
    ),
    "record types": Layout(
        NY, 60,
        '"C","Hourly System Demand"\n"C","Report for 01/01/2024 - 12/31/2024"\n'
        '"H","Date","Hour Ending","Total Load"\n"H","Date","HE","MWh"',
        lambda p: f'"D","{p.t:%m/%d/%Y}","{p.he:02}{"X" * p.t.fold}",{p.mw}', foot='"T","72 lines"',
    ),
    "Hr_End": Layout(
        NY, 60, "Date,Hr_End,DA_Demand,RT_Demand,Dry_Bulb",
        lambda p: f"{p.t:%d-%b-%y},{p.he:02}{'X' * p.t.fold},5,{p.mw},40", ("RT_Demand",),
    ),
    "market day, standard time": Layout(
        "Etc/GMT+5", 60, "Forecast and Actual Load\nPublished Date:,12/30/2024\n\nMarket Day,HourEnding,MTLF (MWh),ActualLoad (MWh)",
        lambda p: f"{p.t:%m/%d/%Y},{p.he},7,{p.mw}", ("ActualLoad",),
    ),
    "backslash titles": Layout(
        "Etc/GMT+5", 60, "\\\\Hourly Demand,,,\n\\\\Created at 2025-01-31 07:30:13,,,\n\\\\For 2024,,,\nDate,Hour,Market Demand,Own Demand",
        lambda p: f"{p.t:%Y-%m-%d},{p.he},9,{p.mw}", ("Own Demand",),
    ),
    "hour number and two end times": Layout(
        NY, 60, "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand Forecast (MW),Demand (MW)",
        lambda p: "\n".join(
            f'{area},{p.t:%m/%d/%Y},{p.n},{p.end:%m/%d/%Y %I:%M:%S %p},{p.utc_end:%m/%d/%Y %I:%M:%S %p},"1,500","{mw:,}"'
            for area, mw in (("AAA", p.mw), ("BBB", 700))
        ),
        ("AAA", "Demand (MW)"),
    ),
    "hours only, in UTC": Layout(
        NY, 60, "period (UTC),respondent,type,value,value-units", lambda p: f"{p.utc:%Y-%m-%dT%H},AAA,D,{p.mw},megawatthours", order=newest_first
    ),
    "flag for the repeat": Layout(
        CHICAGO, 60, "DeliveryDate,HourEnding,Coast,SystemTotal,DSTFlag",
        lambda p: f"{p.t:%m/%d/%Y},{p.he}:00,5,{p.mw},{'NY'[p.t.fold]}", ("SystemTotal",),
    ),
    "flag for the repeat, unsorted": Layout(
        CHICAGO, 60, "DeliveryDate,HourEnding,Load,DSTFlag",
        lambda p: f"{p.t:%m/%d/%Y},{p.he:02}:00,{p.mw},{'NY'[p.t.fold]}", order=lambda rows: sorted(rows, key=lambda r: r[-1] == "N"),
    ),
    "DST after the repeat": Layout(
        CHICAGO, 60, "Hour Ending,COAST,ALL",
        lambda p: f'{p.t:%m/%d/%Y} {p.he:02}:00{" DST" * p.t.fold},"1,005.5","{p.mw:,}.00"', ("ALL",),
    ),
    "unsorted, in GMT": Layout(
        LA, 60, "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,MARKET_RUN_ID,TAC_AREA_NAME,LABEL,POS,MW,GROUP",
        lambda p: "\n".join(
            f"{p.utc:%Y-%m-%dT%H:%M:%S}-00:00,{p.utc_end:%Y-%m-%dT%H:%M:%S}-00:00,1,{p.t:%Y-%m-%d},{p.n},0,DAM,{area},Demand Forecast,3.8,{mw},{group}"
            for area, mw, group in (("A-TAC", p.mw, 1), ("B-TAC", 4, 2))
        ),
        ("A-TAC",), order=shuffled,
    ),
    "UTC and prevailing time": Layout(
        NY, 60, "datetime_beginning_utc,datetime_beginning_ept,region,zone,load_area,mw,is_verified",
        lambda p: f"{p.utc:%m/%d/%Y %I:%M:%S %p},{p.t:%m/%d/%Y %I:%M:%S %p},R,Z,A,{p.mw},True",
    ),
    "resolution code, newest first": Layout(
        BERLIN, 15, "Datetime;Resolution code;Total Load;Most recent forecast;Most recent P10",
        lambda p: f"{p.t.isoformat()};PT15M;{p.mw}.0;5.5;4.5", ("Total Load",), order=newest_first,
    ),
    "a row per area, newest first": Layout(
        "Europe/Rome", 15, "Date,Total Load [MW],Forecast Total Load [MW],Bidding Zone",
        lambda p: f"{p.t:%d/%m/%Y %H:%M:%S},{p.mw},5,North\n{p.t:%d/%m/%Y %H:%M:%S},6,5,South",
        ("North", "Total Load"), "Applied filters: Date is on or after 01/01/2024", order=newest_first,
    ),
    "id, name and value": Layout(
        "Europe/Madrid", 10, "id;name;geoid;geoname;value;datetime", lambda p: f"1293;Demanda real;8741;Península;{p.mw};{p.t.isoformat()}"
    ),
    "2A and 2B in the clock": Layout(
        "Europe/Madrid", 10, "Demanda de energía\n\nHora,Real,Prevista",
        lambda p: f"{p.t:%Y-%m-%d} "
        + (f"2{'AB'[p.t.fold]}" if p.t.hour == 2 and p.t.date() == EUROPE["autumn"] else f"{p.t:%H}")
        + f":{p.t:%M},{p.mw},5", ("Real",),
    ),
    "HourUTC and HourDK": Layout(
        "Europe/Copenhagen", 60, "HourUTC;HourDK;PriceArea;GrossConsumptionMWh",
        lambda p: "\n".join(f"{p.utc:%Y-%m-%d %H:%M};{p.t:%Y-%m-%d %H:%M};{area};{mw},000000" for area, mw in (("DK1", p.mw), ("DK2", 8))),
        ("DK1",), order=newest_first,
    ),
    "startTime and endTime": Layout(
        "Europe/Helsinki", 15, '"startTime";"endTime";"Electricity consumption"',
        lambda p: f'"{p.utc:%Y-%m-%dT%H:%M:%S}.000Z";"{p.utc_end:%Y-%m-%dT%H:%M:%S}.000Z";{p.mw}',
    ),
    "four time columns": Layout(
        "Europe/Helsinki", 60, "Start time UTC,End time UTC,Start time UTC+02:00,End time UTC+02:00,Consumption",
        lambda p: f"{p.utc:%Y-%m-%d %H:%M:%S},{p.utc_end:%Y-%m-%d %H:%M:%S},{p.t:%Y-%m-%d %H:%M:%S},{p.end:%Y-%m-%d %H:%M:%S},{p.mw}",
    ),
    "date, from and to": Layout(
        BERLIN, 15, "Datum;von;Zeitzone von;bis;Zeitzone bis;Netzlast [MW]",
        lambda p: f"{p.t:%d.%m.%Y;%H:%M;%Z};{p.end:%H:%M;%Z};{p.grouped}",
    ),
    "numbered quarter hours": Layout(
        "Europe/Amsterdam", 15, "Date,PTE,period_from,period_until,Measured load",
        lambda p: f"{p.t:%m/%d/%Y},{p.n},{p.t:%H:%M},{p.end:%H:%M},{p.mw}",
    ),
    "tens of thousands of kW": Layout(
        "Asia/Tokyo", 60, "2024/12/31 5:40 UPDATE\n\nDATE,TIME,実績(万kW)",
        lambda p: f"{p.t.year}/{p.t.month}/{p.t.day},{p.t.hour}:00,{p.mw}", scale=10,
    ),
    "publish time and settlement period": Layout(
        "Europe/London", 30, "Dataset,PublishTime,StartTime,SettlementDate,SettlementPeriod,Demand",
        lambda p: f"INDO,{p.utc_end:%Y-%m-%dT%H:%M:%SZ},{p.utc:%Y-%m-%dT%H:%M:%SZ},{p.t:%Y-%m-%d},{p.n},{p.mw}", order=newest_first,
    ),
    "00 - 01": Layout(
        "Europe/Oslo", 60, "Consumption in MWh\nData was last updated 31-12-2024\n,Hours,NO1,NO",
        lambda p: f"{p.t:%d-%m-%Y},{p.t:%H}\xa0-\xa0{p.he % 24:02},5,{p.mw}", ("NO",),
    ),
    "delivery start and end": Layout(
        "Europe/Oslo", 60, "Delivery Start (CET);Delivery End (CET);NO1 Consumption (MW)",
        lambda p: f"{p.t:%d.%m.%Y %H:%M:%S};{p.end:%d.%m.%Y %H:%M:%S};{p.mw}",
    ),
    "energy per quarter hour": Layout(
        BERLIN, 15, "Datum von;Datum bis;Netzlast [MWh] Originalauflösungen;Pumpspeicher [MWh] Originalauflösungen",
        lambda p: f"{p.t:%d.%m.%Y %H:%M};{p.end:%d.%m.%Y %H:%M};{p.grouped},00;-", ("Netzlast",), scale=4,
    ),
    "A and B hours": Layout(
        BERLIN, 60, "Datum;Stunde;Last",
        lambda p: f"{p.t:%d.%m.%Y};{p.he}{'AB'[p.t.fold] * (p.he == 3 and p.t.date() == EUROPE['autumn'])};{p.mw}",
    ),
    "range in one zone": Layout(
        BERLIN, 60, '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|XX","Actual Total Load [MW] - BZN|XX"',
        lambda p: f'"{p.t:%d.%m.%Y %H:%M} - {p.t + timedelta(hours=1):%d.%m.%Y %H:%M}","5","{p.mw}"', ("Actual Total Load",),
    ),
    "settlement date ends the period": Layout(
        "Australia/Brisbane", 5, "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", lambda p: f"QLD1,{p.end:%Y/%m/%d %H:%M:%S},{p.mw},55.5,TRADE"
    ),
    "trading period": Layout(
        "Europe/Dublin", 30, "Trading_date,TP,Demand (MW)", lambda p: f"{p.t:%Y-%m-%d},{p.n},{p.mw}"
    ),
    "Polish": Layout(
        "Europe/Warsaw", 60, "Data;Godz.;Zapotrzebowanie",
        lambda p: f"{p.t:%Y%m%d};{'2A' if p.he == 3 and not p.t.fold and p.t.date() == EUROPE['autumn'] else p.he};{p.mw},000",
    ),
    "date with signs": Layout("Asia/Seoul", 60, "날짜,부하(MW)", lambda p: f"{p.t.year}年{p.t.month}月{p.t.day}日 {p.t:%H:%M},{p.mw}"),
    "megawatts in words": Layout(BERLIN, 15, "time,load (gigawatts)", lambda p: f"{p.t.isoformat()},{p.mw}", scale=1000),
}  # fmt: skip


def day_of(layout, kind):
    return (AMERICA if layout.zone.startswith("America") else EUROPE)[kind]


def write(layout, days):
    rows = [layout.row(p) for day in days for p in periods(day, layout.zone, layout.minutes)]
    Path("load.csv").write_text("\n".join([layout.head, *layout.order(rows), layout.foot]), encoding="utf-8")


@pytest.mark.parametrize("kind", EUROPE)
@pytest.mark.parametrize("name", LAYOUTS)
def test_the_day_asked_for_has_its_own_values_and_times(name, kind):
    layout = LAYOUTS[name]
    day = day_of(layout, kind)
    write(layout, [day + timedelta(k) for k in (-1, 0, 1)])
    profile = load_profile("load.csv", ReadOptions(layout.column, str(day), layout.zone))
    expected = list(periods(day, layout.zone, layout.minutes))
    assert profile.demand_mw == tuple(p.mw * layout.scale for p in expected)
    assert profile.time_utc == tuple(p.utc.replace(tzinfo=None) for p in expected)


@pytest.mark.parametrize("kind", EUROPE)
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_file_of_one_day_needs_neither_date_nor_zone(name, kind):
    layout = LAYOUTS[name]
    write(layout, [day_of(layout, kind)])
    expected = periods(day_of(layout, kind), layout.zone, layout.minutes)
    assert load_profile("load.csv", ReadOptions(layout.column)).demand_mw == tuple(
        p.mw * layout.scale for p in expected
    )


CELLS = {
    "date and time": (["Date", "Time"], lambda p: [p.t.date(), p.t.time()]),
    "one cell": (["When"], lambda p: [p.t.replace(tzinfo=None)]),
    "date and hour": (["Date", "Hour"], lambda p: [p.t.date(), p.n]),
    "fractions of a day": (["Date", "Time"], lambda p: [p.t.date(), p.t.hour / 24]),
    "a date written once": (["Date", "Time"], lambda p: [p.t.date() if p.n == 1 else None, p.t.time()]),
    "an empty first column": ([None, "Date", "Hour"], lambda p: [None, p.t.date(), p.n]),
}


@pytest.mark.parametrize("kind", EUROPE)
@pytest.mark.parametrize("name", CELLS)
def test_a_workbook_may_hold_real_dates_and_times(name, kind):
    (header, cells), book, day = CELLS[name], Workbook(), EUROPE[kind]
    book.active.append([*header, "Load"])
    for p in (p for k in (-1, 0, 1) for p in periods(day + timedelta(k), BERLIN, 60)):
        book.active.append([*cells(p), p.mw])
    book.save("load.xlsx")
    profile = load_profile("load.xlsx", ReadOptions(date=str(day), timezone=BERLIN))
    assert profile.demand_mw == tuple(p.mw for p in periods(day, BERLIN, 60))

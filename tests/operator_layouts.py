"""Made-up loads in the layouts of system operators' downloads, on days of 23, 24 and 25 hours."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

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
        NY,
        60,
        '"Time Stamp","Time Zone","Name","PTID","Integrated Load"',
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
        NY,
        60,
        '"C","Hourly System Demand"\n"C","Report for 01/01/2024 - 12/31/2024"\n'
        '"H","Date","Hour Ending","Total Load"\n"H","Date","HE","MWh"',
        lambda p: f'"D","{p.t:%m/%d/%Y}","{p.he:02}{"X" * p.t.fold}",{p.mw}',
        foot='"T","72 lines"',
    ),
    "Hr_End": Layout(
        NY,
        60,
        "Date,Hr_End,DA_Demand,RT_Demand,Dry_Bulb",
        lambda p: f"{p.t:%d-%b-%y},{p.he:02}{'X' * p.t.fold},5,{p.mw},40",
        ("RT_Demand",),
    ),
    "market day, standard time": Layout(
        "Etc/GMT+5",
        60,
        "Forecast and Actual Load\nPublished Date:,12/30/2024\n\nMarket Day,HourEnding,MTLF (MWh),ActualLoad (MWh)",
        lambda p: f"{p.t:%m/%d/%Y},{p.he},7,{p.mw}",
        ("ActualLoad",),
    ),
    "backslash titles": Layout(
        "Etc/GMT+5",
        60,
        "\\\\Hourly Demand,,,\n\\\\Created at 2025-01-31 07:30:13,,,\n\\\\For 2024,,,\n"
        "Date,Hour,Market Demand,Own Demand",
        lambda p: f"{p.t:%Y-%m-%d},{p.he},9,{p.mw}",
        ("Own Demand",),
    ),
    "hour number and two end times": Layout(
        NY,
        60,
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,"
        "UTC Time at End of Hour,Demand Forecast (MW),Demand (MW)",
        lambda p: "\n".join(
            f"{area},{p.t:%m/%d/%Y},{p.n},{p.end:%m/%d/%Y %I:%M:%S %p},"
            f'{p.utc_end:%m/%d/%Y %I:%M:%S %p},"1,500","{mw:,}"'
            for area, mw in (("AAA", p.mw), ("BBB", 700))
        ),
        ("AAA", "Demand (MW)"),
    ),
    "hours only, in UTC": Layout(
        NY,
        60,
        "period (UTC),respondent,type,value,value-units",
        lambda p: f"{p.utc:%Y-%m-%dT%H},AAA,D,{p.mw},megawatthours",
        order=newest_first,
    ),
    "flag for the repeat": Layout(
        CHICAGO,
        60,
        "DeliveryDate,HourEnding,Coast,SystemTotal,DSTFlag",
        lambda p: f"{p.t:%m/%d/%Y},{p.he}:00,5,{p.mw},{'NY'[p.t.fold]}",
        ("SystemTotal",),
    ),
    "flag for the repeat, unsorted": Layout(
        CHICAGO,
        60,
        "DeliveryDate,HourEnding,Load,DSTFlag",
        lambda p: f"{p.t:%m/%d/%Y},{p.he:02}:00,{p.mw},{'NY'[p.t.fold]}",
        order=lambda rows: sorted(rows, key=lambda r: r[-1] == "N"),
    ),
    "DST after the repeat": Layout(
        CHICAGO,
        60,
        "Hour Ending,COAST,ALL",
        lambda p: f'{p.t:%m/%d/%Y} {p.he:02}:00{" DST" * p.t.fold},"1,005.5","{p.mw:,}.00"',
        ("ALL",),
    ),
    "unsorted, in GMT": Layout(
        LA,
        60,
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,"
        "MARKET_RUN_ID,TAC_AREA_NAME,LABEL,POS,MW,GROUP",
        lambda p: "\n".join(
            f"{p.utc:%Y-%m-%dT%H:%M:%S}-00:00,{p.utc_end:%Y-%m-%dT%H:%M:%S}-00:00,1,{p.t:%Y-%m-%d},"
            f"{p.n},0,DAM,{area},Demand Forecast,3.8,{mw},{group}"
            for area, mw, group in (("A-TAC", p.mw, 1), ("B-TAC", 4, 2))
        ),
        ("A-TAC",),
        order=shuffled,
    ),
    "UTC and prevailing time": Layout(
        NY,
        60,
        "datetime_beginning_utc,datetime_beginning_ept,region,zone,load_area,mw,is_verified",
        lambda p: f"{p.utc:%m/%d/%Y %I:%M:%S %p},{p.t:%m/%d/%Y %I:%M:%S %p},R,Z,A,{p.mw},True",
    ),
    "resolution code, newest first": Layout(
        BERLIN,
        15,
        "Datetime;Resolution code;Total Load;Most recent forecast;Most recent P10",
        lambda p: f"{p.t.isoformat()};PT15M;{p.mw}.0;5.5;4.5",
        ("Total Load",),
        order=newest_first,
    ),
    "a row per area, newest first": Layout(
        "Europe/Rome",
        15,
        "Date,Total Load [MW],Forecast Total Load [MW],Bidding Zone",
        lambda p: f"{p.t:%d/%m/%Y %H:%M:%S},{p.mw},5,North\n{p.t:%d/%m/%Y %H:%M:%S},6,5,South",
        ("North", "Total Load"),
        "Applied filters: Date is on or after 01/01/2024",
        order=newest_first,
    ),
    "id, name and value": Layout(
        "Europe/Madrid",
        10,
        "id;name;geoid;geoname;value;datetime",
        lambda p: f"1293;Demanda real;8741;Península;{p.mw};{p.t.isoformat()}",
    ),
    "2A and 2B in the clock": Layout(
        "Europe/Madrid",
        10,
        "Demanda de energía\n\nHora,Real,Prevista",
        lambda p: (
            f"{p.t:%Y-%m-%d} "
            + (f"2{'AB'[p.t.fold]}" if p.t.hour == 2 and p.t.date() == EUROPE["autumn"] else f"{p.t:%H}")
            + f":{p.t:%M},{p.mw},5"
        ),
        ("Real",),
    ),
    "HourUTC and HourDK": Layout(
        "Europe/Copenhagen",
        60,
        "HourUTC;HourDK;PriceArea;GrossConsumptionMWh",
        lambda p: "\n".join(
            f"{p.utc:%Y-%m-%d %H:%M};{p.t:%Y-%m-%d %H:%M};{area};{mw},000000"
            for area, mw in (("DK1", p.mw), ("DK2", 8))
        ),
        ("DK1",),
        order=newest_first,
    ),
    "startTime and endTime": Layout(
        "Europe/Helsinki",
        15,
        '"startTime";"endTime";"Electricity consumption"',
        lambda p: f'"{p.utc:%Y-%m-%dT%H:%M:%S}.000Z";"{p.utc_end:%Y-%m-%dT%H:%M:%S}.000Z";{p.mw}',
    ),
    "four time columns": Layout(
        "Europe/Helsinki",
        60,
        "Start time UTC,End time UTC,Start time UTC+02:00,End time UTC+02:00,Consumption",
        lambda p: (
            f"{p.utc:%Y-%m-%d %H:%M:%S},{p.utc_end:%Y-%m-%d %H:%M:%S},{p.t:%Y-%m-%d %H:%M:%S},"
            f"{p.end:%Y-%m-%d %H:%M:%S},{p.mw}"
        ),
    ),
    "date, from and to": Layout(
        BERLIN,
        15,
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Netzlast [MW]",
        lambda p: f"{p.t:%d.%m.%Y;%H:%M;%Z};{p.end:%H:%M;%Z};{p.grouped}",
    ),
    "numbered quarter hours": Layout(
        "Europe/Amsterdam",
        15,
        "Date,PTE,period_from,period_until,Measured load",
        lambda p: f"{p.t:%m/%d/%Y},{p.n},{p.t:%H:%M},{p.end:%H:%M},{p.mw}",
    ),
    "tens of thousands of kW": Layout(
        "Asia/Tokyo",
        60,
        "2024/12/31 5:40 UPDATE\n\nDATE,TIME,実績(万kW)",
        lambda p: f"{p.t.year}/{p.t.month}/{p.t.day},{p.t.hour}:00,{p.mw}",
        scale=10,
    ),
    "publish time and settlement period": Layout(
        "Europe/London",
        30,
        "Dataset,PublishTime,StartTime,SettlementDate,SettlementPeriod,Demand",
        lambda p: f"INDO,{p.utc_end:%Y-%m-%dT%H:%M:%SZ},{p.utc:%Y-%m-%dT%H:%M:%SZ},{p.t:%Y-%m-%d},{p.n},{p.mw}",
        order=newest_first,
    ),
    "00 - 01": Layout(
        "Europe/Oslo",
        60,
        "Consumption in MWh\nData was last updated 31-12-2024\n,Hours,NO1,NO",
        lambda p: f"{p.t:%d-%m-%Y},{p.t:%H}\xa0-\xa0{p.he % 24:02},5,{p.mw}",
        ("NO",),
    ),
    "delivery start and end": Layout(
        "Europe/Oslo",
        60,
        "Delivery Start (CET);Delivery End (CET);NO1 Consumption (MW)",
        lambda p: f"{p.t:%d.%m.%Y %H:%M:%S};{p.end:%d.%m.%Y %H:%M:%S};{p.mw}",
    ),
    "energy per quarter hour": Layout(
        BERLIN,
        15,
        "Datum von;Datum bis;Netzlast [MWh] Originalauflösungen;Pumpspeicher [MWh] Originalauflösungen",
        lambda p: f"{p.t:%d.%m.%Y %H:%M};{p.end:%d.%m.%Y %H:%M};{p.grouped},00;-",
        ("Netzlast",),
        scale=4,
    ),
    "A and B hours": Layout(
        BERLIN,
        60,
        "Datum;Stunde;Last",
        lambda p: f"{p.t:%d.%m.%Y};{p.he}{'AB'[p.t.fold] * (p.he == 3 and p.t.date() == EUROPE['autumn'])};{p.mw}",
    ),
    "range in one zone": Layout(
        BERLIN,
        60,
        '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|XX","Actual Total Load [MW] - BZN|XX"',
        lambda p: f'"{p.t:%d.%m.%Y %H:%M} - {p.t + timedelta(hours=1):%d.%m.%Y %H:%M}","5","{p.mw}"',
        ("Actual Total Load",),
    ),
    "settlement date ends the period": Layout(
        "Australia/Brisbane",
        5,
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        lambda p: f"QLD1,{p.end:%Y/%m/%d %H:%M:%S},{p.mw},55.5,TRADE",
    ),
    "trading period": Layout(
        "Europe/Dublin", 30, "Trading_date,TP,Demand (MW)", lambda p: f"{p.t:%Y-%m-%d},{p.n},{p.mw}"
    ),
    "Polish": Layout(
        "Europe/Warsaw",
        60,
        "Data;Godz.;Zapotrzebowanie",
        lambda p: (
            f"{p.t:%Y%m%d};{'2A' if p.he == 3 and not p.t.fold and p.t.date() == EUROPE['autumn'] else p.he};{p.mw},000"
        ),
    ),
    "date with signs": Layout(
        "Asia/Seoul", 60, "날짜,부하(MW)", lambda p: f"{p.t.year}年{p.t.month}月{p.t.day}日 {p.t:%H:%M},{p.mw}"
    ),
    "megawatts in words": Layout(
        BERLIN, 15, "time,load (gigawatts)", lambda p: f"{p.t.isoformat()},{p.mw}", scale=1000
    ),
    "interval beside its end in GMT": Layout(
        CHICAGO,
        60,
        "Interval,GMTIntervalEnd,MTLF,Averaged Actual",
        lambda p: f"{p.end:%m/%d/%Y %H:%M:%S},{p.utc_end:%m/%d/%Y %H:%M:%S},{p.mw},",
        ("MTLF",),
        order=newest_first,
    ),
    "capitals without spaces": Layout(
        LA,
        60,
        "INTERVALENDTIME_GMT,INTERVALSTARTTIME_GMT,MW",
        lambda p: f"{p.utc_end:%Y-%m-%d %H:%M},{p.utc:%Y-%m-%d %H:%M},{p.mw}",
    ),
    "two clocks that are not named": Layout(
        BERLIN, 60, "Local,Other UTC,MW", lambda p: f"{p.t.isoformat()},{p.utc_end:%Y-%m-%d %H:%M},{p.mw}"
    ),
    "a.m. and a zone": Layout(
        NY,
        60,
        "Region Code,Timestamp (Hour Ending),Demand (MWh),Demand Forecast (MWh)",
        lambda p: f"AAA,{p.end:%m/%d/%Y} {(p.end.hour - 1) % 12 + 1} {'ap'[p.end.hour > 11]}.m. {p.end:%Z},{p.mw},5",
        ("Demand",),
    ),
    "hour and offset": Layout(
        NY, 60, "period,respondent,value", lambda p: f"{p.t:%Y-%m-%dT%H%z}"[:-2] + f",AAA,{p.mw}"
    ),
    "date and hour ending in one cell": Layout(
        "America/Edmonton",
        60,
        'Actual Forecast\n\n""\nDate (HE),Forecast Pool Price,Forecast AIL,Actual AIL',
        lambda p: f'"{p.t:%m/%d/%Y} {p.he:02}{"*" * p.t.fold}","-","5","{p.mw:,}"',
        ("Actual AIL",),
    ),
    "UTC beside an offset, with empty columns": Layout(
        BERLIN,
        60,
        "utc_timestamp,cet_cest_timestamp,AA_load_actual,BB_load_actual,BB_price,BB_solar",
        lambda p: f"{p.utc:%Y-%m-%dT%H:%M:%SZ},{p.t:%Y-%m-%dT%H:%M:%S%z},,{p.mw},,",
        ("BB_load_actual",),
    ),
    "several header rows": Layout(
        BERLIN,
        60,
        "region,AA,AA,BB\nvariable,load,solar,load\nunit,MW,MW,MW\nutc_timestamp,,,",
        lambda p: f"{p.utc:%Y-%m-%dT%H:%M:%SZ},5,6,{p.mw}",
        ("BB load",),
    ),
    "a header over a header": Layout(
        "Etc/GMT+5",
        60,
        "Report\n,,North,,South,\nMarket Day,HourEnding,Forecast,Actual,Forecast,Actual",
        lambda p: f"{p.t:%m/%d/%Y},{p.he},5,6,7,{p.mw}",
        ("South Actual",),
    ),
    "a unit in its own column": Layout(
        "Europe/Amsterdam",
        15,
        "Timeinterval Start Loc;Timeinterval End Loc;Isp;Quantity Measurement Unit Name;"
        "Measured Infeed;Scheduled Import",
        lambda p: f"{p.t:%Y-%m-%dT%H:%M};{p.end:%Y-%m-%dT%H:%M};{p.n};MWh;{p.mw};5",
        ("Measured Infeed",),
        scale=4,
    ),
    "units under the header, and labels that end": Layout(
        "Europe/Zurich",
        15,
        ",Verbrauchte Energie,Produzierte Energie\nZeitstempel,kWh,kWh",
        lambda p: f"{p.end:%d.%m.%Y %H:%M},{p.mw * 250},5",
        ("Verbrauchte Energie",),
    ),
    "UTC date, from and to": Layout(
        BERLIN,
        60,
        "MeasureItem\tDateUTC\tDateShort\tTimeFrom\tTimeTo\tCountryCode\tCov_ratio\tValue\tCreateDate",
        lambda p: "\n".join(
            f"Hourly Load\t{p.utc:%d-%m-%Y %H:%M\t%d-%m-%Y\t%H:%M}\t{p.utc_end:%H:%M}\t{area}\t100\t"
            f"{mw}\t03-03-2025 12:24:13"
            for area, mw in (("AA", p.mw), ("BB", 5))
        ),
        ("AA", "Value"),
    ),
    "rows of several kinds": Layout(
        "Australia/Brisbane",
        30,
        "C,WORLD,ACTUAL,PUBLIC,2025/01/01,04:40:01,0000123\n"
        "I,DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,LASTCHANGED",
        lambda p: "\n".join(
            f'D,DEMAND,ACTUAL,3,{area},"{p.end:%Y/%m/%d %H:%M:%S}",{mw},"{p.end:%Y/%m/%d %H:%M}:03"'
            for area, mw in (("AA1", p.mw), ("BB1", 5))
        ),
        ("AA1", "OPERATIONAL_DEMAND"),
        'C,"END OF REPORT",147',
    ),
    "a month's name": Layout(
        "Europe/Dublin",
        15,
        "DATE & TIME, REGION, ACTUAL DEMAND(MW), FORECAST DEMAND(MW)",
        lambda p: f"{p.t:%d %B %Y %H:%M},All Island,{p.mw},-",
        ("ACTUAL DEMAND",),
    ),
    "aligned under a long title": Layout(
        LA,
        5,
        "Load and Wind, Last 7 days\n"
        "Dates: 01Jan2024 - 31Dec2024 (last updated 31Dec2024 10:00:00) Pacific Time\n"
        "Based on 5-min MW readings, points 45583, 79687\n\nDate/Time       \tLoad\tWind",
        lambda p: f"{p.t:%m/%d/%Y %H:%M}\t{p.mw}\t5",
    ),
    "a load in every other row": Layout(
        "Europe/Paris",
        30,
        "Date;Heures;Consommation;Prévision J-1",
        lambda p: f"{p.t:%Y-%m-%d;%H:%M};{p.mw};5\n{p.t:%Y-%m-%d;%H}:{p.t.minute + 15};;5",
        ("Consommation",),
    ),
    "extra readings between the steps": Layout(
        NY,
        5,
        "Time Stamp,Time Zone,Load",
        lambda p: (
            f"{p.t:%m/%d/%Y %H:%M:%S,%Z},{p.mw}"
            + "".join(f"\n{p.t:%m/%d/%Y %H}:{extra},{p.t:%Z},7" for extra in ("10:12", "12:00", "14:41") if p.n == 99)
        ),
    ),
    "two areas' columns, each with types": Layout(
        NY,
        60,
        "period (UTC),respondent,type,value",
        lambda p: "\n".join(
            f"{p.utc:%Y-%m-%dT%H},{a},{k},{p.mw if (a, k) == ('AAA', 'D') else 5}"
            for a in ("AAA", "BBB")
            for k in ("D", "DF", "NG")
        ),
        ("AAA", "D"),
    ),
    "a range with a tilde": Layout(
        "Asia/Tokyo", 30, "日付,時間帯,需要(MW)", lambda p: f"{p.t:%Y/%m/%d,%H:%M}\uff5e{p.end:%H:%M},{p.mw}"
    ),
    "hours with a sign": Layout("Asia/Seoul", 60, "날짜,시간,수요(MW)", lambda p: f"{p.t:%Y-%m-%d},{p.he}시,{p.mw}"),
    "hour ending in words": Layout(NY, 60, "Date,Hour,Load", lambda p: f"{p.t:%Y-%m-%d},HE {p.he:02},{p.mw}"),
    "a last second": Layout(
        BERLIN, 60, "from,to,load", lambda p: f"{p.t:%Y-%m-%d %H:%M:%S},{p.t:%Y-%m-%d %H}:59:59,{p.mw}"
    ),
    "a last minute": Layout(BERLIN, 60, "date,time,load", lambda p: f"{p.t:%Y-%m-%d,%H:%M} - {p.t:%H}:59,{p.mw}"),
    "forecasts with their issue time": Layout(
        NY,
        60,
        "ForecastTime,Date,HE,Load",
        lambda p: f"{p.t - timedelta(1):%Y-%m-%d} 09:30,{p.t:%Y-%m-%d},{p.he},{p.mw}",
    ),
    "a local column after an issue time": Layout(
        NY,
        60,
        "CreationDate,BeginDate,LoadMw",
        lambda p: f"{p.t - timedelta(1):%Y-%m-%d}T09:30:00{p.t:%z},{p.t.isoformat(timespec='milliseconds')},{p.mw}",
    ),
    "quarter hours of the day": Layout(
        "Europe/Rome", 15, "Data;Ora;Periodo;Totale", lambda p: f"{p.t:%Y%m%d};{(p.n + 3) // 4};{p.n};{p.mw}"
    ),
    "four time columns that say nothing": Layout(
        "Europe/Helsinki",
        60,
        "Alkuaika UTC,Lopetusaika UTC,Alkuaika UTC+02:00,Lopetusaika UTC+02:00,Kulutus",
        lambda p: (
            f"{p.utc:%Y-%m-%d %H:%M:%S},{p.utc_end:%Y-%m-%d %H:%M:%S},{p.t:%Y-%m-%d %H:%M:%S},"
            f"{p.end:%Y-%m-%d %H:%M:%S},{p.mw}"
        ),
    ),
    "a dataset's number": Layout(
        "Europe/Helsinki",
        15,
        "datasetId,startTime,endTime,value",
        lambda p: f"124,{p.utc:%Y-%m-%dT%H:%M:%S}.000Z,{p.utc_end:%Y-%m-%dT%H:%M:%S}.000Z,{p.mw}",
        order=newest_first,
    ),
    "two clocks at five minutes": Layout(
        "Europe/Copenhagen",
        5,
        "Minutes5UTC;Minutes5DK;PriceArea;Load",
        lambda p: f"{p.utc:%Y-%m-%dT%H:%M:%S};{p.t:%Y-%m-%dT%H:%M:%S};DK1;{p.mw},0",
        order=newest_first,
    ),
    "local clock, shuffled": Layout(
        "Asia/Tokyo", 60, "Datetime,X_MW", lambda p: f"{p.t:%Y-%m-%d %H:%M:%S},{p.mw}", order=shuffled
    ),
    "hour beginning": Layout(NY, 60, "Date,HOURBEGINNING,Load", lambda p: f"{p.t:%Y-%m-%d},{p.t.hour},{p.mw}"),
    "a zone's name in the header": Layout(
        BERLIN, 60, "Time (America/New_York),Load", lambda p: f"{p.t.astimezone(ZoneInfo(NY)):%Y-%m-%d %H:%M},{p.mw}"
    ),
    "a zone in the title": Layout(
        BERLIN, 60, "All times are in UTC\nTime,Load", lambda p: f"{p.utc:%Y-%m-%d %H:%M},{p.mw}"
    ),
    "daily totals between the days": Layout(
        BERLIN, 60, "Date,Hour,Load", lambda p: f"{p.t:%Y-%m-%d},{p.n},{p.mw}" + "\nTotal,,99999" * (p.he == 24)
    ),
}

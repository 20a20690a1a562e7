"""Made-up files in the shapes that operators and spreadsheets produce."""

from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook

from eld_tasks.errors import InputError
from eld_tasks.inputs.series.profile_file import ReadOptions, load_profile
from tests.conftest import ROOT

BERLIN = ZoneInfo("Europe/Berlin")
DAYS = {"plain": date(2024, 6, 13), "spring": date(2024, 3, 31), "autumn": date(2024, 10, 27)}


def starts(first, days=1, minutes=60):
    begin, end = (datetime.combine(first + timedelta(k), time(), BERLIN).astimezone(UTC) for k in (0, days))
    return [begin + timedelta(minutes=m) for m in range(0, (end - begin) // timedelta(minutes=1), minutes)]


def load_at(start):
    return 1000.5 + start.timestamp() // 300 % 977


def read(text, encoding="utf-8", **options):
    Path("load.csv").write_bytes(text.encode(encoding))
    return load_profile("load.csv", ReadOptions(**options))


def counted(local, step):
    return (local.astimezone(UTC) - datetime.combine(local.date(), time(), BERLIN).astimezone(UTC)) // step + 1


def clock_end(local, step):
    minutes = local.hour * 60 + local.minute + step.seconds // 60
    return f"{minutes // 60:02}:{minutes % 60:02}"


def true_end(local, step):
    return (local.astimezone(UTC) + step).astimezone(BERLIN)


LAYOUTS = {
    "iso": ("time", lambda t, s: f"{t:%Y-%m-%d %H:%M}"),
    "offsets": ("time", lambda t, s: t.isoformat()),
    "utc": ("time", lambda t, s: f"{t.astimezone(UTC):%Y-%m-%dT%H:%MZ}"),
    "utc header": ("Time (UTC)", lambda t, s: f"{t.astimezone(UTC):%Y-%m-%d %H:%M:%S}"),
    "abbreviations": ("time", lambda t, s: f"{t:%d/%m/%Y %H:%M:%S %Z}"),
    "day first": ("Datum,Uhrzeit", lambda t, s: f"{t:%d.%m.%y,%H:%M}"),
    "month first, 12 hours": ("when", lambda t, s: f"{t.month}/{t.day}/{t.year} {t:%I:%M:%S %p}"),
    "month names": ("when", lambda t, s: f'"{t:%a, %b %d, %Y %I:%M %p}"'),
    "packed": ("timestamp", lambda t, s: f"{t:%Y%m%d%H%M}"),
    "unix": ("timestamp", lambda t, s: f"{t.timestamp():.0f}"),
    "ranges": ("MTU", lambda t, s: f"{t:%d.%m.%Y %H:%M} - {t + s:%d.%m.%Y %H:%M}"),
    "ranges with zones": ("MTU", lambda t, s: f"{t:%d/%m/%Y %H:%M (%Z)} - {true_end(t, s):%d/%m/%Y %H:%M (%Z)}"),
    "tight ranges": ("date,slot", lambda t, s: f"{t:%Y-%m-%d,%H:%M}-{clock_end(t, s)}"),
    "end and start": ("to,from", lambda t, s: f"{t + s:%Y-%m-%d %H:%M},{t:%Y-%m-%d %H:%M}"),
    "24:00": ("date,time", lambda t, s: f"{t:%m/%d/%Y},{clock_end(t, s)}"),
    "00:00 closes the date": ("date,time ending", lambda t, s: f"{t:%Y-%m-%d},{t + s:%H:%M}"),
    "true ends": ("stamp", lambda t, s: f"{true_end(t, s):%Y/%m/%d %H:%M}"),
    "marked repeat": ("date,time", lambda t, s: f"{t:%Y-%m-%d,%H:%M}{'*' * t.fold}"),
    "periods": ("SETTLEMENT_DATE,SETTLEMENT_PERIOD", lambda t, s: f"{t:%d-%b-%Y},{counted(t, s)}".upper()),
    "parts": ("Year,Month,Day,Hour,Minute", lambda t, s: f"{t.year},{t.month},{t.day},{t.hour},{t.minute}"),
    "hour and interval": (
        "day,hour,interval",
        lambda t, s: f"{t:%Y%m%d},{t.hour + 1},{t.minute * 60 // s.seconds + 1}",
    ),
}


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_way_of_writing_time_gives_the_same_day(layout, day, minutes):
    (header, label), step = LAYOUTS[layout], timedelta(minutes=minutes)
    rows = [f"{label(t.astimezone(BERLIN), step)},{load_at(t)}" for t in starts(DAYS[day] - timedelta(1), 3, minutes)]
    profile = read("\n".join([f"{header},load", *rows]), date=str(DAYS[day]), timezone="Europe/Berlin")
    expected = starts(DAYS[day], 1, minutes)
    assert len(expected) * minutes / 60 == {"plain": 24, "spring": 23, "autumn": 25}[day]
    assert profile.demand_mw == tuple(map(load_at, expected))
    assert (profile.time_utc, profile.step_hours) == (tuple(t.replace(tzinfo=None) for t in expected), minutes / 60)


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_without_a_zone_a_single_day_is_taken_in_order(layout, day):
    header, label = LAYOUTS[layout]
    rows = [f"{label(t.astimezone(BERLIN), timedelta(hours=1))},{load_at(t)}" for t in starts(DAYS[day])]
    assert read("\n".join([f"{header},load", *rows])).demand_mw == tuple(map(load_at, starts(DAYS[day])))


@pytest.mark.parametrize("filler", ["", "n/a", "999"])
def test_the_skipped_hour_may_be_blank_or_filled(filler):
    rows = [f"2024-03-31,{hour + 1},{filler if hour == 2 else hour}" for hour in range(24)]
    assert read("\n".join(["Date,HE,MW", *rows]), timezone="Europe/Berlin").demand_mw == (0, 1, *range(3, 24))


@pytest.mark.parametrize("day", DAYS)
def test_hours_across_the_columns_with_a_row_for_each_day(day):
    lines = ["Date," + ",".join(f"H{hour}" for hour in range(1, 26))]
    for when in (DAYS[day] + timedelta(k) for k in (-1, 0, 1)):
        lines.append(f"{when}," + ",".join(str(load_at(t)) for t in starts(when)))
    assert read("\n".join(lines), date=str(DAYS[day]), timezone="Europe/Berlin").demand_mw == tuple(
        map(load_at, starts(DAYS[day]))
    )


def test_times_across_the_columns_with_a_row_for_each_series():
    clock = [f"{hour % 24:02}:00" for hour in range(25)]
    text = (
        f"Load 06/13/2024,{','.join(clock)}\nForecast,{','.join(['5'] * 25)}\nActual,{','.join(map(str, range(24)))},\n"
    )
    profile = read(text, column="actual", timezone="UTC")
    assert (profile.demand_mw, profile.date) == (tuple(range(24)), "2024-06-13")
    with pytest.raises(InputError, match=r"with column.*Forecast, Actual"):
        read(text)


@pytest.mark.parametrize("by_area", [False, True])
def test_a_long_file_gives_the_named_areas_and_never_a_silent_sum(by_area):
    rows = [
        (f"{t.astimezone(BERLIN):%Y-%m-%d %H:%M}", area, mw)
        for t in starts(DAYS["autumn"])
        for area, mw in (("Nord", 1), ("Süd", 20), ("All", 21))
    ]
    text = "time,country,area,mw\n" + "\n".join(
        f"{t},DE,{area},{mw}" for t, area, mw in sorted(rows, key=lambda row: row[1] * by_area)
    )
    assert read(text, column=["nord", "SUD"], timezone="Europe/Berlin").demand_mw == (21,) * 25
    assert read(text, column=["mw", "Süd"], timezone="Europe/Berlin").demand_mw == (20,) * 25
    with pytest.raises(InputError, match=r"with column.*Nord, Süd"):
        read(text, column="mw")


CLEAN = (1036.5, 980.25, 12_110.0)
FORMS = {
    "byte-order mark": ("time,Last\n00:00,1036.5\n01:00,980.25\n02:00,12110", "utf-8-sig"),
    "UTF-16, tabs": ("time\tLast\r\n00:00\t1036.5\r\n01:00\t980.25\r\n02:00\t12110\r\n", "utf-16"),
    "UTF-16 unmarked": ("time,Last\n00:00,1036.5\n01:00,980.25\n02:00,12110\n", "utf-16-be"),
    "continental": ("Zeit; LAST \r00:00;1.036,5\r01:00;980,25\r02:00;12.110\r", "cp1252"),
    "spaces in numbers": ("Heure;Last\n00h00;1 036,5\n01h00;980,25\n02h00;12\xa0110\n", "latin-1"),
    "quoted thousands": ('"time","Last"\n"0:00","1,036.5"\n"1:00","980.25"\n"2:00","12,110"\n', "ascii"),
    "titles and footers": (
        "Report, v2\n"
        "Made:,2024-06-12\n"
        "\n"
        "time,Last\n"
        "\n"
        "00:00,1036.5\n"
        ",\n"
        "01:00,980.25\n"
        "02:00,12110\n"
        "Total,14126.75\n"
        "Source: us\n",
        "ascii",
    ),
    "declared delimiter": ("sep=|\ntime|Last\n00:00|1036.5\n01:00|980.25\n02:00|12110", "ascii"),
    "a row of units": ("time,Last\n,GW\n00:00,1.0365\n01:00,0.98025\n02:00,12.11", "ascii"),
    "kW": ("hour,Last [kW]\n1,1036500\n2,980250\n3,12110000", "ascii"),
    "newest first": ("time,Last\n02:00,12110\n01:00,980.25\n00:00,1036.5", "ascii"),
    "one column": ("Last\n1036,5\n980,25\n12110\n", "ascii"),
    "no header": ("1036.5\n980.25\n12110\n", "ascii"),
    "no header, counted": ("1,1036.5\n2,980.25\n3,12110\n", "ascii"),
    "an index": (",Last\n0,1036.5\n1,980.25\n2,12110\n", "ascii"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_table_gives_the_clean_result(form):
    profile = read(*FORMS[form])
    assert (profile.demand_mw, profile.step_hours) == (pytest.approx(CLEAN), 1)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Prévision", "cp1252"),
        ("Prévision", "mac_roman"),
        ("Größe", "cp850"),
        ("Moc całkowita", "cp1250"),
        ("Потребление", "cp1251"),
    ],
)
def test_names_survive_a_legacy_code_page(name, encoding):
    assert read(f"hour;{name};x\n1;5;6\n2;7;8\n", encoding, column=name).demand_mw == (5, 7)


def test_a_workbook_is_read_whatever_its_name():
    book = Workbook()
    book.active.append(["Notes on this file"])
    sheet = book.create_sheet("data")
    for row in [
        ["Date", "Time", "Load"],
        *([datetime(2024, 6, 13), timedelta(hours=h + 1), 1.125 + h] for h in range(24)),
    ]:
        sheet.append(row)
    book.save("load.csv")
    profile = load_profile("load.csv", ReadOptions(timezone="UTC"))
    assert (profile.demand_mw[0], len(profile.demand_mw), profile.time_utc[0]) == (1.125, 24, datetime(2024, 6, 13))


def test_energy_becomes_power_and_steps_are_averaged_and_scaled():
    text = "time,Load MWh\n00:00,1\n00:15,2\n00:30,3\n00:45,4\n"
    assert read(text).demand_mw == (4, 8, 12, 16)
    assert read(text, step=30).demand_mw == (6, 14)
    assert read(text, step=30, peak=7).demand_mw == (3, 7)
    assert read("load\n1\n2\n", step=15).step_hours == 0.25


def test_tomorrow_is_a_date_in_the_users_zone():
    today = datetime.now(BERLIN).date()
    text = "time,load\n" + "\n".join(f"{t.isoformat()},1" for t in starts(today, 3))
    assert read(text, date="tomorrow", timezone="Europe/Berlin").date in (
        str(today + timedelta(k)) for k in (1, 1 + (datetime.now(BERLIN).date() > today))
    )


HOURS = "\n".join(f"2024-06-13 {hour:02}:00,{100 + hour}" for hour in range(24))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        *[
            (f"time,load\n{HOURS}".replace(f",{mw}", f",{bad}"), [], f"line {mw - 98}")
            for bad in ("", "n/a", "inf", "NaN", "abc", "-4", "1,5")
            for mw in (100, 105, 123)
        ],
        ("load\n1\n\n3\n4\n", [], "line 3"),
        ("load\nn/a\n2\n3\n", [], "line 2"),
        (f"time,load\n{HOURS}".replace("2024-06-13 02:00,102\n", ""), [], "2024-06-13 02:00 is missing"),
        (f"time,load\n{HOURS}".replace("03:00", "02:00"), [], "line 4 too"),
        (f"time,load\n{HOURS}".replace("07:00", "7 o'clock"), [], "line 9"),
        (f"time,load\n{HOURS}"[:-21], ["--date", "2024-06-13"], "23:00 is missing"),
        (f"time,load\n{HOURS}", ["--date", "2024-07-01"], "runs from 2024-06-13"),
        (f"time,load\n{HOURS}".replace("06-13", "10-27"), ["--timezone", "Europe/Berlin"], "02:00 is missing"),
        (f"time,load\n{HOURS}", ["--timezone", "Europe/Berlim"], "Did you mean 'Europe/Berlin'"),
        (f"time,load\n{HOURS}", ["--step", 25], "--step"),
        (f"time,load\n{HOURS}", ["--column", "lod"], "Did you mean 'load'"),
        (f"time,load\n{HOURS}".replace("2024-06-13", "06/07/2024"), ["--timezone", "UTC"], "--date-order"),
        ("period,load\n1,5\n2,5\n4,5\n", [], "line 4"),
        ("hour,north,south\n1,5,6\n2,5,6\n", [], "--column. Choose from: north, south"),
        ("hour;load\n1;1.036\n2;1.110\n", [], "--decimal"),
        ("", [], "empty"),
        ("time,load\n", [], "no rows"),
        ("load\n" + "5\n" * 50_000, [], "2,016"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_a_faulty_or_ambiguous_load_is_refused_with_its_place(eld, text, options, words):
    Path("load.csv").write_text(text)
    done = eld("run", "ded5", "--profile", "load.csv", *options)
    assert (done.code, done.out, Path("runs").exists()) == (2, "", False)
    assert words in done.err


def test_the_command_shows_what_it_understood(eld):
    arguments = (
        "profile",
        ROOT / "profiles/synthetic-summer-15min.csv",
        "--date",
        "2024-06-13",
        "--timezone",
        "Europe/Berlin",
    )
    out, result = eld(*arguments).out, eld(*arguments, "--json").json
    assert all(
        words in out for words in ("demand_mw", "15 minutes", "Europe/Berlin", "start", "2,630.0 MW at 16:00", "█")
    )
    assert (result["time_utc"][0], result["step_hours"]) == ("2024-06-12T22:00:00Z", 0.25)

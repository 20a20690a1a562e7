"""A long load, its local days, and the files that go with it."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from eld_tasks import Case, InputError, ReadOptions, Unit, load_long_profile, open_run
from eld_tasks.operation.days import days_of, local_days
from flows.options.groups import SeriesOptions
from flows.options.series import build_series
from flows.options.values import parse_run_options
from tests.conftest import write_case

BERLIN = ZoneInfo("Europe/Berlin")
UNITS = (Unit("base", 0, 9000, cost_linear=10), Unit("peak", 0, 9000, cost_linear=50))
LOCAL = "%Y-%m-%d %H:%M"
WITH_OFFSET = "%Y-%m-%dT%H:%M%z"


def write_year(path="load.csv", form=LOCAL, without=(), header="load_mw", zone=BERLIN, hours=8760, more=0):
    """From the start of 2025 in Berlin. The value of each hour is its number, from 0."""
    first = datetime(2024, 12, 31, 23, tzinfo=UTC)
    times = ((first + timedelta(hours=k)).astimezone(zone).strftime(form) for k in range(hours))
    rows = (f"{time},{k + more}" for k, time in enumerate(times) if time not in without)
    Path(path).write_text("\n".join([f"time,{header}", *rows]))
    return path


def hour_of(month, day):
    return round(
        (datetime(2025, month, day, tzinfo=BERLIN) - datetime(2024, 12, 31, 23, tzinfo=UTC)).total_seconds() / 3600
    )


def built(case=None, days=None, overlap=24, actual=None, **options):
    source = write_case(case or Case(name="two", units=UNITS))
    request, settings = build_series(source, parse_run_options(options), SeriesOptions(days, overlap, actual))
    return request.inputs, settings


@pytest.mark.parametrize(("form", "timezone"), [(LOCAL, "Europe/Berlin"), (LOCAL, None), (WITH_OFFSET, None)])
def test_a_year_has_one_day_of_23_hours_and_one_of_25(form, timezone):
    profile = load_long_profile(write_year(form=form), ReadOptions(timezone=timezone))
    days = local_days(profile)
    assert profile.demand_mw == tuple(range(8760))
    assert (len(days), days[-1].date, {day.start_minute for day in days}) == (365, "2025-12-31", {0})
    odd = {day.date: day.stop - day.start for day in days if day.stop - day.start != 24}
    assert odd == {"2025-03-30": 23, "2025-10-26": 25}


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 29, 23), (10, 25, 25)])
def test_a_series_goes_through_a_change_of_the_clock(eld, month, day, hours):
    options = ("--profile", write_year(), "--timezone", "Europe/Berlin", "--date", f"2025-{month:02}-{day}")
    quick = ("--no-prefect", "--workers", 1, "--solvers", "exact", "--trials", 1, "--json")
    done = eld("simulate", write_case(Case(name="two", units=UNITS)), *options, "--days", 3, *quick)
    loads = [open_run(run["store"]).power_mw.sum("unit").values for run in done.json["runs"]]
    assert list(map(len, loads)) == [24, hours, 24]
    assert np.concatenate(loads) == pytest.approx(hour_of(month, day) + np.arange(48 + hours))


def test_a_day_may_begin_at_one_o_clock():
    case = Case(name="chile", units=UNITS, demand_mw=(1,) * 71, start="2025-09-06T00:00")
    days = days_of(*built(case, timezone="America/Santiago"))
    assert [(day.stop - day.start, day.start_minute) for day in days] == [(24, 0), (23, 0), (24, 0)]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--timezone", "Europe/Berlin"), "2025-08-14 13:00"),
        ((), "2025-08-14 13:00"),
        (("--date", "2025-08-01", "--days", 13), "2025-08-14 13:00"),
        (("--date", "2025-08-13", "--days", 1, "--overlap", 14), "2025-08-14 13:00"),
        (("--date", "2026-01-01"), "2026-01-01"),
        (("--date", "2024-12-31"), "2024-12-31"),
        (("--date", "2023-05-01"), "2023-05-01"),
        (("--date", "2025-12-30", "--days", 3), "2025-12-31"),
        (("--days", 0), "--days"),
        (("--days", 2, "--overlap", -1), "--overlap"),
        (("--days", 3, "--actual", "short.csv"), "2025-01-03 00:00"),
    ],
)
def test_a_gap_or_a_date_outside_is_refused_before_anything_is_written(eld, options, named):
    load = write_year(without=["2025-08-14 13:00"])
    write_year("short.csv", hours=90, without=["2025-01-03 00:00"])
    done = eld("simulate", write_case(Case(name="two", units=UNITS)), "--profile", load, *options)
    assert done.code == 2
    assert named in done.err
    assert not Path("runs").exists()


@pytest.mark.parametrize("options", [("--date", "2025-01-04"), ("--date", "2024-12-31"), ("--days", 4)])
def test_days_outside_a_case_are_refused(eld, options):
    done = eld(
        "simulate", write_case(Case(name="own", units=UNITS, demand_mw=(1,) * 72, start="2025-01-01T00:00")), *options
    )
    assert done.code == 2
    assert "2025-01-0" in done.err
    assert not Path("runs").exists()


def test_what_lies_past_the_overlap_need_not_be_sound():
    load = write_year(without=["2025-08-14 13:00"])
    inputs, _ = built(days=2, overlap=13, profile=load, date="2025-08-12")
    assert inputs.profile.demand_mw == tuple(hour_of(8, 12) + np.arange(48 + 13))


def test_a_gap_of_many_days_is_not_the_end_of_the_load():
    lost = [f"2025-01-{day:02} {hour:02}:00" for day in range(2, 12) for hour in range(24)][20:]
    with pytest.raises(InputError, match="2025-01-02 20:00 is missing"):
        load_long_profile(write_year(without=lost, hours=400), days=2)


def test_step_and_peak_apply_to_the_whole_series_and_to_the_actual_load():
    actual = write_year("actual.csv", hours=48, more=10)
    inputs, settings = built(days=2, overlap=3, actual=actual, profile=write_year(), step=120, peak=93)
    assert inputs.profile.demand_mw == pytest.approx(4 * np.arange(26) + 1)
    assert settings.actual_mw == pytest.approx(4 * np.arange(24) + 21)


@pytest.mark.parametrize(("date", "days"), [("2025-03-01", 100), ("2025-10-25", 2), ("2025-03-29", 2), (None, None)])
def test_reserve_actual_and_availability_are_placed_by_their_times(date, days):
    Path("out.csv").write_text("unit,from,to,available\npeak,2025-03-30 12:00,2025-10-26 12:00,off\n")
    inputs, settings = built(
        days=days,
        actual=write_year("actual.csv", WITH_OFFSET, zone=UTC, more=2),
        profile=write_year(),
        reserve=write_year("reserve.csv", header="reserve_mw", more=1),
        availability="out.csv",
        date=date,
        timezone="Europe/Berlin",
    )
    hour = np.array(inputs.profile.demand_mw)
    assert inputs.case.reserve_mw == tuple(hour + 1)
    assert settings.actual_mw == tuple(hour[: days_of(inputs, settings)[-1].stop] + 2)
    assert (np.isneginf(inputs.cap_mw[:, 1]) == (hour >= hour_of(3, 30) + 11) & (hour < hour_of(10, 26) + 13)).all()


def test_the_last_overlap_ends_with_the_series_of_the_case():
    wind = Unit("wind", 0, 100, p_max_series=tuple(range(72)))
    case = Case(name="windy", units=(*UNITS, wind), start="2025-01-01T00:00")
    inputs, _ = built(case, days=2, profile=write_year(), date="2025-01-02")
    assert inputs.case.units[2].p_max_series == inputs.profile.demand_mw == tuple(range(24, 72))


def test_a_long_load_without_times_is_cut_into_blocks_of_24_hours():
    Path("load.csv").write_text("load_mw\n" + "\n".join(map(str, range(100, 2500))))
    days = days_of(*built(profile="load.csv", reserve="5%"))
    assert [(day.name, day.start, day.end) for day in days[-2:]] == [("day-0099", 2352, 2400), ("day-0100", 2376, 2400)]


def test_run_points_to_simulate_for_a_long_load(eld):
    own = Case(name="own", units=UNITS, demand_mw=(1,) * 3000, start="2025-01-01T00:00")
    assert "eld simulate" in eld("run", write_case(own)).err
    assert "eld simulate" in eld("run", write_case(Case(name="two", units=UNITS)), "--profile", write_year()).err

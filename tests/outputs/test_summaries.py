import pytest

from eld_tasks.model.profile import Profile
from eld_tasks.outputs.summaries import clock_labels
from eld_tasks.outputs.words import gap_percent, schedule_records
from tests.archive.stores import SMALL, SMALL_MW, large, store


def test_the_terminal_shows_off_reserve_and_starts(eld):
    store("a", SMALL, SMALL_MW)
    out = eld("runs", "show", "a").out
    lines = [line.split() for line in out.splitlines()]
    assert lines[1] == ["Period", "Demand", "Reserve", "Required", "coal", "gas", "oil"]
    assert lines[3] == ["1", "70.0", "30.0", "15.0", "70.0", "off", "off"]
    assert "1 start. Starts and stops make 47.00 of the cost." in out
    assert "within 0.013% of the optimum" in out


def test_a_large_fleet_is_summed_up_on_a_screen(eld):
    schedule = store("a", *large())
    lines = [line.split() for line in eld("runs", "show", "a").out.splitlines()]
    assert len(lines) < 45
    # 75 units are always on, at 8 MW for 48 hours. That is half of the mean of 150.
    assert ["base", "load", "75", "75", "28,800.0", "50.0%", "0"] in lines
    assert ["13", "1,800.0", "450.0", "20.0", "225", "28.00"] in lines
    record = schedule_records(schedule.to_dict())[0]
    assert (len(record), record["units_on"]) == (7, 75)


@pytest.mark.parametrize(
    ("gap", "text"),
    [(None, "–"), (0, "0.000%"), (1e-3, "0.100%"), (1.0004e-3, "0.101%"), (2.31e-6, "0.00024%"), (0.25, "25.000%")],
)
def test_a_gap_is_never_rounded_down(gap, text):
    assert gap_percent(gap) == text


def test_clock_times_name_the_day_only_past_midnight():
    assert clock_labels(Profile((1, 1))) is None
    assert clock_labels(Profile((1, 1), 0.5, start_minute=360)) == ["06:00", "06:30"]
    assert clock_labels(Profile((1, 1), date="2024-06-13", start_minute=1380)) == ["13 Jun 23:00", "14 Jun 00:00"]

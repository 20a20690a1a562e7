"""Every made-up layout is read right on days of 23, 24 and 25 hours."""

from datetime import timedelta
from pathlib import Path

import pytest
from openpyxl import Workbook

from eld_tasks.inputs.series.profile_file import ReadOptions, load_profile
from tests.operator_layouts import AMERICA, BERLIN, EUROPE, LAYOUTS, periods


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

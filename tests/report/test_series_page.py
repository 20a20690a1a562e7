"""The summary and the report of a series, on hand-made days."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from eld_tasks import Profile
from eld_tasks.archive.location import Archive
from eld_tasks.archive.series import claim_series
from eld_tasks.report.series_page import duration_curve
from tests.archive.stores import SMALL, SMALL_MW, store
from tests.archive.test_table import rewrite

SHORT_MW = [[60, 0, 0], *SMALL_MW[1:]]


def series(*schedules, planned, case=SMALL):
    claim_series(Archive(), "week", {"days": str(planned)})
    for k, power_mw in enumerate(schedules, 1):
        day = f"2025-03-0{k}"
        store(f"week-{day}", case, power_mw, Profile(case.demand_mw, date=day))
        rewrite(f"week-{day}", tags_json='["week"]', series="week")


def test_a_series_is_not_feasible_before_its_last_day(eld):
    series(planned=2)
    assert "no finished day" in eld("runs", "show", "week").err
    series(SMALL_MW, planned=2)
    store("other", SMALL, SMALL_MW)
    rewrite("other", tags_json='["week"]')
    shown = eld("runs", "show", "week", "--json").json
    assert (shown["status"], shown["cost"], len(shown["runs"])) == ("incomplete", 5657, 1)
    assert "Days: 1 of 2" in eld("runs", "show", "week").out
    series(SMALL_MW, SMALL_MW, planned=2)
    assert eld("runs", "show", "week", "--json").json["status"] == "feasible"


def test_the_report_draws_each_day_and_names_the_infeasible(eld):
    case = replace(SMALL, units=(replace(SMALL.units[0], kind="<b>coal</b>"), *SMALL.units[1:]))
    series(SMALL_MW, SHORT_MW, planned=2, case=case)
    shown = eld("runs", "show", "week", "--json").json
    assert [shown[key] for key in ("status", "served_mwh", "unserved_mwh", "starts")] == ["infeasible", 830, 10, 2]
    assert shown["failure"].startswith("2025-03-02: Period 1")
    assert eld("runs", "report", "week").code == 0
    body = Path("week.html").read_text(encoding="utf-8").partition("</head>")[2]
    assert "<strong>Infeasible</strong>" in body
    assert "<td>2025-03-02</td>" in body
    assert "<b>" not in body
    charts = [json.loads(html.unescape(text))["data"] for text in re.findall(r'data-figure="(.*?)"', body)]
    energy, costs, _, starts = ({trace["name"]: trace["y"] for trace in chart} for chart in charts)
    assert energy == {"&lt;b&gt;coal&lt;/b&gt;": [350, 340], "gas": [70, 70], "Load": [420, 420]}
    assert costs == {"Feasible": [5657, None], "Infeasible": [None, 5557]}
    assert starts == {"gas": [1, 1]}


def test_a_duration_curve_counts_hours_and_keeps_its_ends():
    hours, prices = duration_curve(np.array([5, np.nan, 30, -2]), 0.5)
    assert (hours.tolist(), prices.tolist()) == ([0, 0.5, 1, 1.5], [30, 30, 5, -2])
    hours, prices = duration_curve(np.arange(100_000.0), 1)
    assert (hours[-1], prices[0], len(hours) < 1500) == (100_000, 99_999, True)
    assert (hours + prices == 100_000)[1:].all()

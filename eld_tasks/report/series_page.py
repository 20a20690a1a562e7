"""The report of a series of days: the verdict, then energy, costs, prices and starts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import zarr

from eld_tasks.errors import InputError
from eld_tasks.operation.stored_series import StoredDay, StoredSeries
from eld_tasks.report.page import COLOURS, Page, Section, label, new_figure, render, short_label
from eld_tasks.report.schedule_charts import group_colours
from eld_tasks.report.series_words import infeasible_rows, series_facts, series_title
from eld_tasks.report.table_words import NO_KIND, sum_rows

_CURVE_POINTS = 1_000
_MOST_TICKS = 14
_PRICES = {"marginal_price": "With the statuses held", "price": "Convex hull"}
_RED = "#dc2626"
_GREY = "#94a3b8"


def series_page(series: StoredSeries) -> str:
    """The HTML report of a stored series."""
    colours = _kind_colours(series.kinds)
    energy = _kind_chart(series.days, colours, "energy_mwh", "MWh")
    demand_mwh = [day.demand_mwh for day in series.days]
    mode = "markers" if len(series.days) <= 31 else "lines"
    energy.add_scatter(x=_names(series.days), y=demand_mwh, mode=mode, line={"color": "black", "width": 1}, name="Load")
    counted = "A store counts with its discharge less its charge."
    sections = [
        *_infeasible(series),
        Section("Energy by kind", f"Each day's energy against its load. {counted}", figure=energy),
        Section("Costs by day", "Starts, stops and stores are included.", figure=_cost_chart(series.days)),
        *_prices(series.days),
        *_starts(series, colours),
        Section("Totals by kind", counted, *sum_rows(["kind"], series.kinds), numbers_from=1),
        Section("Totals by unit", "", *sum_rows(["unit", "kind"], series.units), numbers_from=2),
    ]
    subtitle = f"Series {series.run_id}. Each day is a run with a report of its own."
    good = series.status == "feasible"
    return render(
        Page(series_title(series), subtitle, sections, series.status.capitalize(), good, series_facts(series))
    )


def _infeasible(series: StoredSeries) -> list[Section]:
    header, rows = infeasible_rows(series)
    return [Section("Infeasible days", "The totals include them.", header, rows)] if rows else []


def _kind_colours(kinds: Sequence[dict[str, Any]]) -> dict[str, str]:
    """The kinds that charts name: the largest, in the order of their cost per MWh."""
    used = sorted((row for row in kinds if row["energy_mwh"] or row["starts"]), key=lambda row: -abs(row["energy_mwh"]))
    named = used if len(used) <= len(COLOURS) else used[: len(COLOURS) - 1]
    colours = group_colours(row["kind"] for row in named)
    merit = sorted(named, key=lambda row: row["cost"] / (abs(row["energy_mwh"]) or 1))
    return {row["kind"]: colours[row["kind"]] for row in merit}


def _names(days: Sequence[StoredDay]) -> list[str] | list[int]:
    return [label(day.name) for day in days] if days[0].summary["date"] else list(range(1, len(days) + 1))


def _day_figure(days: Sequence[StoredDay], y_title: str, height: int) -> go.Figure:
    dated = bool(days[0].summary["date"])
    figure = new_figure("" if dated else "Day", y_title, height)
    if len(days) <= _MOST_TICKS:  # or ticks would fall between days
        figure.update_xaxes(tickvals=_names(days), tickformat="%-d %b" if dated else "d")
    figure.update_xaxes(type="date" if dated else "linear", hoverformat="%a %-d %b %Y" if dated else "d")
    figure.update_yaxes(hoverformat=",.0f")
    figure.update_layout(margin={"l": 90, "r": 170})  # the same with any legend, so that the charts' days line up
    return figure.update_layout(barmode="relative", bargap=0.15 if len(days) <= 62 else 0, legend_traceorder="reversed")


def _kind_chart(days: Sequence[StoredDay], colours: dict[str, str], name: str, y_title: str) -> go.Figure:
    """One figure of each day, stacked by kind. Kinds without a colour share a bar."""
    heights: dict[str | None, np.ndarray] = defaultdict(lambda: np.zeros(len(days)))
    for k, day in enumerate(days):
        for row in day.kinds:
            heights[row["kind"] if row["kind"] in colours else None][k] += row[name]
    figure = _day_figure(days, y_title, 420 if name == "energy_mwh" else 300)
    for kind, colour in (*colours.items(), (None, _GREY)):
        if heights[kind].any():
            title = "Others" if kind is None else short_label(kind or NO_KIND)
            values = heights[kind].round(3).tolist()
            figure.add_bar(x=_names(days), y=values, name=title, marker={"color": colour, "line_width": 0})
    return figure


def _cost_chart(days: Sequence[StoredDay]) -> go.Figure:
    figure = _day_figure(days, "Cost", 300)
    for status, colour in (("feasible", COLOURS[0]), ("infeasible", _RED)):
        costs = [day.summary["cost"] if day.summary["status"] == status else None for day in days]
        if any(cost is not None for cost in costs):
            figure.add_bar(x=_names(days), y=costs, name=status.capitalize(), marker={"color": colour, "line_width": 0})
    return figure.update_layout(showlegend=any(day.failure for day in days))


def _prices(days: Sequence[StoredDay]) -> list[Section]:
    figure = new_figure("Hours at or above the price", "Price per MWh", 340)
    step_hours = days[0].step_hours
    missing = []
    for (name, title), colour in zip(_PRICES.items(), COLOURS, strict=False):
        prices = np.concatenate([_array(day.summary["store"], name) for day in days])
        hours, heights = duration_curve(prices, step_hours)
        if heights.size:
            figure.add_scatter(x=hours, y=heights, name=title, mode="lines", line={"color": colour, "shape": "vh"})
            missing.append(int(np.sum(~np.isfinite(prices))))
    if not missing:
        return []
    text = "The periods, from the dearest to the cheapest."
    if max(missing):
        text += f" Those without a price are left out: up to {max(missing) * step_hours:,g} hours."
    figure.update_layout(showlegend=True).update_xaxes(tickformat=",~r").update_yaxes(hoverformat=",.2f")
    return [Section("Duration of prices", text, figure=figure)]


def duration_curve(prices: np.ndarray, step_hours: float) -> tuple[np.ndarray, np.ndarray]:
    """The hours for which each price is reached, from 0 on. A long curve keeps its peak whole, and thins the rest."""
    falling = np.sort(prices[np.isfinite(prices)])[::-1]
    if not falling.size:
        return falling, falling
    spread = np.linspace(0, falling.size, _CURVE_POINTS).round().astype(int)
    counts = np.union1d(spread, np.arange(min(falling.size, _CURVE_POINTS // 4)))
    return counts * step_hours, falling[np.maximum(counts - 1, 0)]


def _array(store: str, name: str) -> np.ndarray:
    """One variable alone, which is far quicker than opening its store."""
    try:
        return np.asarray(zarr.open_array(f"{store}/{name}", mode="r", zarr_format=3)[:])
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{store} has no readable {name}: {error}") from error


def _starts(series: StoredSeries, colours: dict[str, str]) -> list[Section]:
    most = sorted((row for row in series.units if row["starts"]), key=lambda row: -row["starts"])[:5]
    if not most:
        return []
    text = "Most often started: " + ", ".join(f"{row['unit']} ({row['starts']:,})" for row in most) + "."
    figure = _kind_chart(series.days, colours, "starts", "Starts").update_layout(showlegend=True)
    if max(sum(row["starts"] for row in day.kinds) for day in series.days) < 6:
        figure.update_yaxes(dtick=1)
    return [Section("Starts", text, figure=figure)]

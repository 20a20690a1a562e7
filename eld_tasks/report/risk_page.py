"""The report of a risk study: how likely a shortfall is, and fan charts of the scenarios."""

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from eld_tasks.archive.reading import stored_profile
from eld_tasks.model.profile import Profile
from eld_tasks.operation.risk.summary import risk_summary
from eld_tasks.operation.risk.words import assumptions, chance, estimate, period_rows
from eld_tasks.outputs.summaries import clock_labels
from eld_tasks.outputs.words import figure
from eld_tasks.report.page import COLOURS, Page, Section, new_figure, render
from eld_tasks.report.period_axis import period_figure, steps

_BANDS = ((1, 99, "#dbeafe"), (5, 95, "#b3d1fd"), (25, 75, "#7db0f8"))
_BINS = 50


def risk_page(risk: xr.Dataset) -> str:
    """The HTML report of a stored risk study."""
    summary = risk_summary(risk)
    profile = stored_profile(risk)
    short = summary["any_shortfall_probability"]
    cost = summary["cost"]
    facts = {
        "Mean unserved, MWh": estimate(summary["unserved_mwh"], summary["unserved_mwh_se"]),
        "Mean cost": figure(cost["mean"], 0),
        "Cost, 5% to 95%": f"{figure(cost['p5'], 0)} to {figure(cost['p95'], 0)}",
    }
    margin = (
        "What the running units and the stores could still give. Below zero, load is not served. "
        f"The fans show the first {risk.attrs['fan_scenarios']:,} scenarios."
    )
    sections = [
        *(Section("Note", text) for text in summary["notes"]),
        Section("Chance of imbalance", "Whiskers are two standard errors.", figure=_chance_chart(summary, profile)),
        Section("Margin", margin, figure=_fan_chart(risk["fan_margin_mw"], profile).update_yaxes(rangemode="tozero")),
        Section("Load", figure=_fan_chart(risk["fan_load_mw"], profile, risk["demand_mw"])),
        Section("Cost by period", figure=_fan_chart(risk["fan_cost"], profile, risk["run_cost"])),
    ]
    if "fan_stored_mwh" in risk:
        levels = _fan_chart(risk["fan_stored_mwh"], profile)
        sections.append(Section("Stored energy", "All stores together, after each period.", figure=levels))
    spread = _cost_chart(risk["scenario_cost"].values, summary["run_cost"])
    sections.append(Section("Total cost", "Unserved energy has no price in it.", figure=spread))
    header, rows = period_rows(summary, clock_labels(profile))
    sections.append(Section("Periods", "± is one standard error.", header, rows, numbers_from=1))
    title = f"{summary['case']}: risk" + (f" for {summary['date']}" if summary["date"] else "")
    verdict = f"{chance(short)} fall short" if short else "No scenario falls short"
    return render(Page(title, assumptions(summary), sections, verdict, not short, facts))


def _fan_chart(fan: xr.DataArray, profile: Profile, of_run: xr.DataArray | None = None) -> go.Figure:
    """Bands between percentiles, with the median and the run's own values."""
    chart = period_figure(profile, fan.attrs["units"], height=340)
    for low, high, colour in _BANDS:
        lower = steps(fan.sel(percentile=low).values, width=0)
        upper = steps(fan.sel(percentile=high).values, width=0)
        name = f"{low}% to {high}%"
        chart.add_scatter(**lower, legendgroup=name, showlegend=False, hovertemplate=_hover(f"{low}%"))
        chart.add_scatter(
            **upper, legendgroup=name, name=name, fill="tonexty", fillcolor=colour, hovertemplate=_hover(f"{high}%")
        )
    median = steps(fan.sel(percentile=50).values, color=COLOURS[0], width=1.5)
    chart.add_scatter(**median, name="Median", hovertemplate=_hover("Median"))
    if of_run is not None:
        own = steps(of_run.values, color="#0f172a", dash="dot", width=1.5)
        chart.add_scatter(**own, name="The run", hovertemplate=_hover("The run"))
    return chart


def _hover(name: str) -> str:
    return name + ": %{y:,.1f}<extra></extra>"


def _chance_chart(summary: dict[str, list[float]], profile: Profile) -> go.Figure:
    chart = period_figure(profile, "% of the scenarios", height=300)
    for name, colour in (("shortfall", COLOURS[3]), ("surplus", COLOURS[1])):
        percent = 100 * np.array(summary[f"{name}_probability"])
        whiskers = {"array": 200 * np.array(summary[f"{name}_probability_se"]), "thickness": 1, "width": 0}
        chart.add_bar(x0=1, dx=1, y=percent, error_y=whiskers, name=name.capitalize(), marker_color=colour)
    return chart.update_yaxes(rangemode="nonnegative")


def _cost_chart(cost: np.ndarray, run_cost: float) -> go.Figure:
    """A histogram, counted here so that the page does not grow with the scenarios."""
    pad = 1e-6 * max(float(np.abs(cost).max()), 1.0)
    counts, edges = np.histogram(cost, _BINS, (cost.min() - pad, cost.max() + pad))
    chart = new_figure("Cost", "% of the scenarios", height=300)
    chart.add_bar(x=(edges[:-1] + edges[1:]) / 2, y=100 * counts / len(cost), marker_color=_BANDS[-1][2], name="")
    chart.add_vline(
        run_cost, line={"color": "#0f172a", "dash": "dot", "width": 1.5}, opacity=1, annotation_text="The run"
    )
    return chart.update_layout(bargap=0.05).update_xaxes(tickformat=",~r")

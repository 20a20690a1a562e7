"""Charts of the whole fleet: its output, who is on, its starts, its reserve and the prices."""

import re
from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np
import plotly.graph_objects as go

from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.report.page import COLOURS, label, short_label
from eld_tasks.report.period_axis import period_figure, steps

_SHORT = {"color": "#fee2e2", "pattern": {"shape": "/", "fgcolor": "#dc2626", "solidity": 0.5}, "line_width": 0}
_GREY = "#cbd5e1"
_DISCHARGE = {"color": "#d946ef", "line_width": 0}
_CHARGE = {"color": "#f0abfc", "line_width": 0}
_STEADY_COLOURS = {
    "nuclear": "#7c3aed",
    "coal": "#44403c",
    "lignite": "#92400e",
    "gas": "#ea580c",
    "oil": "#9f1239",
    "hydro": "#0369a1",
    "wind": "#2dd4bf",
    "solar": "#facc15",
    "biomass": "#4d7c0f",
    "variable": "#4ade80",
    "base load": "#1e3a8a",
    "load following": "#3b82f6",
    "cycling": "#f59e0b",
    "peaking": "#9d174d",
}


def stack_chart(schedule: Schedule, groups: Sequence[str], costs: np.ndarray) -> go.Figure:
    """Outputs against load, summed by group, the cheapest per MWh at the bottom. `groups` and `costs` are by unit."""
    profile = schedule.inputs.profile
    figure = period_figure(profile, "MW", height=460)
    group_of = np.array(groups, object)
    power_mw = {group: schedule.power_mw[:, group_of == group].sum(axis=1) for group in dict.fromkeys(groups)}
    used = sorted((group for group, mw in power_mw.items() if mw.any()), key=lambda group: -power_mw[group].sum())
    named = used if len(used) <= len(COLOURS) else used[: len(COLOURS) - 1]
    colours = group_colours(group for group in power_mw if group in named or len(power_mw) <= len(COLOURS))
    for group in sorted(named, key=lambda group: costs[group_of == group].sum() / np.abs(power_mw[group]).sum()):
        _add_bars(figure, power_mw[group], short_label(group), {"color": colours[group], "line_width": 0})
    if rest := used[len(named) :]:
        others_mw = np.sum([power_mw[group] for group in rest], axis=0)
        _add_bars(figure, others_mw, f"{len(rest)} others", {"color": _GREY, "line_width": 0})
    if schedule.storage:
        _add_bars(figure, schedule.storage.discharge_mw.sum(axis=1), "Discharge", _DISCHARGE)
        if schedule.storage.charge_mw.any():
            _add_bars(figure, -schedule.storage.charge_mw.sum(axis=1), "Charge", _CHARGE)
            figure.update_yaxes(zeroline=True)
    if (schedule.audit.unserved_mw > TOLERANCE_MW).any():
        _add_bars(figure, np.fmax(schedule.audit.unserved_mw, 0), "Unserved", _SHORT)
    figure.add_scatter(**steps(np.array(profile.demand_mw), color="black", width=2), name="Demand")
    return _stacked(figure, schedule)


def group_colours(groups: Iterable[str]) -> dict[str, str]:
    """A fuel or a role has the same colour in every report, unless another group has taken it."""
    spare = cycle(COLOURS)
    steady = dict(_STEADY_COLOURS)
    colours = {}
    for group in groups:
        word = next((word for word in steady if re.search(rf"\b{word}\b", group, re.IGNORECASE)), None)
        colours[group] = steady.pop(word) if word else next(spare)
    return colours


def _add_bars(figure: go.Figure, values: np.ndarray, name: str, marker: dict[str, object]) -> None:
    figure.add_bar(x0=1, dx=1, y=values.astype("f4"), name=name, marker=marker)


def _stacked(figure: go.Figure, schedule: Schedule) -> go.Figure:
    figure.update_yaxes(hoverformat=",.1f")
    return figure.update_layout(barmode="relative", bargap=0.0 if len(schedule.power_mw) > 1 else 0.6)


def status_chart(schedule: Schedule, units: np.ndarray) -> go.Figure:
    """A row for each of the units: its loading while it is on. Rows are named as far as there is room."""
    case = schedule.inputs.case
    figure = period_figure(schedule.inputs.profile, "", height=min(130 + 18 * len(units), 720))
    capacity_mw = np.maximum(schedule.inputs.series("p_max").max(axis=0), 1e-9)
    loading = np.where(schedule.on, np.round(100 * schedule.power_mw / capacity_mw), np.nan)
    gap = 1 if len(units) <= 60 else 0
    cells = {"x0": 1, "dx": 1, "y": [label(case.units[i].name) for i in units], "ygap": gap, "hoverongaps": False}
    figure.add_heatmap(
        z=loading[:, units].T.astype("f4"),
        colorscale=["#bfdbfe", "#1e3a8a"],
        zmin=0,
        zmax=100,
        colorbar={"title": "%", "thickness": 12, "lenmode": "pixels", "len": min(60 + 18 * len(units), 220)},
        hovertemplate="%{y}, %{x}: %{z}%<extra></extra>",
        **cells,
    )
    out = ~schedule.inputs.available()[:, units]
    if out.any():
        figure.add_heatmap(
            z=np.where(out, 1, np.nan).T.astype("f4"),
            colorscale=["#fca5a5", "#fca5a5"],
            showscale=False,
            hovertemplate="%{y}, %{x}: unavailable<extra></extra>",
            **cells,
        )
    figure.update_layout(hovermode="closest")
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, tickformat="", automargin=True)


def starts_chart(schedule: Schedule) -> go.Figure:
    """Starts above the axis, and stops below it."""
    figure = period_figure(schedule.inputs.profile, "Units", height=280)
    starts = schedule.starts.sum(axis=1)
    stops = schedule.stops.sum(axis=1)
    figure.add_bar(x0=1, dx=1, y=starts, name="Starts", marker_color=COLOURS[0])
    figure.add_bar(
        x0=1, dx=1, y=-stops, customdata=stops, hovertemplate="%{customdata}", name="Stops", marker_color="#94a3b8"
    )
    few = max(starts.max(), stops.max()) < 6
    return figure.update_layout(barmode="relative").update_yaxes(dtick=1 if few else None, zeroline=True)


def reserve_chart(schedule: Schedule) -> go.Figure:
    """The spinning reserve that the fleet holds, against its requirement."""
    figure = period_figure(schedule.inputs.profile, "MW", height=320)
    held_mw = schedule.audit.reserve_held_mw
    required_mw = schedule.audit.reserve_required_mw
    stores = schedule.audit.stores
    blue = {"color": "#93c5fd", "line_width": 0}
    if stores and stores.reserve_mw.any():
        _add_bars(figure, schedule.reserve_mw.sum(axis=1), "Held by units", blue)
        _add_bars(figure, stores.reserve_mw.sum(axis=1), "Held by stores", _DISCHARGE)
    else:
        _add_bars(figure, held_mw, "Held", blue)
    if (required_mw - held_mw > TOLERANCE_MW).any():
        _add_bars(figure, np.maximum(required_mw - held_mw, 0), "Short", _SHORT)
    figure.add_scatter(**steps(required_mw, color="black", width=2), name="Required")
    return _stacked(figure, schedule)


def price_chart(schedule: Schedule, prices: dict[str, np.ndarray]) -> go.Figure:
    figure = period_figure(schedule.inputs.profile, "Per MWh", height=320)
    for (name, values), dash in zip(prices.items(), cycle(("solid", "dot", "solid"))):
        figure.add_scatter(**steps(values, dash=dash), name=name)
    return figure.update_yaxes(hoverformat=",.2f")

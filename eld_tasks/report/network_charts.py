"""Charts of a network's load flows: for each line or bus, the range that it takes over the periods."""

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from eld_tasks.model.network import Network
from eld_tasks.report.page import COLOURS, new_figure

_MOST_LINES = 40
_BREACH = "#dc2626"


def loading_chart(run: xr.Dataset) -> go.Figure:
    """In percent of the rating where any line has one, and otherwise in MVA."""
    rated = bool(run["line_loading"].notnull().any())
    values = run["line_loading" if rated else "line_mva"].dropna("line", how="all")
    values = values.sortby(-values.max("period"))[:, :_MOST_LINES]
    figure = new_figure("Line", "% of the rating" if rated else "MVA (no line has a rating)")
    _add_ranges(figure, values, (values.max("period").values > 100 + 1e-4) & rated)
    if rated:
        figure.add_hline(100, line={"color": _BREACH, "dash": "dot", "width": 1}, opacity=1)
    return figure.update_yaxes(rangemode="tozero")


def voltage_chart(run: xr.Dataset, network: Network) -> go.Figure:
    """Each bus's range of voltage over the periods, against its limits."""
    figure = new_figure("Bus", "p.u.")
    values = run["voltage_pu"]
    low, high = np.array([(bus.v_min, bus.v_max) for bus in network.buses], float).T
    band = {"marker": {"color": "#e2e8f0", "line_width": 0}, "width": 1, "hoverinfo": "skip"}
    figure.add_bar(x=list(map(str, run["bus"].values)), base=low, y=high - low, **band)
    _add_ranges(figure, values, ((values.values < low - 1e-6) | (values.values > high + 1e-6)).any(axis=0))
    return figure.update_yaxes(tickformat=".2f")


def _add_ranges(figure: go.Figure, values: xr.DataArray, breached: np.ndarray) -> None:
    names = list(map(str, values[values.dims[1]].values))
    least = np.fmin.reduce(values.values)
    most = np.fmax.reduce(values.values)
    colours = np.where(breached, _BREACH, COLOURS[0]).tolist()
    bars = {"marker": {"color": colours, "line_width": 0}, "width": 0.5, "opacity": 0.5, "hoverinfo": "skip"}
    figure.add_bar(x=names, base=least, y=most - least, **bars)
    words = "%{x}: %{customdata:.4~g} to %{y:.4~g}<extra></extra>"
    marks = {"color": colours, "size": 7 if len(names) <= 60 else 4}
    figure.add_scatter(x=names, y=most, customdata=least, mode="markers", marker=marks, hovertemplate=words)
    figure.update_layout(showlegend=False, barmode="overlay").update_xaxes(type="category", automargin=True)

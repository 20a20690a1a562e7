"""Charts of the stores' levels."""

import numpy as np
import plotly.graph_objects as go

from eld_tasks.model.inputs import Inputs
from eld_tasks.report.page import label, short_label
from eld_tasks.report.period_axis import period_figure

MOST_LINES = 6


def level_chart(inputs: Inputs, level_mwh: np.ndarray) -> go.Figure:
    """A line for each of a few stores, or their total. A level belongs to the boundary between two periods."""
    stores = inputs.case.storage
    first_mwh = np.where([store.cyclic for store in stores], level_mwh[-1], [store.initial_mwh for store in stores])
    levels = np.vstack([first_mwh, level_mwh])
    lines = [(short_label(store.name), mwh) for store, mwh in zip(stores, levels.T, strict=True)]
    if len(stores) > MOST_LINES:
        lines = [(f"All {len(stores)} stores", levels.sum(axis=1))]
    figure = period_figure(inputs.profile, "MWh", height=320)
    for name, mwh in lines:
        figure.add_scatter(x0=0.5, dx=1, y=mwh.astype("f4"), mode="lines", name=name)
    if len(lines) == 1:
        capacity_mwh = sum(store.energy_mwh for store in stores)
        line = {"color": "#64748b", "dash": "dot", "width": 1.5}
        figure.add_scatter(
            x=[0.5, len(level_mwh) + 0.5], y=[capacity_mwh] * 2, mode="lines", line=line, name="Capacity"
        )
    figure.update_layout(showlegend=True, hovermode="closest")
    figure.update_traces(hovertemplate="%{y:,.1f} MWh")
    return figure.update_yaxes(rangemode="tozero")


def fullness_chart(inputs: Inputs, level_mwh: np.ndarray) -> go.Figure:
    """A row for each store, the largest first: its level as a share of its capacity."""
    stores = inputs.case.storage
    capacity_mwh = np.array([store.energy_mwh for store in stores])
    order = np.argsort(-capacity_mwh, kind="stable")
    fullness = np.round(100 * level_mwh / np.maximum(capacity_mwh, 1e-9))
    figure = period_figure(inputs.profile, "", height=min(130 + 18 * len(stores), 860))
    figure.add_heatmap(
        x0=1,
        dx=1,
        y=[label(stores[k].name) for k in order],
        z=fullness[:, order].T.astype("f4"),
        ygap=1 if len(stores) <= 60 else 0,
        colorscale=["#fdf4ff", "#86198f"],
        zmin=0,
        zmax=100,
        colorbar={"title": "%", "thickness": 12, "lenmode": "pixels", "len": 180},
        hovertemplate="%{y}, %{x}: %{z}%<extra></extra>",
    )
    figure.update_layout(hovermode="closest")
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, tickformat="", automargin=True)

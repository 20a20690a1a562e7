"""Charts of a schedule. A value holds for its whole period, so all are drawn as steps."""

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from plotly.subplots import make_subplots

from eld_tasks.model.case import Case
from eld_tasks.report.page import COLOURS, label, new_figure

MOST_PANELS = 16
_LEGEND_CHARACTERS = 24


def _steps(values: np.ndarray) -> dict[str, np.ndarray]:
    edges = np.arange(len(values) + 1) + 0.5
    return {"x": np.repeat(edges, 2)[1:-1].astype("f4"), "y": np.repeat(values, 2).astype("f4")}


def _whole_periods(figure: go.Figure, run: xr.Dataset) -> go.Figure:
    return figure.update_xaxes(dtick=1 if run.sizes["period"] < 8 else None)


def _name(text: str) -> str:
    return label(text if len(text) <= _LEGEND_CHARACTERS else text[: _LEGEND_CHARACTERS - 1] + "…")


def stack_chart(run: xr.Dataset) -> go.Figure:
    """In a large fleet the units that vary most have a colour, and the rest are summed."""
    figure = new_figure("Period", "MW", height=440)
    power = run["power_mw"].values
    names = run["unit"].values.tolist()
    order = np.argsort(power.std(axis=0), kind="stable")
    layers = []
    if len(order) > len(COLOURS):
        rest = order[: 1 - len(COLOURS)]
        order = order[1 - len(COLOURS) :]
        layers.append((f"{len(rest)} other units", power[:, rest].sum(axis=1), "#cbd5e1"))
    layers += [(_name(names[i]), power[:, i], COLOURS[k]) for k, i in enumerate(order)]
    for name, values, colour in layers:
        figure.add_bar(
            x=run["period"].values, y=values, name=name, marker={"color": colour, "line_width": 0}, opacity=0.85
        )
    figure.add_scatter(
        **_steps(run["demand_mw"].values), name="Demand", mode="lines", line={"color": "black", "width": 2}
    )
    return _whole_periods(figure, run).update_layout(barmode="stack", bargap=0.0 if len(power) > 1 else 0.6)


def _unit_traces(run: xr.Dataset, case: Case, i: int) -> list[go.Scatter]:
    unit = case.units[i]
    last = run.sizes["period"] + 0.5
    low, high, power = (run[name].values[:, i] for name in ("window_min_mw", "window_max_mw", "power_mw"))
    zones = [(max(a, unit.p_min), min(b, unit.p_max)) for a, b in unit.zones if a < unit.p_max and b > unit.p_min]
    area = {"mode": "lines", "line_width": 0, "fill": "toself", "hoverinfo": "skip"}
    outline = {axis: np.append(_steps(low)[axis], _steps(high)[axis][::-1]) for axis in "xy"}
    corners = {
        "x": [0.5, last, last, 0.5, 0.5, None] * len(zones),
        "y": [y for a, b in zones for y in (a, a, b, b, a, None)],
    }
    return [
        go.Scatter(**outline, **area, fillcolor="rgba(59,130,246,0.2)", name="Window"),
        go.Scatter(**corners, **area, fillcolor="rgba(220,38,38,0.25)", name="Prohibited zone"),
        go.Scatter(**_steps(power), mode="lines", line={"color": COLOURS[0], "width": 2}, name="Output"),
    ]


def unit_panels(run: xr.Dataset, case: Case) -> go.Figure:
    """A small chart for each unit: its output within its window."""
    columns = min(len(case.units), 4 if len(case.units) > 9 else 3)
    rows = -(-len(case.units) // columns)
    figure = new_figure("", "", height=170 * rows + 60)
    titles = [_name(name) for name in case.unit_names]
    make_subplots(rows, columns, figure=figure, subplot_titles=titles, vertical_spacing=0.36 / rows)
    for i in range(len(case.units)):
        figure.add_traces(_unit_traces(run, case, i), rows=i // columns + 1, cols=i % columns + 1)
    figure.update_layout(showlegend=False).update_annotations(font_size=13).update_yaxes(showgrid=False)
    return _whole_periods(figure, run)


def unit_picker(run: xr.Dataset, case: Case) -> go.Figure:
    """One unit at a time, starting with the one that varies most."""
    figure = new_figure("Period", "MW")
    first = int(run["power_mw"].values.std(axis=0).argmax())
    buttons = []
    for i, name in enumerate(case.unit_names):
        traces = _unit_traces(run, case, i)
        data = {axis: [np.asarray(trace[axis], dtype=object).tolist() for trace in traces] for axis in "xy"}
        buttons.append({"label": _name(name), "method": "restyle", "args": [data]})
    menu = {"buttons": buttons, "active": first, "x": 0, "xanchor": "left", "y": 1.16}
    figure.add_traces(_unit_traces(run, case, first)).update_layout(updatemenus=[menu], margin_t=50)
    return _whole_periods(figure, run)


def heat_map(names: list[str], percent: np.ndarray, title: str, top: float = 100) -> go.Figure:
    """`percent[period, row]`. Rows are named as far as there is room, and on hovering."""
    figure = new_figure("Period", "", height=min(120 + 14 * len(names), 900))
    periods = np.arange(len(percent)) + 1
    scale = {"colorscale": "Blues", "zmin": 0, "zmax": top, "colorbar": {"title": title, "len": 0.6}}
    figure.add_heatmap(z=percent.T.astype("f4"), x=periods, y=list(map(label, names)), **scale)
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, tickformat="", automargin=True)


def price_chart(run: xr.Dataset) -> go.Figure:
    figure = _whole_periods(new_figure("Period", "Per MWh", height=300), run)
    return figure.add_scatter(**_steps(run["price"].values), mode="lines", name="Price")

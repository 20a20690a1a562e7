"""The axis of time that a schedule's charts share. A value holds for its whole period, so lines are steps."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from eld_tasks.model.profile import Profile
from eld_tasks.outputs.summaries import clock_labels
from eld_tasks.report.page import new_figure

_ROUND_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168)


def period_figure(profile: Profile, y_title: str, height: int = 380) -> go.Figure:
    """An empty chart over the periods, with its legend below."""
    title = "Period"
    if clock_labels(profile):
        title = f"Start of the period, {profile.timezone or 'UTC'}" if profile.time_utc else "Start of the period"
    figure = new_figure(title, y_title, height)
    legend = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "traceorder": "normal"}
    return mark_periods(figure, profile).update_layout(legend=legend, hovermode="x unified")


def mark_periods(figure: go.Figure, profile: Profile, most_ticks: int = 12) -> go.Figure:
    """Ticks at round times, by the clock where it is known. Positions stay period numbers, as a clock may repeat."""
    periods = len(profile.demand_mw)
    labels = clock_labels(profile)
    if labels and len(labels[0]) > len("00:00"):
        most_ticks = most_ticks * 2 // 3
    least = -(-periods // most_ticks)
    round_steps = (round(hours / profile.step_hours) for hours in _ROUND_HOURS)
    step = next((step for step in round_steps if step >= least), least)
    names = {str(t + 1): text for t, text in enumerate(labels or ())}
    return figure.update_xaxes(range=[0.5, periods + 0.5], tick0=1, dtick=step, tickformat="d", labelalias=names)


def padded(values: np.ndarray) -> np.ndarray:
    """Values by period, with one more beyond each end, so that their steps fill the axis."""
    return np.concatenate([values[:1], values, values[-1:]])


def steps(values: np.ndarray, **line: Any) -> dict[str, Any]:
    """The arguments of a scatter trace that draws values by period."""
    return {"x0": 0, "dx": 1, "y": padded(values).astype("f4"), "mode": "lines", "line": {"shape": "hvh", **line}}

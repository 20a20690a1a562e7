"""A page of tables and charts in one file. Users' text is escaped on its way into both."""

import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import plotly.graph_objects as go
from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

Heights = list[list[float | None]]

COLOURS = (
    "#1d4ed8",
    "#d97706",
    "#15803d",
    "#be123c",
    "#7c3aed",
    "#0891b2",
    "#a16207",
    "#db2777",
    "#4d7c0f",
    "#475569",
    "#ea580c",
    "#0f766e",
)


@dataclass(frozen=True)
class Section:
    """A heading with any of a paragraph, a table and a chart.

    The table's columns from `numbers_from` on are set to the right. Each of `choices` is an entry in a menu, with the
    heights that it gives the chart's traces. The chart starts with the first.
    """

    title: str
    text: str = ""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    figure: go.Figure | None = None
    numbers_from: int | None = None
    choices: Mapping[str, Heights] = field(default_factory=dict)


@dataclass(frozen=True)
class Page:
    """The content of a report. `facts` stand in large type under the verdict, which `good` colours."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    verdict: str = ""
    good: bool = True
    facts: dict[str, str] = field(default_factory=dict)


def label(text: object) -> str:
    """Text for a chart, where Plotly would read some tags and its own `%{…}` fields."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def short_label(text: str, most: int = 24) -> str:
    """A label that fits in a legend."""
    return label(text if len(text) <= most else text[: most - 1] + "…")


def new_figure(x_title: str, y_title: str, height: int = 380) -> go.Figure:
    """An empty chart in the reports' style."""
    figure = go.Figure()
    figure.update_layout(
        template="simple_white",
        height=height,
        margin={"l": 70, "r": 20, "t": 30, "b": 50},
        font={"family": "system-ui, sans-serif", "size": 13},
        colorway=COLOURS,
        xaxis={"title": x_title},
        yaxis={"title": y_title, "showgrid": True, "tickformat": ",~r"},
    )
    return figure


def render(page: Page) -> str:
    """The page as HTML that needs no other file."""
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(source)
    figures = [section.figure.to_json() if section.figure else None for section in page.sections]
    choices = [json.dumps(list(section.choices.values()), separators=(",", ":")) for section in page.sections]
    return template.render(page=page, figures=figures, choices=choices, plotly=get_plotlyjs())

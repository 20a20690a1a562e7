"""The sums of `runs table` as text, the same in the terminal and in a page."""

from collections.abc import Mapping, Sequence
from typing import Any

from eld_tasks.outputs.words import Rows, figure

NO_KIND = "(no kind)"

_MISSING = {"kind": NO_KIND, "date": "(undated)", "month": "(undated)"}
_FIGURES = {
    "energy_mwh": ("Energy, MWh", 1),
    "cost": ("Cost", 2),
    "emission": ("Emission", 2),
    "starts": ("Starts", 0),
    "hours_on": ("Hours on", 1),
}


def sum_rows(by: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> Rows:
    """A header, and each group's keys and figures. A figure that no group has is left out."""
    shown = {name: form for name, form in _FIGURES.items() if any(row[name] is not None for row in rows)}
    header = [*(key.capitalize() for key in by), *(title for title, _ in shown.values())]
    return header, [
        [
            *(row[key] or _MISSING[key] for key in by),
            *(figure(row[name], digits) for name, (_, digits) in shown.items()),
        ]
        for row in rows
    ]

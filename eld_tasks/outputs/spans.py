"""Breaches for a person to read: one that repeats over a span of periods is told once."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from eld_tasks.model.breach import megawatts

Problem = Mapping[str, Any]

_AMOUNT = re.compile(r"(?<= )(\d[\d,]*(?:\.\d+)?(?:e-\d+)?)(?= MW)")
_PERIOD = re.compile(r"^Period \d+")


def problem_spans(problems: Sequence[Problem]) -> list[list[Problem]]:
    """Group the breaches of consecutive periods that differ only in their amounts, in the order of their first."""
    spans: list[list[Problem]] = []
    latest: dict[tuple[Any, ...], list[Problem]] = {}
    for problem in problems:
        wording = _AMOUNT.split(_PERIOD.sub("", problem["message"]))[::2]
        key = (*(problem.get(name) for name in ("kind", "severity", "unit", "bus", "line")), *wording)
        if key in latest and latest[key][-1]["period"] + 1 == problem["period"]:
            latest[key].append(problem)
        else:
            latest[key] = [problem]
            spans.append(latest[key])
    return spans


def span_sentence(span: Sequence[Problem], step_hours: float | None) -> str:
    """The span's message with each amount as a range. A shortfall or a surplus also gets its energy."""
    first = span[0]
    if len(span) == 1:
        return str(first["message"])
    pieces = zip(*(_AMOUNT.split(_PERIOD.sub("", problem["message"])) for problem in span), strict=True)
    words = "".join(_range(texts) if k % 2 else texts[0] for k, texts in enumerate(pieces))
    periods = f"{first['period']} to {span[-1]['period']}"
    subject = f"Periods {periods}" if words.startswith(":") else f"Each of periods {periods}"
    if step_hours and first["kind"] in ("balance", "reserve") and first["mw"] is not None:
        energy = megawatts(sum(problem["mw"] for problem in span) * step_hours)
        words = re.sub(r"\.(?= |$)", f", {energy}h in all.", words, count=1)
    return subject + words


def _range(amounts: Sequence[str]) -> str:
    ordered = sorted(amounts, key=lambda text: float(text.replace(",", "")))
    return ordered[0] if ordered[0] == ordered[-1] else f"{ordered[0]} to {ordered[-1]}"

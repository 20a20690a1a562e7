"""Numbers with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from eld_tasks.inputs.tables.sheet import Native

_TO_ASCII = {ord("−"): ord("-")} | {0xFEE0 + code: code for code in b"0123456789.,+-"}  # full-width forms
_SPACING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])(?:\d{2,3}\1)*\d{3}(?:(?!\1)[.,]\d*)?", re.ASCII)


class Readings(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. NaN where it cannot be read that way."""

    point: float
    comma: float

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell alone proves."""
        return None if math.isnan(self.point) == math.isnan(self.comma) else "," if math.isnan(self.point) else "."

    @property
    def in_doubt(self) -> bool:
        return self.point < self.comma or self.point > self.comma


def readings(cell: str) -> Readings:
    if isinstance(cell, Native):
        return Readings(float(cell), float(cell))
    text = _SPACING.sub("", (cell if cell.isascii() else cell.translate(_TO_ASCII))[:400].removeprefix("'"))
    values = {".": math.nan, ",": math.nan}
    if _PLAIN.fullmatch(text):
        for mark, other in (".,", ",."):
            if other not in text:
                values[mark] = float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        values["," if grouped[1] == "." else "."] = float(text.replace(grouped[1], "").replace(",", "."))
    return Readings(values["."], values[","])


def is_number(cell: str) -> bool:
    return not all(map(math.isnan, readings(cell)))


def counts_up(cells: list[str]) -> bool:
    return cells in ([str(n + first) for n in range(len(cells))] for first in (0, 1))


def proved_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells prove, if they agree."""
    marks = {readings(cell).mark for cell in cells if "." in cell or "," in cell} - {None}
    return marks.pop() if len(marks) == 1 else None

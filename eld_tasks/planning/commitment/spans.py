"""The stretches of a long horizon that one master LP takes on at a time.

Column generation needs more rounds the more rows it has. So the master holds the rows of one span, and the other
periods keep their prices: a unit still weighs the whole horizon, but only the span has to balance.
"""

from typing import NamedTuple

_WHOLE_PERIODS = 60
_PERIODS = 40
_OVERLAP = 16


class Span(NamedTuple):
    """The periods from `start` to before `end` balance, and the statuses before `decided` are settled."""

    start: int
    decided: int
    end: int


def spans_of(periods: int) -> list[Span]:
    if periods <= _WHOLE_PERIODS:
        return [Span(0, periods, periods)]
    starts = range(0, periods - _PERIODS, _PERIODS - _OVERLAP)
    spans = [Span(max(start - 2, 0), start + _PERIODS - _OVERLAP, start + _PERIODS) for start in starts]
    return [*spans, Span(spans[-1].decided - 2, periods, periods)]

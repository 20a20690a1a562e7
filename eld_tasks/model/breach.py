"""A breach of a constraint."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Breach:
    """`period` counts from 1, and `mw` is the size of the breach. A warning leaves a schedule feasible."""

    period: int
    kind: str
    mw: float | None
    message: str
    unit: str | None = None
    bus: int | None = None
    line: str | None = None
    severity: str = "error"


def megawatts(mw: float) -> str:
    """A breach for a message: short, but never rounded to nothing."""
    return f"{mw:.2g} MW" if abs(mw) < 0.01 else f"{mw:,.2f}".rstrip("0").rstrip(".") + " MW"


def imbalance(t: int, unserved_mw: float, island_bus: int | None = None) -> Breach:
    subject = f"Period {t + 1}" + ("" if island_bus is None else f": the island of bus {island_bus}")
    words = "is short by" if unserved_mw > 0 else "has a surplus of"
    message = f"{subject} {words} {megawatts(abs(unserved_mw))}."
    return Breach(t + 1, "balance", abs(unserved_mw), message, bus=island_bus)

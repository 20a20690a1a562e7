"""A risk study's summary in words, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any


def chance(probability: float) -> str:
    """A chance as a percentage, in which a rare event does not round to none."""
    return f"{probability:.2%}" if probability == 0 or probability >= 1e-4 else f"{probability:.4%}"


def assumptions(summary: Mapping[str, Any]) -> str:
    """What the scenarios were."""
    trips = f"a trip rate of {100 * summary['trip_rate']:g}% an hour" if summary["trip_rate"] else "no trips"
    return (
        f"{summary['scenarios']:,} scenarios of the run {summary['of_run']}, with a load error of "
        f"{100 * summary['load_error']:g}%, a correlation of {summary['correlation']:g} and {trips}."
    )


def estimate(mean: float, error: float | None) -> str:
    """A mean with its standard error."""
    return f"{mean:,.2f}" + ("" if error is None else f" ± {error:,.2f}")


def period_rows(summary: Mapping[str, Any], clock: list[str] | None) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each period."""
    header = ["Period", "Load, MW", "Short", "±", "Mean unserved, MW", "Surplus", "Mean surplus, MW"]
    rows = [
        [
            f"{t + 1} ({clock[t]})" if clock else str(t + 1),
            f"{demand_mw:,.1f}",
            chance(summary["shortfall_probability"][t]),
            chance(summary["shortfall_probability_se"][t]),
            f"{summary['mean_unserved_mw'][t]:,.3f}",
            chance(summary["surplus_probability"][t]),
            f"{summary['mean_surplus_mw'][t]:,.3f}",
        ]
        for t, demand_mw in enumerate(summary["demand_mw"])
    ]
    return header, rows

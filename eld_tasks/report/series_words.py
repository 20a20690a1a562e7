"""A series as text, the same in the terminal and in a page."""

from eld_tasks.operation.stored_series import StoredSeries
from eld_tasks.outputs.words import Rows, figure, gap_percent


def series_title(series: StoredSeries) -> str:
    first = series.days[0]
    span = first.name if len(series.days) == 1 else f"{first.name} to {series.days[-1].name}"
    return f"{first.summary['case']}: {span}"


def series_facts(series: StoredSeries) -> dict[str, str]:
    """The totals that go with the verdict."""
    result = series.to_dict()
    facts = {"Days": f"{len(series.days):,}"}
    if len(series.days) < series.planned_days:
        facts["Days"] += f" of {series.planned_days:,}"
    if series.infeasible_days:
        facts["Infeasible days"] = f"{len(series.infeasible_days):,}"
    facts["Cost"] = figure(result["cost"])
    if result["emission"] is not None:
        facts["Emission"] = figure(result["emission"])
    facts["Served"] = f"{figure(result['served_mwh'], 1)} MWh"
    for name in ("unserved", "surplus"):
        if mwh := result[f"{name}_mwh"]:
            facts[name.capitalize()] = f"{figure(mwh, 1 if mwh >= 1 else 6)} MWh"
    facts["Starts"] = figure(result["starts"], 0)
    gaps = [day.window_gap for day in series.days if day.window_gap is not None]
    if len(gaps) == len(series.days) and not series.infeasible_days:
        facts["Widest gap of a window"] = gap_percent(max(gaps))
    return facts


def infeasible_rows(series: StoredSeries) -> Rows:
    """A header, and what failed on each infeasible day."""
    rows = [
        [day.name, day.failure or "", figure(day.unserved_mwh), figure(day.surplus_mwh)]
        for day in series.infeasible_days
    ]
    return ["Day", "First problem", "Unserved, MWh", "Surplus, MWh"], rows

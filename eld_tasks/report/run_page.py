"""The report of one run: the verdict, then the evidence."""

from collections import Counter

import numpy as np
import xarray as xr

from eld_tasks.archive.reading import stored_schedule
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.limits import TOLERANCE_MW
from eld_tasks.outputs.words import figure, percent, rank_sentences, study_rows
from eld_tasks.report import schedule_charts as charts
from eld_tasks.report.network_charts import loading_chart, voltage_chart
from eld_tasks.report.page import Page, Section, render
from eld_tasks.report.trial_charts import convergence_chart, spread_chart
from eld_tasks.research.study.statistics import study_summary

_MOST_BREACHES = 100


def run_page(run: xr.Dataset) -> str:
    """The HTML report of a stored run or study."""
    schedule = stored_schedule(run)
    attrs = run.attrs
    study = attrs["kind"] == "study"
    feasible = schedule.status == "feasible"
    facts = {"Cost": figure(schedule.cost)}
    if schedule.emission is not None:
        facts["Emission"] = figure(schedule.emission)
    if schedule.inputs.objective.kind == "combined":
        facts["Objective"] = figure(schedule.objective)
    if feasible:
        facts |= {"Gap to the optimum, at most": percent(schedule.gap), "Lower bound": figure(schedule.lower_bound)}
    else:
        if (imbalance_mw := np.fmax.reduce(np.abs(schedule.audit.unserved_mw))) > TOLERANCE_MW:
            facts["Largest imbalance"] = f"{figure(imbalance_mw)} MW"
        facts["Infeasibility"] = "proved" if schedule.infeasibility == "proved" else "not proved"
    if "line_loading" in run and run["line_loading"].notnull().any():
        facts["Most loaded line"] = f"{figure(float(run['line_loading'].max()), 1)}%"
    sizes = f"{run.sizes['unit']} units, {run.sizes['period']} × {attrs['step_hours'] * 60:g} minutes"
    title = f"{attrs['case']}: {'study' if study else 'schedule'}" + (
        f" for {attrs['date']}" if "date" in attrs else ""
    )
    verdict = f"Best trial {schedule.status}" if study else schedule.status.capitalize()
    sections = [
        *_breaches(schedule),
        *(_methods(run) if study else ()),
        *_schedule(run, schedule),
        *_network(run, schedule),
        *_trials(run, schedule),
    ]
    subtitle = f"{sizes}, least {schedule.inputs.objective.kind}. Run {attrs['run_id']}."
    return render(Page(title, subtitle, sections, verdict, feasible, facts))


def _breaches(schedule: Schedule) -> list[Section]:
    breaches = sorted(schedule.problems, key=lambda breach: breach.severity != "error")
    shown = breaches[: _MOST_BREACHES if schedule.status != "feasible" else 8]
    text = f"The first {len(shown)} of {len(breaches)}." if len(shown) < len(breaches) else ""
    rows = [[breach.severity, breach.message] for breach in shown]
    return [Section("Problems", text, ["Severity", "What"], rows)] if rows else []


def _methods(run: xr.Dataset) -> list[Section]:
    summary = study_summary(run)
    totals = run["trial_objective"].sum("period", skipna=False).values
    return [
        Section("The methods", " ".join(rank_sentences(summary["rank_test"])), *study_rows(summary)),
        Section(
            "Spread of the trials",
            "Each feasible chain.",
            figure=spread_chart(list(summary["solvers"]), totals, "Objective"),
        ),
    ]


def _schedule(run: xr.Dataset, schedule: Schedule) -> list[Section]:
    case = schedule.inputs.case
    times = schedule.inputs.profile.local_times()
    start = f" Period 1 starts at {times[0]:%H:%M %Z}." if times else ""
    sections = [
        Section(
            "Outputs against load",
            f"Output above the demand covers the losses.{start}" if case.loss or case.network else start,
            figure=charts.stack_chart(run),
        )
    ]
    legend = "The line is the output in MW. Blue is what limits and ramps allowed, and red is a prohibited zone."
    if len(case.units) <= charts.MOST_PANELS:
        sections.append(Section("Each unit in its window", legend, figure=charts.unit_panels(run, case)))
    else:
        loading = 100 * schedule.power_mw / np.maximum([unit.p_max for unit in case.units], 1e-9)
        sections.append(
            Section(
                "All units", "Output as a share of capacity.", figure=charts.heat_map(case.unit_names, loading, "%")
            )
        )
        sections.append(
            Section("Each unit in its window", f"{legend} Choose a unit.", figure=charts.unit_picker(run, case))
        )
    if np.isfinite(schedule.price).any():
        text = (
            "Convex-hull prices, from the lower bound. With valve points they are not the slope of the schedule's cost."
        )
        sections.append(Section("Prices", text, figure=charts.price_chart(run)))
    return sections


def _network(run: xr.Dataset, schedule: Schedule) -> list[Section]:
    network = schedule.inputs.case.network
    if network is None or run["voltage_pu"].isnull().all():
        return []
    lines = "The most loaded lines, at the more loaded end. A bar spans the periods, and its mark is the highest."
    buses = "A bar spans the periods. Grey is the allowed range, and red marks a bus that leaves it."
    return [
        Section("Line loadings", lines, figure=loading_chart(run)),
        Section("Bus voltages", buses, figure=voltage_chart(run, network)),
    ]


def _trials(run: xr.Dataset, schedule: Schedule) -> list[Section]:
    text = "Each solver's median trial, summed over the periods."
    if run.attrs["kind"] == "study":
        return [Section("Convergence", text, figure=convergence_chart(run, run.attrs.get("best_known"), "best known"))]
    if schedule.inputs.case.network:
        text += " The trials are on a model of the network, before the load flow."
    names = run["solver"].values.tolist()
    values = run["trial_objective"].values
    best = np.fmin.reduce(values, axis=(1, 2))[:, None, None]
    above = (100 * (values - best) / np.maximum(np.abs(best), 1e-12)).swapaxes(0, 1).reshape(len(names), -1)
    winners = ", ".join(f"{name} {count}" for name, count in Counter(schedule.winner).most_common())
    return [
        Section("Convergence", text, figure=convergence_chart(run, schedule.objective, "committed")),
        Section(
            "Spread of the trials",
            f"Every trial of every period. Periods won: {winners}.",
            figure=spread_chart(names, above, "% above the period's best"),
        ),
    ]

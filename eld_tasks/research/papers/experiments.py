"""A paper's tables as studies, and each study's results beside the printed ones."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import xarray as xr

from eld_tasks.audit import audit
from eld_tasks.dispatch.request import Request
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.limits import CHECK_TOLERANCE_MW
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.objective import Objective
from eld_tasks.model.profile import Profile
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.research.papers.catalogue import Printed, find_paper, printed_results
from eld_tasks.research.study.statistics import study_summary
from eld_tasks.solvers.registry import BUILT_IN
from eld_tasks.solvers.settings import TrialSettings


@dataclass(frozen=True)
class Experiment:
    """A study to run, and the results that a paper prints for it."""

    request: Request
    printed: tuple[Printed, ...]


def experiments(name: str, seed: int = 0, trials: int | None = None) -> list[Experiment]:
    """The studies that reproduce a paper: one for each system, load and objective in its tables."""
    paper = find_paper(name)
    tables = defaultdict(list)
    found = []
    for row in printed_results(name):
        tables[row.case, row.demand_mw, row.objective].append(row)
    for (case, demand_mw, kind), rows in tables.items():
        # Gupta's tables use the step rule for Z, although the text interpolates.
        objective = Objective(kind, "step") if kind == "combined" else Objective(kind)
        solvers = (*(row.method for row in rows if row.method in BUILT_IN), *paper.more_methods)
        count = paper.trials if trials is None else trials
        settings = TrialSettings(solvers, count, iterations=paper.iterations, seed=seed, params=paper.params)
        inputs = Inputs(load_case(case), Profile((demand_mw,)), objective)
        found.append(Experiment(Request(inputs, settings, PlanSettings("none")), tuple(rows)))
    return found


def compare(experiment: Experiment, study: xr.Dataset) -> dict[str, Any]:
    """A row for each printed figure, and for each method that has none."""
    inputs = experiment.request.inputs
    summary = study_summary(study)
    rows = [
        {
            "method": row.method,
            "table": row.table,
            "printed": row.printed / row.scale,
            "printed_dispatch": _audited(inputs, row),
            "ours": summary["solvers"].get(row.method),
        }
        for row in experiment.printed
    ]
    unprinted = [name for name in summary["solvers"] if all(row.method != name for row in experiment.printed)]
    blank = {"table": None, "printed": None, "printed_dispatch": None}
    return {
        "case": inputs.case.name,
        "demand_mw": inputs.profile.demand_mw[0],
        "objective": inputs.objective.kind,
        "optimum": summary["optimum"],
        "methods": rows + [{"method": name, **blank, "ours": summary["solvers"][name]} for name in unprinted],
    }


def _audited(inputs: Inputs, row: Printed) -> dict[str, Any] | None:
    if row.power_mw is None:
        return None
    checked = audit(inputs, [row.power_mw], CHECK_TOLERANCE_MW)
    value = checked.emission if row.objective == "emission" else checked.cost
    problems = [asdict(breach) for breach in checked.problems]
    return {
        "status": checked.status,
        "objective": float(value[0]),
        "surplus_mw": float(-checked.unserved_mw[0]),
        "problems": problems,
    }

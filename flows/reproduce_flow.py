"""The papers' experiments, as studies that share one cluster and one server."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from eld_tasks.archive.location import new_run_id
from eld_tasks.research.papers.catalogue import find_paper
from eld_tasks.research.papers.experiments import compare, experiments
from eld_tasks.research.papers.load_flow_procedure import load_flow_part
from flows.runtime.placement import Placement
from flows.runtime.run import resumable
from flows.runtime.session import Progress, no_progress, open_session
from flows.study_flow import study_in


def reproduce_papers(
    names: Sequence[str], seed: int, trials: int | None, placement: Placement, progress: Progress
) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    """Each paper's comparisons, and the studies by run id. A given run id becomes the prefix of theirs."""
    planned = [(name, experiment) for name in names for experiment in experiments(name, seed, trials)]
    papers: dict[str, Any] = {
        name: {"source": find_paper(name).source, "notes": list(find_paper(name).notes), "comparisons": []}
        for name in names
    }
    studies = {}
    prefix = placement.run_id or new_run_id("reproduce")
    with resumable(prefix), open_session(replace(placement, tags=(*placement.tags, "reproduce"))) as session:
        for done, (name, experiment) in enumerate(planned):
            progress("Reproducing", done, len(planned))
            comparisons = papers[name]["comparisons"]
            run_id = f"{prefix}-{name}-{len(comparisons) + 1}"
            run = study_in(session, experiment.request, run_id, no_progress)
            comparisons.append({**compare(experiment, run.dataset), "run_id": run.run_id})
            studies[run.run_id] = run.dataset
    for name in names:
        if find_paper(name).has_load_flow:
            papers[name] |= load_flow_part(find_paper(name), seed, trials)
    return papers, studies

"""The page of `eld reproduce`."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from eld_tasks.outputs.words import (
    comparison_rows,
    comparison_title,
    load_flow_rows,
    load_flow_title,
    load_flow_verdict,
)
from eld_tasks.report.page import Page, Section, render
from eld_tasks.report.trial_charts import convergence_chart


def paper_page(papers: Mapping[str, Any], studies: Mapping[str, xr.Dataset]) -> str:
    """The HTML report of papers' tables beside our results. `studies` is keyed by run id."""
    sections = []
    for paper in papers.values():
        sections.append(Section(paper["source"], " ".join(paper["notes"])))
        for comparison in paper["comparisons"]:
            chart = convergence_chart(studies[comparison["run_id"]], comparison["optimum"], "optimum")
            sections.append(Section(comparison_title(comparison), "", *comparison_rows(comparison), chart))
        if procedure := paper.get("load_flow"):
            sections.append(
                Section(load_flow_title(procedure), load_flow_verdict(procedure), *load_flow_rows(procedure))
            )
    subtitle = "Printed figures are the papers'. Everything else is computed; each curve is a method's median trial."
    return render(Page("The papers, rerun", subtitle, sections))

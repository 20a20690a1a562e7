"""A day within a series of RTS-GMLC, beside HiGHS's MILP proving the same gap on the same window."""

import argparse
import tempfile
import time
from datetime import date

import numpy as np

from benchmarks.common import row, table
from eld_tasks import Inputs, Request, cut_to_days, load_case, open_run, own_profile
from eld_tasks.archive.reading import stored_schedule
from eld_tasks.operation.days import SeriesSettings, days_of, window_inputs
from eld_tasks.operation.rolling import handover, window_horizon
from eld_tasks.planning.commitment.relaxation import Relaxation
from eld_tasks.planning.commitment.whole import whole_programme
from eld_tasks.planning.formulation.curves import convex_curves
from eld_tasks.planning.formulation.highs import run_highs
from flows import Placement, simulate

FIRST_DAYS = [date(2020, month, 14) for month in (1, 4, 7, 10)]
HIGHS_TIME_FACTOR = 20


def main(*arguments):
    parser = argparse.ArgumentParser("python -m benchmarks series", description=__doc__)
    parser.add_argument("folder", help="RTS-GMLC's folder")
    year = load_case(parser.parse_args(arguments).folder, one_bus=True)
    table("Day", "Window's gap", "`eld simulate`", "HiGHS", "Its gap by then")
    ours = theirs = 0.0
    for first in FIRST_DAYS:
        case = cut_to_days(year, first, days=4)
        name, seconds, gap, window = second_day(Inputs(case, own_profile(case)))
        highs_seconds, highs_gap = highs(window, gap, HIGHS_TIME_FACTOR * seconds)
        row(name, f"{gap:.2%}", f"{seconds:.1f} s", f"{highs_seconds:.1f} s", f"{highs_gap:.2%}")
        ours += seconds
        theirs += highs_seconds
    row("Sum", "", f"{ours:.1f} s", f"{theirs:.1f} s ({theirs / ours:.1f}×)", "")


def second_day(inputs):
    """Its name, its time from plan to store, the gap of its window, and that window."""
    settings = SeriesSettings(days=3)
    began = {}
    with tempfile.TemporaryDirectory() as archive:
        placement = Placement(archive, prefect=False)
        series = simulate(
            Request(inputs), placement, settings, lambda _, done, *rest: began.update({done: time.time()})
        )
        before, run = (open_run(listed["store"]) for listed in series.runs[:2])
        left = handover(stored_schedule(before), before.attrs)
    day = days_of(inputs, settings)[1]
    window = window_horizon(window_inputs(inputs, day, left.state), left)
    return day.name, began[2] - began[1], run.attrs["window_gap"], window


def highs(window, gap, most_seconds):
    """The tight MILP of the window with HiGHS's own settings. Building it is not counted."""
    solver = whole_programme(Relaxation(window, convex_curves(window)), np.inf, None).model.lp.matrices().loaded()
    for name, value in {"threads": 0, "mip_rel_gap": gap, "time_limit": most_seconds}.items():
        solver.setOptionValue(name, value)
    began = time.time()
    run_highs(solver)
    return time.time() - began, solver.getInfo().mip_gap

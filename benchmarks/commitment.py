"""Committed days of pglib-uc's fleets, beside the tight MILP in HiGHS, and at several times the units."""

import argparse
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, WITH_MEMORY, case_file, eld, replica, row, table, timed

HIGHS_TIME_FACTOR = 10
HIGHS_GAP = 1e-3
COPIES = {"rts_gmlc": 10, "ferc": 5}
RESULT = "Cost", "Bound", "Gap", "Time", "Memory"


def main(*arguments):
    parser = argparse.ArgumentParser("python -m benchmarks commitment", description=__doc__)
    parser.add_argument("folder", type=Path, help="pglib-uc's instances, in folders such as ca, ferc and rts_gmlc")
    parser.add_argument("--no-highs", action="store_true", help="leave the MILP out")
    parser.add_argument("--no-scaling", action="store_true", help="leave the replicas out")
    options = parser.parse_args(arguments)
    folder = options.folder.resolve()
    paths = sorted(folder.rglob("*.json"))
    if not paths:
        parser.error(f"{options.folder} holds no instance (*.json).")
    eld("run", "kazarlis10", "--no-prefect")  # Compiles the kernels, which happens once in an installation.
    table("Instance", "Method", *RESULT)
    for path in paths:
        name = f"`{path.relative_to(folder).with_suffix('').as_posix()}`"
        result, seconds, megabytes = ours(path)
        row(name, "`eld run`", *cells(result, seconds, megabytes))
        if not options.no_highs:
            limit = HIGHS_TIME_FACTOR * seconds
            row(name, f"HiGHS, given {limit:.0f} s", *cells(*highs(path, limit)))
    if not options.no_scaling:
        scaling(paths)


def scaling(paths):
    """The first instance of each family and `kazarlis10`, each beside its replica. Both are read as case files."""
    firsts = {path.parent.name: path for path in reversed(paths)}
    fleets = [
        (f"{family}/{firsts[family].stem}", firsts[family], n) for family, n in COPIES.items() if family in firsts
    ]
    table("Fleet", "Units", *RESULT, "Time ratio", "Memory ratio")
    for name, source, most in [*fleets, ("kazarlis10", "kazarlis10", 10)]:
        once = None
        for copies in (1, most):
            case = replica(str(source), copies)
            case = replace(case, reserve_mw=np.multiply(case.reserve_mw, copies).tolist())
            result, *spent = ours(case_file(case))
            once = once or spent
            ratios = (f"{large / small:.1f}" for large, small in zip(spent, once, strict=True))
            row(f"`{name}` × {copies}", f"{len(case.units):,}", *cells(result, *spent), *ratios)


def ours(path):
    return eld("run", path, "--no-prefect", measure_memory=True)


def highs(path, seconds):
    """The MILP's result, wall time and peak memory in MB. Reading and building come on top of its time limit.

    At that limit the process ends itself, and the result is the best cost and bound that it had by then.
    """
    milp = [sys.executable, "-m", "benchmarks.tight_milp", str(path), str(seconds), str(HIGHS_GAP)]
    command = [sys.executable, "-Sc", WITH_MEMORY, *milp]
    done, wall = timed(subprocess.run, command, stdout=subprocess.PIPE, text=True, cwd=ROOT, check=True)
    output, kilobytes = done.stdout.splitlines()
    return json.loads(output), wall, int(kilobytes) / 1024


def cells(result, seconds, megabytes):
    forms = {"cost": ",.2f", "lower_bound": ",.2f", "gap": ".3%"}
    figures = ("none" if result[key] is None else format(result[key], form) for key, form in forms.items())
    return *figures, f"{seconds:.1f} s", f"{megabytes:,.0f} MB"

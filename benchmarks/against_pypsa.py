"""PyPSA's networks from the files on disk to a stored result, beside PyPSA with HiGHS."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from benchmarks.common import ROOT, SCRATCH, WITH_MEMORY, eld, row, table, timed

AGREEMENT = 1e-4
BOUND_ROUNDING = 1e-7


def main(*arguments):
    parser = argparse.ArgumentParser("python -m benchmarks against_pypsa", description=__doc__)
    parser.add_argument("networks", type=Path, nargs="*", help="CSV folders or NetCDF files, each taken as one bus")
    parser.add_argument("--random", type=int, default=0, metavar="N", help="check the reader on N random networks")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first random network")
    parser.add_argument("--python", default=sys.executable, help="an interpreter that has PyPSA")
    options = parser.parse_args(arguments)
    if not (options.networks or options.random):
        parser.error("Name a network, or give --random.")
    if options.networks:
        compare([path.resolve() for path in options.networks], options.python)
    if options.random and not agree(options.seed, options.random, options.python):
        sys.exit("Some random networks do not have PyPSA's optimum.")


def compare(paths, python):
    eld("run", paths[0], "--one-bus", "--no-prefect")  # Compiles the kernels, which happens once in an installation.
    table("Network", "Method", "Cost", "Bound", "Time", "Memory")
    for path in paths:
        result, *spent = eld("run", path, "--one-bus", "--no-prefect", measure_memory=True)
        row(f"`{path.name}`", "`eld run`", money(result["cost"]), money(result["lower_bound"]), *expense(*spent))
        cost, *spent = peer(python, "solve", path, Path(SCRATCH.name, "result.nc"))
        row(f"`{path.name}`", "PyPSA with HiGHS", money(cost), "", *expense(*spent))


def agree(first, count, python):
    """Whether every random network has PyPSA's optimum and no bound above it, or is infeasible in both."""
    optima, *_ = peer(python, "random", SCRATCH.name, first, count)
    table("Network", "PyPSA", "Cost", "Bound", "Agrees")
    verdicts = []
    for name, optimum in optima.items():
        try:
            result, _ = eld("run", Path(SCRATCH.name, name), "--no-prefect")
        except RuntimeError as error:
            print(error, file=sys.stderr)
            result = {"cost": None, "lower_bound": None}
        verdicts.append(_matches(result["cost"], result["lower_bound"], optimum))
        figures = map(money, (optimum, result["cost"], result["lower_bound"]))
        row(f"`{name}`", *figures, "yes" if verdicts[-1] else "NO")
    return all(verdicts)


def _matches(cost, bound, optimum):
    if cost is None or optimum is None:
        return cost is optimum
    return abs(cost - optimum) <= AGREEMENT * abs(optimum) and bound <= optimum + BOUND_ROUNDING * abs(optimum)


def peer(python, *arguments):
    """What PyPSA's side prints, its wall time and its peak memory in MB."""
    command = [sys.executable, "-Sc", WITH_MEMORY, python, "-m", "benchmarks.pypsa_peer", *map(str, arguments)]
    done, seconds = timed(subprocess.run, command, stdout=subprocess.PIPE, text=True, cwd=ROOT, check=True)
    *_, output, kilobytes = done.stdout.splitlines()
    return json.loads(output), seconds, int(kilobytes) / 1024


def money(cost):
    return "none" if cost is None else f"{cost:,.2f}"


def expense(seconds, megabytes):
    return f"{seconds:.1f} s", f"{megabytes:,.0f} MB"

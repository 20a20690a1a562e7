"""What the benchmarks share: fleets, timing and the report's form."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs, own_profile

ELD = str(Path(sys.executable).with_name("eld"))
SCRATCH = tempfile.TemporaryDirectory()
ROOT = Path(__file__).parents[1]


def replica(name, copies):
    """A lossless case, bundled or in a file, with its units repeated and its load multiplied."""
    case = load_case(name)
    units = tuple(replace(unit, name=f"{unit.name}-{copy}") for copy in range(copies) for unit in case.units)
    return replace(
        case, name=f"{Path(name).stem}x{copies}", units=units, demand_mw=tuple(copies * mw for mw in case.demand_mw)
    )


def horizon_of(case, profile=None):
    return build_horizon(Inputs(case, profile or own_profile(case)))


def timed(function, *args, **kwargs):
    began = time.perf_counter()
    result = function(*args, **kwargs)
    return result, time.perf_counter() - began


# A child's peak memory counts its parent's at the fork, so a small process stands between.
WITH_MEMORY = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(usage.ru_maxrss)
sys.exit(bool(status))
"""


def eld(*args, measure_memory=False):
    """The JSON that a command prints and its wall time; on request its peak memory in MB too."""
    command = [sys.executable, "-Sc", WITH_MEMORY, ELD, *map(str, args), "--json"]
    with tempfile.TemporaryDirectory() as folder:
        done, seconds = timed(subprocess.run, command, capture_output=True, text=True, cwd=folder)
    if done.returncode:
        raise RuntimeError(done.stderr)
    output, kilobytes = done.stdout.splitlines()
    return (json.loads(output), seconds, int(kilobytes) / 1024)[: 2 + measure_memory]


def case_file(case):
    path = Path(SCRATCH.name, f"{case.name}.json")
    path.write_text(json.dumps(case.to_dict()))
    return path


def table(*header):
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)

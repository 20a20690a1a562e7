"""What the benchmarks share: fleets, timing and the report's form."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

from eld_tasks.inputs.case_file import load_case
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs, own_profile

ELD = str(Path(sys.executable).with_name("eld"))


def replica(name, copies):
    """A lossless bundled case with its units repeated and its load multiplied."""
    case = load_case(name)
    units = tuple(replace(unit, name=f"{unit.name}-{copy}") for copy in range(copies) for unit in case.units)
    return replace(case, name=f"{name}x{copies}", units=units, demand_mw=tuple(copies * mw for mw in case.demand_mw))


def horizon_of(case, profile=None):
    return build_horizon(Inputs(case, profile or own_profile(case)))


def timed(function, *args, **kwargs):
    began = time.perf_counter()
    result = function(*args, **kwargs)
    return result, time.perf_counter() - began


def eld(*args):
    """The JSON that a command prints, and its wall time."""
    done, seconds = timed(subprocess.run, [ELD, *map(str, args), "--json"], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout), seconds


def table(*header):
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)

"""The example in the docs, installed as a user would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.conftest import ROOT, eld_process

FAULTY = """
def cheat(trial):
    return trial.low

def crash(trial):
    return 1 / 0
"""


@pytest.fixture(scope="module")
def with_plugin(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name, text in re.findall(r"```\w+\n# (\S+)\n(.*?)```", (ROOT / "docs/own-solver.md").read_text(), re.DOTALL):
        more = {"pyproject.toml": 'cheat = "hill_climb:cheat"\ncrash = "hill_climb:crash"\n'}.get(name, FAULTY)
        Path(source, name).write_text(text + more)
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", target, source], check=True)
    return {"PYTHONPATH": os.pathsep.join([str(target), *filter(None, [os.environ.get("PYTHONPATH")])])}


def test_it_takes_part_in_a_study_and_cannot_pass_off_an_infeasible_point(with_plugin):
    options = "--trials", 4, "--iterations", 40, "--param", "climb.step=0.2", "--no-prefect", "--json"
    result = eld_process("study", "gaing6", "--solvers", "climb,cheat,de", *options, env=with_plugin).json
    climb, cheat = result["solvers"]["climb"], result["solvers"]["cheat"]
    assert (climb["feasible"], climb["evaluations"], cheat["feasible"]) == (4, 30 * 41, 0)
    assert 15_449.89 < climb["best"] < 15_460
    curves = xr.open_zarr(result["store"], consolidated=False).convergence.sel(solver="climb").values
    assert (np.diff(curves) <= 0).all()


def test_its_failure_names_it(with_plugin):
    done = eld_process("solve", "sinha3", "--solver", "crash", env=with_plugin)
    assert done.code == 2
    assert "hill_climb:crash" in done.err
    assert "ZeroDivisionError" in done.err

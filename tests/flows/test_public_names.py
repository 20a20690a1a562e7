"""Editors and type checkers see the Python interface as it is at run time."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import eld_tasks
import flows
from tests.conftest import ROOT


@pytest.mark.parametrize("package", [eld_tasks, flows])
def test_the_typed_names_are_those_that_a_program_gets(package):
    typed = {
        alias.name: getattr(import_module(node.module), alias.name)
        for node in ast.walk(ast.parse(Path(package.__file__).read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith(package.__name__)
        for alias in node.names
    }
    assert typed == {name: getattr(package, name) for name in package.__all__}
    assert set(typed) == set(package._HOMES) <= set(dir(package))
    assert not hasattr(package, "misspelt")


def test_mypy_sees_real_types_and_refuses_a_misspelt_name():
    lines = [
        "import eld_tasks, flows",
        "name: str = eld_tasks.load_case('ded5').name",
        "count: int = eld_tasks.load_case('ded5')",
        "flows.Placement(workers='two')",
        "eld_tasks.load_kase",
        "flows.day_ahaed",
    ]
    Path("program.py").write_text("\n".join(lines))
    # Reading the libraries would take a minute, and these names need none of them.
    Path("mypy.ini").write_text(
        f"[mypy]\nmypy_path = {ROOT}\nno_site_packages = True\nignore_missing_imports = True\nfollow_imports = silent\n"
    )
    out = subprocess.run([sys.executable, "-m", "mypy", "program.py"], capture_output=True, text=True).stdout
    errors = [(line.split(":")[1], line.split()[-1]) for line in out.splitlines() if ": error:" in line]
    assert errors == [("3", "[assignment]"), ("4", "[arg-type]"), ("5", "[attr-defined]"), ("6", "[attr-defined]")], out

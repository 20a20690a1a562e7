import ast
import subprocess
import sys
from graphlib import TopologicalSorter

from tests.conftest import ROOT


def loaded_by(code):
    script = f"{code}\nimport sys; print(*{{name.split('.')[0] for name in sys.modules}})"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_help_loads_no_heavy_library():
    assert not loaded_by("import flows.cli.main") & {"numpy", "numba", "prefect", "dask", "pandas", "xarray"}


def test_the_audit_loads_no_kernel():
    assert "numba" not in loaded_by("import eld_tasks.audit")


def imports():
    """Pairs of a module's name and a name that it imports, each split at the dots."""
    for path in (*(ROOT / "eld_tasks").rglob("*.py"), *(ROOT / "flows").rglob("*.py")):
        own = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                lead = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((own, tuple(f"{lead}{alias.name}".split("."))) for alias in node.names)


def test_the_domain_imports_no_orchestration():
    assert not {name[0] for own, name in imports() if own[0] == "eld_tasks"} & {
        "prefect",
        "dask",
        "distributed",
        "flows",
    }


def test_imports_between_the_parts_of_a_package_run_one_way():
    order = TopologicalSorter()
    for own, name in imports():
        if own[0] == name[0] and own[:2] != name[:2]:
            order.add(own[:2], name[:2])
    parts = list(order.static_order())
    assert (
        parts.index(("eld_tasks", "model"))
        < parts.index(("eld_tasks", "planning"))
        < parts.index(("eld_tasks", "report"))
    )

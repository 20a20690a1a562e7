import subprocess
import sys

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


def test_the_domain_imports_no_orchestration():
    for path in (ROOT / "eld_tasks").rglob("*.py"):
        imports = [
            line.split()[1].split(".")[0]
            for line in path.read_text().splitlines()
            if line.strip().startswith(("import ", "from "))
        ]
        assert not set(imports) & {"prefect", "dask", "distributed", "flows"}, path

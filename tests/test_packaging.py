import shutil
import subprocess
import sys
from pathlib import Path

from tests.conftest import ROOT, eld_process


def files_in(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for top in ("eld_tasks", "flows")
        for path in Path(folder, top).rglob("*")
        if path.is_file()
    }


def test_a_wheel_and_a_git_url_install_the_same_product_which_runs_from_a_read_only_folder(tmp_path):
    source = tmp_path / "source"
    for name in ("eld_tasks", "flows"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "all"],
    ):
        subprocess.run(["git", *step], cwd=source, check=True, capture_output=True)
    expected, pip = files_in(source), [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", "dist", source], check=True)
    for target, origin in (("from-wheel", next(Path("dist").glob("*.whl"))), ("from-git", f"git+{source.as_uri()}")):
        subprocess.run([*pip, "install", "--no-deps", "--no-compile", "--target", target, origin], check=True)
        assert files_in(target) == expected

    subprocess.run(["chmod", "-R", "a-w", "from-wheel"], check=True)
    # Root ignores permissions, so also see that nothing was written.
    env = {
        "PYTHONPATH": str(tmp_path / "from-wheel"),
        "PYTHONDONTWRITEBYTECODE": "1",
        "ELD_CACHE_DIR": str(tmp_path / "cache"),
    }
    done = eld_process(
        "run", "ded10", "--effort", "quick", "--solvers", "exact", "--json", env=env, program="from-wheel/bin/eld"
    )
    subprocess.run(["chmod", "-R", "u+w", "from-wheel"], check=True)
    assert (done.json["status"], "Compiling" in done.err) == ("feasible", True)
    assert files_in("from-wheel") == expected

"""`eld runs list` on 1,000 runs, beside an empty archive."""

import subprocess
from pathlib import Path

from benchmarks.common import ELD, SCRATCH, eld, row, table, timed


def main():
    full = Path(SCRATCH.name, "thousand")
    store = Path(eld("run", "ded10", "--effort", "quick", "--no-prefect", "--archive", full)[0]["store"])
    for copy in range(999):
        subprocess.run(["cp", "-al", store, full / f"copy-{copy}.zarr"], check=True)
    table("Runs", "Whole command")
    for count, archive in ((0, full / "none"), (1000, full)):
        command = [ELD, "runs", "list", "--archive", archive]
        row(
            f"{count:,}",
            f"{min(timed(subprocess.run, command, capture_output=True, check=True)[1] for _ in range(5)):.2f} s",
        )

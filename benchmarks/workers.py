"""A large study on one worker and on two, with Prefect, and what a Dask task costs."""

from benchmarks.common import eld, row, table, timed
from flows.runtime.cluster import open_cluster
from flows.runtime.placement import Placement

STUDY = "study", "sinha40", "--solvers", "pso,de,gwo,tlbo", "--population", 300, "--iterations", 300, "--trials"


def main():
    eld(*STUDY, 1)
    table("Workers", "Whole command", "Speed-up", "Time outside the trials")
    times = []
    for workers in (1, 2):
        result, seconds = eld(*STUDY, 6000, "--workers", workers)
        in_trials = sum(solver["seconds"] * solver["trials"] for solver in result["solvers"].values()) / workers
        times.append(seconds)
        row(workers, f"{seconds:.0f} s", f"{times[0] / seconds:.2f}", f"{1 - in_trials / seconds:.1%}")
    with open_cluster(Placement()) as cluster:
        _, seconds = timed(lambda: list(cluster.map(abs, [(k,) for k in range(1000)])))
    print(f"\nAn empty Dask task takes {seconds:.1f} ms in the client, the scheduler and a worker together.")

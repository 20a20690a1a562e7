"""Run an `eld` command on Slurm workers: `python deploy/slurm.py study ded10 --trials 5000`.

It needs dask-jobqueue, and an environment that the compute nodes can read. Set the queue and the sizes for your site.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from dask_jobqueue import SLURMCluster

JOBS = 4
QUEUE_SECONDS = 1800


def slurm_cluster(shared_folder: str, host: str) -> SLURMCluster:
    """A cluster of Slurm jobs. Its scheduler is not on loopback, so it takes only holders of a fresh certificate."""
    return SLURMCluster(
        cores=8,
        processes=8,
        memory="8GB",
        walltime="01:00:00",
        job_script_prologue=["export OPENBLAS_NUM_THREADS=1"],
        worker_extra_args=["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        security=True,
        shared_temp_directory=shared_folder,
        scheduler_options={"host": host, "dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def client_environment(cluster: SLURMCluster, folder: str) -> dict[str, str]:
    """The certificate, as Dask's configuration for the command."""
    security = cluster.security
    settings = {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True"}
    parts = {
        "CA_FILE": security.tls_ca_file,
        "CLIENT__CERT": security.tls_client_cert,
        "CLIENT__KEY": security.tls_client_key,
    }
    for name, pem in parts.items():
        Path(folder, name).write_text(pem)
        settings[f"DASK_DISTRIBUTED__COMM__TLS__{name}"] = str(Path(folder, name))
    return settings


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory(dir=".") as private,
        slurm_cluster(os.path.abspath(private), os.uname().nodename) as slurm,
    ):
        slurm.scale(jobs=JOBS)
        place = "--scheduler", slurm.scheduler_address, "--worker-timeout", str(QUEUE_SECONDS)
        eld = Path(sys.executable).with_name("eld")
        code = subprocess.call([eld, *sys.argv[1:], *place], env={**os.environ, **client_environment(slurm, private)})
    sys.exit(code)

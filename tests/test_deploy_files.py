"""CI has no container engine and no Slurm, so these files are checked as far as they can be without."""

import re
import runpy
import shlex
import subprocess

import yaml

from tests.conftest import QUICK, ROOT, eld_process
from tests.services import started

COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())


def test_compose_publishes_on_loopback_only_and_ships_no_password():
    services = COMPOSE["services"]
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert len(ports) == 2
    assert all(port.startswith("127.0.0.1:") for port in ports)
    for service in services.values():
        assert set(service.get("depends_on", ())) <= set(services)
        assert {volume.split(":")[0] for volume in service.get("volumes", ())} <= set(COMPOSE["volumes"])
        assert all(
            "${" in value for key, value in service.get("environment", {}).items() if re.search("PASSWORD|AUTH", key)
        )


def test_the_dockerfile_copies_what_exists_and_does_not_run_as_root():
    lines = (ROOT / "deploy/Dockerfile").read_text().splitlines()
    sources = [source for line in lines if line.startswith("COPY") for source in line.split()[1:-1]]
    assert {"pyproject.toml", "eld_tasks", "flows"} <= set(sources)
    assert all((ROOT / source).exists() for source in sources)
    assert "USER eld" in lines


def test_the_slurm_jobs_worker_command_serves_a_run_over_tls(tmp_path):
    example = runpy.run_path(str(ROOT / "deploy/slurm.py"))
    with example["slurm_cluster"](str(tmp_path), "127.0.0.1") as cluster:
        job = cluster._dummy_job
        script = job.job_script()
        assert "#SBATCH" in script
        command = script.strip().splitlines()[-1].replace("<insert-scheduler-address-here>", cluster.scheduler_address)
        command = shlex.split(re.sub(r"--nworkers \d+", "--host 127.0.0.1", command))
        with started("python", *command[1:], log=subprocess.DEVNULL):
            env = example["client_environment"](cluster, str(tmp_path))
            done = eld_process(
                "run", "singh6", *QUICK, "--no-prefect", "--scheduler", cluster.scheduler_address, env=env
            )
        assert (cluster.scheduler_address[:6], done.code) == ("tls://", 0), done.err

import shlex
import shutil
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest
import xarray as xr

from eld_tasks import list_runs, open_run
from tests.conftest import ROOT, eld_process
from tests.services import dask_scheduler, dask_worker, free_port, kill, started, wait_until

RUN = "run", "ded5", "--effort", "quick", "--solvers", "de,pso", "--trials", 150, "--no-prefect"


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    return open_run(eld_process(*RUN, "--archive", tmp_path_factory.mktemp("runs"), "--json").json["store"]).load()


@pytest.fixture
def cluster():
    with ExitStack() as stack:
        address, scheduler = stack.enter_context(dask_scheduler())
        yield address, scheduler, [stack.enter_context(dask_worker(address)) for _ in range(2)]


def under_way():
    wait_until(lambda: list(Path("runs").glob("*.partial/period-03.npz")))


def test_losing_one_of_two_workers_changes_no_bit(cluster, embedded):
    address, _, workers = cluster
    with started("eld", *RUN, "--scheduler", address, "--run-id", "a") as run:
        under_way()
        kill(workers[0])
        assert run.wait(240) == 0
    xr.testing.assert_equal(open_run("a"), embedded)


@pytest.mark.parametrize("fault", ["workers killed", "workers hung", "scheduler killed"])
def test_a_lost_cluster_ends_with_the_cause_and_a_command_that_resumes(cluster, embedded, fault):
    address, scheduler, workers = cluster
    with started("eld", *RUN, "--scheduler", address, "--worker-timeout", 8) as run:
        under_way()
        for process in [scheduler] if fault == "scheduler killed" else workers:
            process.send_signal(signal.SIGSTOP if fault == "workers hung" else signal.SIGKILL)
        _, err = run.communicate(timeout=120)
    assert (run.returncode, "Dask" in err, "Traceback" in err) == (1, True, False), err
    (listed,) = list_runs()
    assert listed["status"] == "incomplete"
    command = shlex.split(err.partition("To resume: eld ")[2])
    assert command[-2:] == ["--run-id", listed["run_id"]]
    if fault == "workers killed":
        with dask_worker(address):
            assert eld_process(*command, "--worker-timeout", 60).code == 0
        xr.testing.assert_equal(open_run(listed["run_id"]), embedded)


def test_a_worker_of_another_version_is_refused(tmp_path):
    shutil.copytree(ROOT / "eld_tasks", tmp_path / "old/eld_tasks")
    version = tmp_path / "old/eld_tasks/version.py"
    version.write_text(version.read_text() + 'VERSION = "0.0.1"\n')
    with dask_scheduler() as (address, _), dask_worker(address, env={"PYTHONPATH": str(tmp_path / "old")}):
        done = eld_process(*RUN, "--scheduler", address)
    assert (done.code, "version 0.0.1" in done.err) == (1, True)


def test_a_scheduler_that_is_not_there_is_named():
    address = f"tcp://127.0.0.1:{free_port()}"
    done = eld_process(*RUN, "--scheduler", address, "--worker-timeout", 1)
    assert (done.code, address in done.err) == (1, True)

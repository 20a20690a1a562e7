"""Deployments on a real Prefect server, with a real worker."""

import json
import shlex
import subprocess
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
import yaml

from eld_tasks import list_runs, open_run
from tests.conftest import QUICK, ROOT, eld_process, write_case
from tests.fleets import cheap_and_slow
from tests.services import api, dask_scheduler, dask_worker, kill, prefect_server, started, wait_until


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with prefect_server(tmp_path_factory.mktemp("server")) as found:
        yield found


def ended(url, deployment):
    filters = {"deployments": {"name": {"any_": [deployment]}}, "sort": "EXPECTED_START_TIME_ASC"}
    return api(
        url, "/flow_runs/filter", **filters, flow_runs={"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    )


def write_load(day, mw):
    Path(f"load-{day:%Y%m%d}.csv").write_text("time,load\n" + "\n".join(f"{day} {h:02}:00,{mw}" for h in range(24)))


def test_serve_fires_tomorrow_from_a_dated_file_and_an_infeasible_day_fails(server):
    (url, _), today = server, datetime.now(ZoneInfo("Asia/Tokyo")).date()
    days = [today + timedelta(k) for k in range(1, 4)]
    for day, mw in zip(days, (110, 110, 500), strict=True):
        write_load(day, mw)
    options = "--profile", "load-{date:%Y%m%d}.csv", "--timezone", "Asia/Tokyo", "--initial", "latest", *QUICK
    command = "serve", write_case(cheap_and_slow(1)), "--cron", "* * * * * */20", *options
    with open("log", "w") as log, started("eld", *command, env={"PREFECT_API_URL": url}, log=log):
        fired = wait_until(lambda: ended(url, "two"), pause=1)[0]
        assert fired["state_type"] == "COMPLETED", Path("log").read_text()
        api(url, f"/deployments/{fired['deployment_id']}/create_flow_run", parameters={"date": str(days[2])})
        failed = wait_until(lambda: [run for run in ended(url, "two") if run["state_type"] == "FAILED"], pause=1)[0]
    due = datetime.fromisoformat(fired["expected_start_time"]).astimezone(ZoneInfo("Asia/Tokyo")).date()
    assert open_run(fired["name"]).attrs["date"] == str(due + timedelta(1))
    for words in ("no feasible run of two", f"{due + timedelta(1)} is done", f"{days[2]} is infeasible"):
        assert words in Path("log").read_text()
    assert ("capacity" in failed["state"]["message"], open_run(failed["name"]).attrs["status"]) == (True, "infeasible")
    tasks = api(url, "/task_runs/filter", flow_runs={"id": {"any_": [fired["id"]]}})
    assert {f"period-{hour:02}" for hour in range(1, 25)} <= {task["name"] for task in tasks}
    (artifact,) = api(url, "/artifacts/filter", artifacts={"flow_run_id": {"any_": [fired["id"]]}})
    assert [row["slow (MW)"] for row in json.loads(artifact["data"])] == pytest.approx([10] * 24)


def test_the_shipped_deployment_runs_on_a_process_worker_and_a_dask_cluster(server, tmp_path):
    url, worker = server[0], yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]["prefect-worker"]
    with dask_scheduler() as (address, _), dask_worker(address):
        env = {"PREFECT_API_URL": url, "ELD_ARCHIVE": str(tmp_path / "archive"), "ELD_SCHEDULER": address}
        with started(
            *shlex.split(worker["command"]), env={**env, "PREFECT_WORKER_QUERY_SECONDS": "1"}, log=subprocess.DEVNULL
        ):
            wait_until(lambda: api(url, "/work_pools/filter"), pause=1)
            with started(
                "prefect", "--no-prompt", "deploy", "--all", "--prefect-file", ROOT / "deploy/prefect.yaml", env=env
            ) as deploy:
                output = deploy.communicate(timeout=200)
                assert deploy.returncode == 0, output
            (deployment,) = api(url, "/deployments/filter", deployments={"name": {"any_": ["day-ahead"]}})
            assert deployment["schedules"][0]["schedule"]["cron"] == "0 14 * * *"
            options = {**deployment["parameters"]["options"], "effort": "quick", "solvers": "exact"}
            api(url, f"/deployments/{deployment['id']}/create_flow_run", parameters={"options": options})
            run = wait_until(lambda: ended(url, "day-ahead"), pause=1)[0]
    assert run["state_type"] == "COMPLETED", run["state"]["message"]
    assert list_runs(tmp_path / "archive", "ded10", status="feasible", tags=("scheduled",))


def test_a_server_that_stops_mid_run_leaves_a_finished_run_and_then_refuses_at_once(server):
    url, process = server
    command = "run", "ded5", "--effort", "quick", "--solvers", "de", "--trials", 200
    with started("eld", *command, "--run-id", "a", env={"PREFECT_API_URL": url}) as run:
        wait_until(Path("runs/a.partial/period-03.npz").exists)
        kill(process)
        _, err = run.communicate(timeout=240)
    assert (run.returncode, "Prefect server" in err, "Error" in err.replace("ConnectError", "")) == (0, True, False), (
        err
    )
    assert open_run("a").attrs["status"] == "feasible"
    done = eld_process(*command, env={"PREFECT_API_URL": url})
    assert (done.code, url in done.err, "To resume" in done.err) == (1, True, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [(("--cron", "0 14 * * *"), "--timezone"), (("--cron", "daily", "--timezone", "UTC"), "--cron")],
)
def test_serve_refuses_bad_options_before_it_starts(options, words):
    done = eld_process("serve", "ded10", *options)
    assert (done.code, words in done.err) == (2, True)

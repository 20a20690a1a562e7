import subprocess

import httpx
import pytest

from tests.conftest import QUICK, eld_process, write_case
from tests.fleets import cheap_and_slow
from tests.services import answers, free_port, started, wait_until


def test_an_archive_on_s3_works_and_hides_a_store_without_its_root_file():
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    env = {"AWS_ENDPOINT_URL": url, "AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test"}
    env |= {"AWS_EC2_METADATA_DISABLED": "true", "AWS_DEFAULT_REGION": "us-east-1", "no_proxy": "127.0.0.1"}

    def eld(*args):
        return eld_process(*args, "--archive", "s3://bucket/runs", "--json", env=env)

    with started("moto_server", "--host", "127.0.0.1", "--port", port, log=subprocess.DEVNULL):
        wait_until(lambda: answers(port))
        command = "run", write_case(cheap_and_slow(100, 100, 100, 160)), "--no-prefect", *QUICK, "--run-id", "a"
        assert eld(*command).code == 1
        httpx.put(f"{url}/bucket", trust_env=False).raise_for_status()
        httpx.put(f"{url}/bucket/runs/cut.zarr/cost/zarr.json", content=b"{}", trust_env=False).raise_for_status()
        assert eld(*command).json["store"] == "s3://bucket/runs/a.zarr"
        assert [(run["run_id"], run["status"]) for run in eld("runs", "list").json["runs"]] == [("a", "feasible")]
        assert eld("runs", "show", "a").json["cost"] == pytest.approx(7000)
        assert eld(*command, "--seed", 1).code == 2
        assert ".partial" not in httpx.get(f"{url}/bucket", trust_env=False).text

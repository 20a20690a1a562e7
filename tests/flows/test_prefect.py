import sqlite3
from contextlib import closing

from tests.conftest import QUICK, eld_process, write_case
from tests.fleets import cheap_and_slow


def query(home, sql, *values):
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        return database.execute(sql, values).fetchall()


def test_the_embedded_server_records_a_task_run_for_each_hour(prefect_home):
    done = eld_process("run", "ded10", *QUICK, "--json")
    assert done.json["status"] == "feasible"
    tasks = query(
        prefect_home,
        "select t.name, t.state_type from task_run t join flow_run f on f.id = t.flow_run_id where f.name = ?",
        done.json["run_id"],
    )
    assert {(f"period-{hour:02}", "COMPLETED") for hour in range(1, 25)} <= set(tasks)


def test_an_infeasible_day_ends_as_a_failed_flow_run(prefect_home):
    done = eld_process("run", write_case(cheap_and_slow(100, 160)), *QUICK, "--json")
    assert done.code == 3
    assert query(prefect_home, "select state_type from flow_run where name = ?", done.json["run_id"]) == [("FAILED",)]

"""What stores do in a schedule file, for `eld check` and `--initial`."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from eld_tasks import Case, Store, Unit
from eld_tasks.archive.initial import start_from
from tests.conftest import write_case

# Its name has a word that would mark another column as the demand.
BANK = Store("load bank", 10, 10, 40, charge_efficiency=0.8, initial_mwh=5)
CASE = Case((Unit("gas", 0, 100, cost_linear=30),), demand_mw=(50, 60), storage=(BANK,))
FORMS = [
    "period,load bank charge_mw,load bank discharge_mw,load bank energy_mwh,gas\n1,10,0,13,60\n2,0,4,9,56\n",
    "gas,Load bank Discharge (MW),Load bank Charge (MW)\n60,0,10\n56,4,0\n",
    "period,gas,load bank\n2,56,4\n1,60,-10\n",
]


def file(text):
    Path("schedule.csv").write_text(text)
    return "schedule.csv"


@pytest.mark.parametrize("text", FORMS)
def test_each_form_is_audited_and_gives_the_last_level(eld, text):
    done = eld("check", write_case(CASE), file(text), "--json")
    assert (done.code, json.loads(done.out)["cost"]) == (0, 116 * 30)
    assert start_from(CASE, "schedule.csv", "runs", None).storage[0].initial_mwh == pytest.approx(5 + 8 - 4)


@pytest.mark.parametrize("text", ["gas,load bank\n44,6\n60,0\n", FORMS[0].replace(",9,", ",12,")])
def test_energy_from_nowhere_is_a_breach(eld, text):
    done = eld("check", write_case(CASE), file(text), "--json")
    assert done.code == 3
    assert {problem["kind"] for problem in json.loads(done.out)["problems"]} == {"storage"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gas\n50\n60\n", "does not say what the store load bank does"),
        ("gas,load bank discharge_mw\n50,0\n60,0\n", "does not say what the store load bank does"),
        ("gas,load bank,cost charge_mw\n50,0,0\n60,0,0\n", "'cost charge_mw' names no unit"),
    ],
)
def test_missing_and_stray_stores_are_refused(eld, text, message):
    done = eld("check", write_case(CASE), file(text))
    assert done.code == 2
    assert message in " ".join(done.err.split())


def test_a_run_and_its_exports_pass_the_check_and_hand_on_their_levels(eld, capsys):
    lake = Store("lake", 0, 5, 100, initial_mwh=50)
    case = replace(CASE, storage=(replace(BANK, final_mwh=13), lake))
    assert eld("run", write_case(case), "--no-prefect", "--run-id", "first").code == 0
    for name in ("day.csv", "day.xlsx", "day.nc"):
        assert eld("runs", "export", "first", "--output", name).code == 0
        assert eld("check", "case.json", name).code == 0
        assert [store.initial_mwh for store in start_from(case, name, "runs", None).storage] == pytest.approx([13, 40])
    grown = replace(case, storage=(lake, Store("new", 1, 1, 4, initial_mwh=2), BANK))
    levels = [store.initial_mwh for store in start_from(grown, "first", "runs", None).storage]
    assert levels == pytest.approx([40, 2, 13])
    assert "no level for store new" in capsys.readouterr().err

import json
from pathlib import Path

import pytest

from tests.conftest import ROOT, write_case
from tests.fleets import cheap_and_slow

# The dispatches that the four papers print (see docs/papers.md), recomputed apart from this package.
PRINTED = json.loads((ROOT / "tests/data/printed_dispatches.json").read_text())


@pytest.mark.parametrize("printed", PRINTED, ids=lambda printed: printed["case"])
def test_printed_dispatches_show_exactly_their_known_breaches(eld, printed):
    header = ["demand_mw", *(f"G{i}" for i in range(1, len(printed["power_mw"]) + 1))]
    Path("s.csv").write_text(",".join(header) + "\n" + ",".join(map(str, [printed["demand_mw"], *printed["power_mw"]])))
    done = eld("check", printed["case"], "s.csv", "--json")
    expected = {(breach["unit"], breach["kind"]): breach["mw"] for breach in printed["breaches"]}
    if abs(printed["surplus_mw"]) > 0.01:
        expected[None, "balance"] = abs(printed["surplus_mw"])
    assert {(p["unit"], p["kind"]): p["mw"] for p in done.json["problems"]} == pytest.approx(expected, abs=1e-3)
    assert done.json["cost"] == pytest.approx(printed["recomputed_cost"], abs=0.01)
    assert done.code == (3 if expected else 0)


def check(eld, text, *options):
    Path("s.csv").write_text(text)
    return eld("check", write_case(cheap_and_slow(100, 130)), "s.csv", *options)


def test_a_person_sees_each_breach_with_its_period_unit_and_size(eld):
    done = check(eld, "Hour,SLOW (MW),cheap\n2,30,100\n1,5,95\n")
    assert done.code == 3
    assert ["2", "slow", "ramp_up", "5.0000"] in [line.split()[:4] for line in done.out.splitlines()]


def test_the_tolerance_decides_what_is_a_breach(eld):
    text = "cheap,slow\n90.005,10\n100,30\n"
    assert (check(eld, text).code, check(eld, text, "--tolerance", 0.001).code) == (0, 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cheap,slwo\n1,2\n1,2\n", "cheap, slow"),
        ("cheap\n1\n1\n", "no column for slow"),
        ("cheap,slow,third\n1,2,3\n1,2,3\n", "'third'"),
        ("cheap,slow\n1,2\n1,\n", "line 3"),
        ("cheap,slow\n1,2\n", "1 periods and the load has 2"),
        ("period,cheap,slow\n1,1,2\n3,1,2\n", "where 2 should"),
    ],
)
def test_a_schedule_that_does_not_fit_the_case_is_refused(eld, text, words):
    done = check(eld, text)
    assert done.code == 2
    assert words in done.err

from pathlib import Path

import pytest

from tests.networks import judged, network


@pytest.mark.parametrize("paper", ["singh", "sindhuja"])
def test_every_trial_is_feasible_and_every_method_beats_its_printed_cost(eld, paper):
    comparisons = eld("reproduce", paper, "--no-prefect", "--trials", 50, "--json").json["papers"][paper]["comparisons"]
    rows = [(row, comparison["optimum"]) for comparison in comparisons for row in comparison["methods"]]
    assert len(rows) == {"singh": 8, "sindhuja": 9}[paper]
    for row, optimum in rows:
        assert row["ours"]["feasible"] == 50
        assert optimum - 1e-3 <= row["ours"]["best"] < row["printed"]


def test_a_person_sees_the_printed_figure_its_audit_and_the_optimum(eld):
    out = eld("reproduce", "ghorui", "--no-prefect", "--trials", 5).out
    assert all(words in out for words in ("optimum 32,704.45", "32,701.87", "0.48 MW short, breaks 2 limits", "cgwo"))
    assert "Plotly.newPlot" in Path("reproduce.html").read_text()


def test_guptas_tables_are_compared_in_the_cases_own_units(eld):
    comparisons = eld("reproduce", "gupta", "--no-prefect", "--trials", 5, "--json").json["papers"]["gupta"][
        "comparisons"
    ]
    assert comparisons[0]["methods"][0]["printed"] == pytest.approx(1_663_066.3 / 45)
    assert {row["method"] for comparison in comparisons for row in comparison["methods"]} == {
        "pso",
        "ga",
        "lambda",
        "dp",
    }


def test_guptas_procedure_ends_with_a_load_flow_that_the_library_confirms(eld):
    paper = eld("reproduce", "gupta", "--no-prefect", "--trials", 2, "--json").json["papers"]["gupta"]
    procedure = paper["load_flow"]
    slack_mw = judged(network("case30"), procedure["pso"]["power_mw"])[0]
    assert procedure["checked"]["power_mw"][0] == pytest.approx(procedure["pso"]["power_mw"][0] + slack_mw)
    assert procedure["checked"]["cost"] == pytest.approx(576.17, abs=0.05)  # SLSQP over the load flow, without ratings
    assert ([problem["line"] for problem in procedure["problems"]], abs(slack_mw) < 0.01) == (["6-8"], True)
    assert "not comparable" in Path("reproduce.html").read_text()


def test_an_unknown_paper_is_refused(eld):
    done = eld("reproduce", "sing")
    assert (done.code, "Did you mean 'singh'" in done.err) == (2, True)

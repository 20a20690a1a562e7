import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eld_tasks.audit import audit, passes
from eld_tasks.fanout import Threads
from eld_tasks.inputs.availability import load_availability
from eld_tasks.inputs.profile_file import ReadOptions, with_options
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.inputs import OFF
from eld_tasks.model.profile import Profile
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.settings import PlanSettings
from tests.conftest import write_case
from tests.fleets import horizon_of, inputs_of

COAL = Unit("coal", 40, 100, 50, 10, ramp_up=20, ramp_down=20, p_initial=100)
CASE = Case((COAL, Unit("gas", 0, 200, cost_linear=30), Unit("wind", 0, 200)), demand_mw=(150,) * 5)
TABLE = "period,coal,wind\n1,,10\n2,off,20\n3,,0\n4,,30\n5,,200\n"


def test_an_outage_is_free_of_ramps_and_cost_and_the_return_is_at_the_minimum(eld):
    Path("a.csv").write_text(TABLE)
    result = eld("run", write_case(CASE), "--availability", "a.csv", "--no-prefect", "--json").json
    assert np.array(result["power_mw"])[:, 0] == pytest.approx([100, 0, 40, 60, 40])
    assert result["lower_bound"] <= result["cost"] == pytest.approx(12_800)
    Path("s.csv").write_text("coal,gas,wind\n" + "\n".join(",".join(map(str, row)) for row in result["power_mw"]))
    assert eld("check", "case.json", "s.csv", "--availability", "a.csv", "--json").json["cost"] == pytest.approx(12_800)
    assert eld("check", "case.json", "s.csv").code == 3


def test_a_derating_overrides_the_ramp_but_only_down_to_the_cap():
    inputs = inputs_of(replace(CASE, demand_mw=(150,)), cap_mw=np.array([[50, np.inf, 0]]))
    assert audit(inputs, [[50, 100, 0]]).feasible
    assert [(p.kind, p.mw) for p in audit(inputs, [[45, 105, 0]]).problems] == [("ramp_down", 5)]


@pytest.mark.parametrize("seed", range(40))
def test_brute_force_beats_neither_the_plan_nor_its_bound_under_caps_and_outages(seed):
    rng = np.random.default_rng(seed)
    slow = Unit(
        "slow",
        20,
        100,
        30,
        rng.uniform(5, 15),
        0.02,
        80,
        0.09,
        ramp_up=10,
        ramp_down=10,
        p_initial=90,
        zones=((45, 55),) * (seed % 2),
    )
    case = Case((slow, Unit("fast", 0, 90, cost_linear=12)), demand_mw=tuple(rng.integers(16, 25, 4) * 5.0))
    cap_mw = np.column_stack([rng.choice([np.inf, np.inf, 30, 50, 60, 10, OFF], 4), np.full(4, np.inf)])
    inputs, horizon = inputs_of(case, cap_mw=cap_mw), horizon_of(case, cap_mw=cap_mw)
    own = np.array(list(itertools.product([0, *range(20, 101, 5)], repeat=4)), float)
    power = np.stack([own, case.demand_mw - own], axis=-1)
    costs = [audit(inputs, schedule).cost.sum() for schedule in power[passes(inputs, power)]]
    plan = make_plan(horizon, PlanSettings(effort="quick"), 0, Threads(1))
    checked = audit(inputs, plan.power_mw)
    assert checked.feasible == bool(costs)
    assert all(problem.kind in ("balance", "zone") for problem in checked.problems)
    if costs:
        assert plan.lower_bound <= checked.cost.sum() <= min(costs) * 1.0005


def caps(text, step=60, periods=24, **options):
    Path("a.csv").write_text(text)
    profile = with_options(Profile((150,) * periods, step / 60), ReadOptions(**options))
    found = load_availability("a.csv", CASE, profile)[:, 0]
    return {int(t) + 1: found[t] for t in np.flatnonzero(found != np.inf)}


def test_rows_are_matched_by_period_or_by_time():
    assert caps("Period;COAL;note\n7;OFF;boiler\n3;55,5;\n") == {3: 55.5, 7: OFF}
    assert caps("time,coal\n02:00,50\n05:00,off\n") == {3: 50, 6: OFF}
    assert caps("time,coal\n00:00,\n01:00,50\n02:00,\n", step=30) == {3: 50, 4: 50}
    assert caps("time,coal\n00:00,70\n00:30,50\n01:00,\n") == {1: 50}
    autumn = {"periods": 25, "date": "2024-10-27", "timezone": "Europe/Berlin"}
    assert caps("time,coal\n2024-10-26T05:00Z,1\n2024-10-27T01:00Z,50\n2024-10-27T22:00Z,60\n", **autumn) == {
        4: 50,
        25: 60,
    }
    assert caps("time,coal\n27.10.2024 05:00,50\n", **autumn) == {7: 50}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("period,cole\n1,5\n", "Did you mean 'coal'"),
        ("period,coal\n1,5\n9,5\n", "line 3"),
        ("period,coal\n0,5\n", "count from 1"),
        ("period,coal\n1,maybe\n", "line 2"),
        ("period,coal\n1,-5\n", "negative"),
        ("coal,wind\n5,5\n", "period"),
    ],
)
def test_a_faulty_table_is_refused(eld, text, words):
    Path("a.csv").write_text(text)
    done = eld("run", write_case(CASE), "--availability", "a.csv")
    assert done.code == 2
    assert words in done.err

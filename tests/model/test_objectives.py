import numpy as np
import pytest

from eld_tasks.dispatch.one_period import solve
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.fleet import build_fleet
from eld_tasks.model.objective import Objective, price_penalty
from eld_tasks.solvers.registry import BUILT_IN
from eld_tasks.solvers.settings import TrialSettings
from tests.conftest import QUICK
from tests.fleets import LOSSES, inputs_of, random_case

GUPTA_OPTIMA = {
    ("cost",): (27_442.4924, 36_912.1945, 47_045.2431),
    ("emission",): (261.4884, 434.1307, 682.6257),
    ("combined", "--price-penalty", "step"): (39_159.037, 57_190.0519, 81_529.1703),
    ("combined",): (39_115.4959, 56_985.1517, 79_773.8135),
}


@pytest.mark.parametrize("solver", ["exact", "lambda", "de"])
@pytest.mark.parametrize("objective", GUPTA_OPTIMA)
def test_gupta6_reaches_its_known_optima(eld, objective, solver):
    for demand_mw, optimum in zip((500, 700, 900), GUPTA_OPTIMA[objective], strict=True):
        result = eld(
            "solve", "gupta6", "--demand", demand_mw, "--solver", solver, "--objective", *objective, "--json"
        ).json
        assert result["objective"] == pytest.approx(optimum, abs=0.02)


def test_the_price_penalty_follows_both_rules():
    fleet, demand_mw = build_fleet(load_case("gupta6")), np.array([500, 700, 900])
    assert price_penalty(fleet, demand_mw, "step") == pytest.approx([43.89825, 44.78799, 47.82224], abs=1e-5)
    assert price_penalty(fleet, demand_mw, "interpolated") == pytest.approx([43.73270, 44.32194, 45.29370], abs=1e-5)


def test_units_that_do_not_emit_stay_out_of_the_price_penalty():
    units = Unit("wind", 0, 100, cost_linear=1), Unit("coal", 0, 100, cost_linear=12, emission_linear=3)
    assert price_penalty(build_fleet(Case(units)), np.array([50, 150]), "interpolated").tolist() == [4, 4]


def test_a_given_factor_and_a_weight_combine_as_documented(eld):
    result = eld("solve", "gupta6", "--objective", "combined", "--price-penalty", 30, "--weight", 0.25, "--json").json
    assert result["objective"] == pytest.approx(0.25 * result["cost"] + 0.75 * 30 * result["emission"])


def test_ded5_reaches_its_least_emission(eld):
    result = eld("run", "ded5", "--objective", "emission", "--no-prefect", *QUICK, "--json").json
    assert result["lower_bound"] <= result["emission"] == pytest.approx(17_852.96, rel=1e-4)


@pytest.mark.parametrize("kind", ["emission", "combined"])
@pytest.mark.parametrize("solver", [name for name in BUILT_IN if name != "lambda"])
def test_every_solver_takes_every_objective_with_several_fuels(solver, kind):
    inputs = inputs_of(random_case(3, 5, fuels=True), objective=Objective(kind))
    found, optimum = solve(inputs, TrialSettings((solver,), trials=100)), solve(inputs)
    assert found.winner == (solver,)
    assert optimum.lower_bound <= found.objective <= optimum.objective * 1.005


@pytest.mark.parametrize("seed", range(15))
def test_lambda_iteration_meets_the_proved_optimum_of_convex_fleets(seed):
    inputs = inputs_of(random_case(seed, 6, zones=False, loss=LOSSES[seed % 2]), objective=Objective("emission"))
    found = solve(inputs, TrialSettings(("lambda",)))
    assert (found.winner, found.objective) == (("lambda",), pytest.approx(solve(inputs).objective, rel=1e-7))


def test_dynamic_programming_comes_within_a_thousandth(eld):
    assert eld("solve", "sinha3", "--demand", 869, "--solver", "dp", "--json").json["cost"] == pytest.approx(
        8408.4741, rel=1e-3
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("sinha3", "--solver", "lambda"), "valve points"),
        (("gaing6", "--solver", "lambda"), "zones"),
        (("gupta6", "--solver", "dp"), "losses"),
        (("sinha3", "--objective", "emission"), "choose from: cost"),
        (("gupta6", "--objective", "green"), "cost, emission, combined"),
        (("gupta6", "--objective", "combined", "--price-penalty", "big"), "interpolated, step"),
        (("gupta6", "--objective", "combined", "--weight", 2), "0 to 1"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(eld, arguments, words):
    done = eld("solve", *arguments)
    assert done.code == 2
    assert words in done.err

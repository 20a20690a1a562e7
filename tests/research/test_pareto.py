import numpy as np
import pytest

from eld_tasks.audit import audit
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.case import Case, Unit
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.research.pareto import pareto_front
from tests.fleets import inputs_of


def spacing(points):
    values = np.array([(point["cost"], point["emission"]) for point in points])
    assert (np.diff(values[:, 0]) > 0).all()
    assert (np.diff(values[:, 1]) < 0).all()
    steps = np.hypot(*np.diff(values / np.ptp(values, axis=0), axis=0).T)
    return steps.max() / steps.min()


def test_gupta6_has_twelve_even_feasible_points_between_its_optima(eld):
    points = eld("pareto", "gupta6", "--points", 12, "--json").json["points"]
    assert len(points) == 12
    assert (points[0]["cost"], points[-1]["emission"]) == pytest.approx((36_912.19, 434.13), abs=0.01)
    assert all(audit(inputs_of(load_case("gupta6")), point["power_mw"]).feasible for point in points)
    assert spacing(points) < 1.5
    assert [point["best_compromise"] for point in points[3:9]].count(True) == 1


def test_a_straight_front_is_filled_although_no_weight_lands_on_it():
    units = (
        Unit("coal", 0, 100, cost_linear=1, emission_linear=3),
        Unit("gas", 0, 100, cost_linear=2, emission_linear=1),
    )
    points = pareto_front(inputs_of(Case(units, demand_mw=(100,))), 5).points
    assert np.array([point[:2] for point in points]) == pytest.approx(
        np.array([(100 + mw, 300 - 2 * mw) for mw in range(0, 101, 25)]), abs=5
    )


def test_a_day_has_a_front_too():
    points = pareto_front(inputs_of(load_case("ded5")), 5, PlanSettings(effort="quick")).to_dict()["points"]
    assert (len(points), len(points[0]["power_mw"])) == (5, 24)
    assert spacing(points) < 2.5


def test_no_emissions_or_no_schedule_are_said_so(eld):
    assert (eld("pareto", "sinha3").code, eld("pareto", "gupta6", "--demand", 5000).code) == (2, 3)

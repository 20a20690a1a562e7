from dataclasses import replace

import highspy
import numpy as np
import pytest

from eld_tasks import Case, Objective, PlanSettings, Unit, audit_schedule, load_case
from eld_tasks.dispatch.finishing import finish
from eld_tasks.fanout import Threads
from eld_tasks.model.horizon import build_horizon
from eld_tasks.planning.plan import make_plan
from tests.commitment_oracles import enumerated_optimum, milp_optimum
from tests.committed_fleets import random_caps, random_committed_case
from tests.fleets import inputs_of, random_case


def planned(inputs, effort="normal", **settings):
    horizon = build_horizon(inputs)
    return finish(inputs, horizon, make_plan(horizon, PlanSettings(effort=effort, **settings), 0, Threads(1)), (), True)


def with_every_rule(seed, costs):
    rules = {"ramps": True, "reserve": True, "series": seed % 2, "stop_costs": True, "must_run": seed % 3 == 0}
    case = random_committed_case(seed, 4, 6, costs=costs, step_minutes=(30, 60, 120)[seed % 3], **rules)
    return inputs_of(replace(case, commit=seed % 7 != 6), cap_mw=random_caps(seed, case) if seed % 4 > 1 else None)


@pytest.mark.parametrize("seed", range(16))
def test_a_small_fleet_gets_the_optimum_of_an_independent_milp_or_is_proved_infeasible(seed):
    inputs = with_every_rule(seed, "any_points" if seed % 5 == 0 else "convex_points")
    optimum, schedule = milp_optimum(inputs), planned(inputs)
    if optimum is None:
        assert schedule.infeasibility == "proved"
        return
    assert schedule.cost == pytest.approx(optimum.cost, rel=1e-4)
    assert optimum.cost * (1 - 5e-4) <= schedule.lower_bound <= optimum.cost


@pytest.mark.parametrize("seed", range(20, 32))
def test_prices_and_dives_alone_give_a_feasible_day_and_a_true_bound(seed):
    inputs = with_every_rule(seed, "linear")
    optimum, schedule = milp_optimum(inputs), planned(inputs, "quick")
    assert schedule.status == ("infeasible" if optimum is None else "feasible")
    assert optimum is None or schedule.lower_bound <= optimum.cost <= schedule.cost * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_valve_points_zones_and_minimum_times_agree_with_enumeration(seed):
    inputs = inputs_of(random_committed_case(seed, 3 + seed % 3, 5, valves=True, zones=True, reserve=seed % 2))
    optimum, schedule = enumerated_optimum(inputs), planned(inputs)
    assert schedule.cost == pytest.approx(optimum.cost, rel=5e-4)
    assert schedule.cost * 0.99 <= schedule.lower_bound <= optimum.cost


def test_a_tenfold_fleet_comes_close_to_its_known_optimum():
    case = load_case("kazarlis10")
    units = tuple(replace(unit, name=f"{unit.name}-{k}") for k in range(10) for unit in case.units)
    tenfold = {key: tuple(10 * mw for mw in getattr(case, key)) for key in ("demand_mw", "reserve_mw")}
    schedule = planned(inputs_of(replace(case, units=units, **tenfold)))
    assert schedule.lower_bound <= 5_597_770.343 <= schedule.cost <= 5_597_770.343 * 1.0005
    assert schedule.gap <= 1e-3


@pytest.mark.parametrize(("seed", "loss", "aim"), [(0, "definite", "cost"), (1, "indefinite", "combined")])
def test_freedom_to_stop_never_costs_more_with_losses_zones_and_fuels(seed, loss, aim):
    case = random_case(seed, 4, 4, loss=loss, fuels=True)
    all_on = planned(inputs_of(case, objective=Objective(aim)), "quick")
    free = planned(inputs_of(replace(case, commit=True), objective=Objective(aim)), "quick")
    assert free.lower_bound <= free.objective <= all_on.objective * (1 + 1e-9)


def test_both_prices_of_a_unit_that_runs_at_half_load():
    """A start of 100 spread over its 100 MW lifts the convex-hull price by 1, and the marginal price not at all."""
    unit = Unit("A", 0, 100, cost_linear=10, start_cost=100, initial_hours=-1)
    schedule = planned(inputs_of(Case((unit,), demand_mw=(50,))))
    assert (schedule.cost, schedule.price[0], schedule.marginal_price[0]) == pytest.approx((600, 11, 10))


def test_reserve_costs_what_a_cheap_unit_gives_up_to_hold_it():
    cheap = Unit("cheap", 0, 100, cost_linear=10)
    dear = Unit("dear", 0, 100, cost_linear=30, offers_reserve=False)
    schedule = planned(inputs_of(Case((cheap, dear), demand_mw=(120, 50), reserve_mw=25)))
    assert schedule.power_mw == pytest.approx(np.array([[75, 45], [50, 0]]))
    assert schedule.reserve_price == pytest.approx([20, 0], abs=1e-6)


@pytest.mark.parametrize("effort", ["quick", "normal"])
def test_a_run_begins_and_ends_at_its_floors(effort):
    """The dear unit is needed for 10 MW in two hours, but starts at 30 MW and stops from 40."""
    cheap = Unit("cheap", 0, 100, cost_linear=10, must_run=True)
    dear = Unit("dear", 10, 50, cost_const=900, cost_linear=30, initial_hours=-1, start_floor_mw=30, stop_floor_mw=40)
    inputs = inputs_of(Case((cheap, dear), demand_mw=(50, 110, 110, 50)))
    assert planned(inputs, effort).power_mw[:, 1] == pytest.approx([0, 30, 40, 0])
    breaches = audit_schedule(inputs, [[50, 0], [100, 10], [100, 10], [50, 0]]).problems
    assert [(breach.kind, breach.mw) for breach in breaches] == [("start_limit", 20), ("stop_limit", 30)]


def test_a_thread_in_which_highs_already_runs_with_other_settings_can_plan():
    def after_another_user():
        other = highspy.Highs()
        other.setOptionValue("output_flag", False)
        other.setOptionValue("threads", 2)
        other.run()
        return planned(inputs_of(load_case("kazarlis10")))

    (schedule,) = Threads(1).map(after_another_user, [()])
    assert schedule.cost == pytest.approx(563_937.688, rel=1e-6)


def test_an_asked_gap_is_proved_where_the_default_effort_stops_short():
    inputs = inputs_of(random_committed_case(3, 6, 8, costs="linear", ramps=True, reserve=True))
    assert planned(inputs, "quick").gap > 1e-4
    assert planned(inputs, "quick", gap=1e-6).gap <= 1e-6


def test_no_time_at_all_still_gives_a_feasible_day():
    schedule = planned(inputs_of(load_case("kazarlis10")), time_limit=0)
    assert (schedule.status, schedule.time_limit_reached) == ("feasible", True)
    assert schedule.lower_bound <= 563_937.688

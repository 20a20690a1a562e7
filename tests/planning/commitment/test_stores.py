from dataclasses import replace

import numpy as np
import pyscipopt
import pytest

from eld_tasks import Case, Loss, Unit, load_case
from eld_tasks.model.storage import Store
from tests.fleets import inputs_of
from tests.planning.commitment.test_planner import planned


def market(*price, load=50.0):
    return Case((Unit("grid", 0, 500, cost_linear_series=price),), demand_mw=(load,) * len(price))


def test_a_battery_buys_cheap_and_sells_dear():
    """40 MWh bought at 10 leave 36 stored, of which 28.8 come out at 50, less 1 for the wear."""
    battery = Store("B", 40, 40, 100, 0.9, 0.8, discharge_cost=1)
    schedule = planned(inputs_of(replace(market(10, 50), storage=(battery,))))
    assert schedule.cost == pytest.approx(90 * 10 + 21.2 * 50 + 28.8)
    assert schedule.gap < 1e-6


@pytest.mark.parametrize(("simultaneous", "taken_mw"), [(False, 0), (True, 20)])
def test_a_full_lossy_battery_burns_energy_at_a_negative_price_only_if_it_may(simultaneous, taken_mw):
    battery = Store("B", 40, 40, 10, 0.5, initial_mwh=10, simultaneous=simultaneous)
    schedule = planned(inputs_of(replace(market(-10), storage=(battery,))))
    assert schedule.cost == pytest.approx(-10 * (50 + taken_mw))
    assert schedule.gap == pytest.approx(0, abs=1e-6)


def test_a_final_level_out_of_reach_names_the_store_and_the_mwh():
    schedule = planned(inputs_of(replace(market(10, 10), storage=(Store("lake", 10, 10, 100, final_mwh=50),))))
    assert (schedule.infeasibility, [breach.kind for breach in schedule.problems]) == ("proved", ["storage"])
    assert all(words in schedule.failure for words in ("lake", "30 MWh", "20.00 MWh"))


def random_day(seed):
    rng = np.random.default_rng(seed)
    periods = 6
    units = [Unit("grid", 0, 400, cost_linear_series=tuple(rng.uniform(-25, 60, periods)), must_run=True)]
    for k in range(2):
        costs = {
            "cost_const": rng.uniform(0, 200),
            "cost_linear": rng.uniform(5, 40),
            "start_cost": rng.uniform(0, 300),
        }
        units.append(Unit(f"G{k}", 30, 90, initial_hours=-5, **costs))
    stores = [
        Store(
            f"S{k}",
            *rng.uniform(10, 50, 2),
            60,
            *rng.uniform(0.7, 1, 2),
            loss_per_hour=rng.uniform(0, 0.05),
            initial_mwh=rng.uniform(0, 60),
            final_mwh=rng.uniform(0, 15),
            cyclic=bool(rng.random() < 0.4),
            inflow_mw=tuple(rng.uniform(0, 20, periods) * (rng.random() < 0.5)),
            discharge_cost=rng.uniform(0, 3),
            simultaneous=bool(rng.random() < 0.3),
            offers_reserve=bool(rng.random() < 0.6),
        )
        for k in range(2)
    ]
    units[0] = replace(units[0], offers_reserve=False)
    load = {"demand_mw": tuple(rng.uniform(80, 200, periods)), "reserve_mw": 25.0 * (seed % 2)}
    return Case(tuple(units), storage=tuple(stores), step_minutes=(30, 60, 120)[seed % 3], **load)


def scip_optimum(case):
    model = pyscipopt.Model()
    model.hideOutput()
    periods, h = range(len(case.demand_mw)), case.step_minutes / 60
    given, held, cost = [0] * len(periods), [0] * len(periods), 0
    for unit in case.units:
        before = 0
        for t in periods:
            on, mw, start = model.addVar(vtype="B"), model.addVar(), model.addVar()
            for row in (mw >= unit.p_min * on, mw <= unit.p_max * on, start >= on - before):
                model.addCons(row)
            price = unit.cost_linear_series[t] if unit.cost_linear_series else unit.cost_linear
            cost += h * (unit.cost_const * on + price * mw) + unit.start_cost * start
            given[t], held[t], before = given[t] + mw, held[t] + unit.offers_reserve * (unit.p_max * on - mw), on
    for store in case.storage:
        levels = [model.addVar(ub=store.energy_mwh) for _ in periods]
        model.addCons(levels[-1] >= store.final_mwh)
        for t in periods:
            kept = (levels[t - 1] if t or store.cyclic else store.initial_mwh) * (1 - store.loss_per_hour) ** h
            charge, discharge, top = (model.addVar(ub=mw) for mw in (store.charge_mw, *[store.discharge_mw] * 2))
            stored = charge * store.charge_efficiency - discharge / store.discharge_efficiency
            model.addCons(levels[t] == kept + h * (stored + model.addVar(ub=store.inflow_mw[t])))
            model.addCons(top <= (kept / h + store.inflow_mw[t]) * store.discharge_efficiency)
            if not store.simultaneous:
                charging = model.addVar(vtype="B")
                model.addCons(charge <= store.charge_mw * charging)
                model.addCons(discharge <= store.discharge_mw * (1 - charging))
            cost += h * store.discharge_cost * discharge
            given[t] += discharge - charge
            held[t] += store.offers_reserve * (top - discharge + charge)
    for t in periods:
        model.addCons(given[t] == case.demand_mw[t])
        model.addCons(held[t] >= case.reserve_mw)
    model.setObjective(cost)
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("seed", range(12))
def test_stores_with_every_key_get_the_optimum_of_an_independent_milp(seed):
    case = random_day(seed)
    optimum, schedule = scip_optimum(case), planned(inputs_of(case))
    assert schedule.status == "feasible"
    assert schedule.cost == pytest.approx(optimum, rel=1e-4)
    assert optimum - 1e-3 * abs(optimum) <= schedule.lower_bound <= optimum


def test_a_battery_covers_a_peak_and_its_losses():
    """The unit's 100 MW deliver 99, so the battery gives 11 MW, which it took in the hour before."""
    case = Case((Unit("G", 0, 100, cost_linear=10),), demand_mw=(50, 110), loss=Loss(((1e-4,),)))
    schedule = planned(inputs_of(replace(case, storage=(Store("B", 20, 20, 20, discharge_cost=1),))))
    assert schedule.status == "feasible"
    assert schedule.storage.discharge_mw[1, 0] == pytest.approx(11, abs=0.2)


def test_a_battery_makes_a_day_with_valve_points_cheaper():
    case = load_case("ded10")
    case = replace(case, demand_mw=case.demand_mw[5:13])
    without = planned(inputs_of(case), "quick")
    stored = planned(inputs_of(replace(case, storage=(Store("B", 100, 100, 400, 0.95, 0.95),))), "quick")
    assert stored.lower_bound <= stored.cost < without.cost

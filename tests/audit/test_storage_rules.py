"""The audit of stores, against hand calculations and a linear programme."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from eld_tasks.audit import audit, passes
from eld_tasks.errors import InputError
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.network import Bus, Generator, Line, Network
from eld_tasks.model.profile import Profile
from eld_tasks.model.storage import Store, StoreFlows

UNIT = Unit("G", p_min=0, p_max=200, cost_linear=10, offers_reserve=False)
STORE = Store("S", charge_mw=20, discharge_mw=20, energy_mwh=30)


def checked(charge, discharge, level=(), hours=1.0, reserve_mw=0.0, **keys):
    """The audit of a load of 100 MW that the unit balances. `passes` must agree with it."""
    case = Case((UNIT,), storage=(replace(STORE, **keys),), reserve_mw=reserve_mw)
    inputs = Inputs(case, Profile((100.0,) * len(charge), hours))
    flows = StoreFlows(*(np.array(values, float)[:, None] for values in (charge, discharge, level)))
    power = 100 + flows.charge_mw - flows.discharge_mw
    result = audit(inputs, power, storage=flows)
    assert passes(inputs, power[None], storage=flows).tolist() == [result.feasible]
    return result


def test_levels_and_cost_follow_efficiencies_losses_and_the_step():
    keys = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "loss_per_hour": 0.19, "discharge_cost": 3}
    result = checked([20, 0], [0, 16], hours=0.5, initial_mwh=10, **keys)
    assert result.feasible
    # Half an hour keeps 0.9 of the level: 9 + 9 = 18, and then 16.2 - 10.
    assert result.storage.energy_mwh[:, 0] == pytest.approx([18, 6.2])
    assert result.cost == pytest.approx([600, 420 + 24])


@pytest.mark.parametrize(
    ("flows", "keys", "words"),
    [
        (([25], [0]), {}, "charges 5 MW above its charge_mw"),
        (([0], [22]), {"initial_mwh": 30}, "discharges 2 MW above its discharge_mw"),
        (([-1], [0]), {"initial_mwh": 30}, "charges 1 MW below 0"),
        (([0], [-1]), {}, "discharges 1 MW below 0"),
        (([9], [4]), {}, "charges and discharges 4 MW at once"),
        (([0], [7]), {}, "is 7 MWh below empty"),
        (([20], [0]), {"initial_mwh": 15, "inflow_mw": 9}, "is 5 MWh above its capacity"),
        (([10], [0], [12]), {}, "holds 2 MWh more than its flows leave"),
        (([10], [0], [7]), {"inflow_mw": 5}, "holds 3 MWh less than its flows leave"),
        (([10], [0]), {"final_mwh": 14}, "ends 4 MWh below its final_mwh"),
        (([10], [0]), {"cyclic": True}, "is cyclic, but ends 10 MWh above where it began"),
        (([0], [10]), {"cyclic": True}, "is cyclic, but ends 10 MWh below where it began"),
    ],
)
def test_each_rule_names_the_store_and_the_amount(flows, keys, words):
    found = [(breach.kind, breach.unit, breach.message) for breach in checked(*flows, **keys).problems]
    assert found == [("storage", "S", f"Period 1: S {words}.")]


def test_a_simultaneous_store_may_do_both():
    assert checked([9], [4], simultaneous=True).feasible


def test_a_cyclic_store_starts_from_its_last_level():
    assert checked([0, 10], [10, 0], [5, 15], cyclic=True).feasible
    assert not checked([0, 10], [10, 0], [5, 15]).feasible


def test_only_inflow_that_cannot_be_kept_is_spilled():
    result = checked([0, 0, 0], [0, 0, 5], inflow_mw=(20, 20, 0))
    assert result.storage.energy_mwh[:, 0].tolist() == [20, 30, 25]
    assert result.stores.spill_mw[:, 0].tolist() == [0, 10, 0]


def test_reserve_is_what_power_and_energy_leave():
    keys = {"initial_mwh": 10, "discharge_efficiency": 0.5, "offers_reserve": True, "discharge_mw": 12}
    result = checked([20, 0], [0, 4], reserve_mw=10, **keys)
    # 10 MWh give 5 MW, on top of the charge. Then 30 MWh would give 15 MW, but the limit is 12.
    assert result.stores.reserve_mw[:, 0].tolist() == [25, 8]
    assert [(breach.period, breach.kind, breach.mw) for breach in result.problems] == [(2, "reserve", 2)]


def test_without_flows_the_stores_are_idle():
    inputs = Inputs(Case((UNIT,), storage=(replace(STORE, initial_mwh=8, loss_per_hour=0.5),)), Profile((9.0, 9.0)))
    assert audit(inputs, [[9], [9]]).storage.energy_mwh.tolist() == [[4], [2]]
    with pytest.raises(InputError, match="2 periods and 1 stores"):
        audit(inputs, [[9], [9]], storage=StoreFlows(np.zeros((1, 1)), np.zeros((1, 1))))


def test_a_store_at_the_load_relieves_the_line():
    buses = (Bus(1, slack=True), Bus(2, load_mw=50))
    line = Line(1, 2, r=0, x=0.01, rating_mva=40)
    network = Network(buses=buses, lines=(line,), generators=(Generator("G", 1, v_set=1.0),))
    flows = StoreFlows(np.zeros((1, 1)), np.full((1, 1), 20.0))
    for bus, mva, feasible in ((2, 30, True), (1, 50, False)):
        case = Case((UNIT,), network=network, storage=(replace(STORE, initial_mwh=30, bus=bus),))
        inputs = Inputs(case, Profile((50.0,)))
        result = audit(inputs, [[30]], storage=flows)
        assert result.network.line_mva[0, 0] == pytest.approx(mva, abs=0.01)
        assert result.feasible == feasible == passes(inputs, np.array([[[30.0]]]), storage=flows)[0]


def test_worked_out_levels_pass_exactly_when_some_levels_exist():
    random = np.random.default_rng(12)
    verdicts = []
    for _ in range(300):
        net = random.integers(-15, 16, 4).astype(float)
        inflow = random.choice([0.0, 0.0, 7.0, 25.0], 4)
        cyclic = bool(random.integers(2))
        loss = float(random.choice([0, 0.1]))
        final = float(random.choice([0, 12]))
        steps = np.eye(4) - (1 - loss) * np.eye(4, k=-1)
        steps[0, -1] -= (1 - loss) * cyclic
        gain = inflow - net + np.array([0 if cyclic else 10 * (1 - loss), 0, 0, 0])
        bounds = [(0, 30)] * 3 + [(final, 30)] + [(0, mw) for mw in inflow]
        exists = linprog(np.zeros(8), A_eq=np.hstack([steps, np.eye(4)]), b_eq=gain, bounds=bounds).success
        keys = {"inflow_mw": tuple(inflow), "loss_per_hour": loss, "final_mwh": final, "initial_mwh": 10 * (not cyclic)}
        assert checked(np.maximum(-net, 0), np.maximum(net, 0), cyclic=cyclic, **keys).feasible == exists
        verdicts.append(exists)
    assert 50 < sum(verdicts) < 250

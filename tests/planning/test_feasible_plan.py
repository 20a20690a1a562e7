import numpy as np
import pytest

from eld_tasks.audit import audit
from eld_tasks.dispatch.finishing import finish
from eld_tasks.model.case import Case, Loss, Unit
from eld_tasks.planning.feasible import feasible_start
from eld_tasks.planning.result import unbounded
from tests.fleets import LOSSES, cheap_and_slow, horizon_of, inputs_of, random_case


@pytest.mark.parametrize("seed", range(60))
def test_a_schedule_is_found_where_one_exists(seed):
    case = random_case(seed, 2 + seed % 5, 12, loss=LOSSES[seed % 3], step_minutes=(60, 15)[seed % 2])
    assert audit(inputs_of(case), feasible_start(horizon_of(case))).problems == ()


def one_unit(*demand_mw, loss=None, **keys):
    return Case((Unit("a", 20, 100, cost_linear=1, **keys),), demand_mw=demand_mw, loss=loss)


@pytest.mark.parametrize(
    ("case", "unserved_mw", "cause"),
    [
        (cheap_and_slow(100, 160), [0, 20], "ramps"),
        (one_unit(50, 130), [0, 30], "capacity"),
        (one_unit(50, 100, loss=Loss(((1e-3,),))), [0, 10], "capacity"),
        (one_unit(50, 5), [0, -15], "minimum output"),
        (one_unit(100, 20, ramp_down=50), [0, -30], "ramps"),
        (one_unit(20, 100, ramp_up=50), [0, 30], "ramps"),
        (one_unit(30, 43, zones=((40, 60),)), [0, 3], "zones"),
        (one_unit(40, 60, zones=((40, 60),), ramp_up=30, ramp_down=30, p_initial=40), [0, 0], None),
        (one_unit(40, 40, 60, zones=((40, 60),), ramp_up=15, p_initial=40), [0, 0, 20], "zones"),
    ],
)
def test_the_least_shortfall_and_its_cause_match_a_hand_calculation(case, unserved_mw, cause):
    horizon = horizon_of(case)
    schedule = finish(inputs_of(case), horizon, unbounded(feasible_start(horizon)), (), planned=True)
    assert schedule.audit.unserved_mw == pytest.approx(unserved_mw, abs=1e-6)
    assert schedule.infeasibility == (cause and "proved")
    assert all(cause in problem.message for problem in schedule.problems)


def test_a_unit_that_cannot_leave_a_zone_heads_for_its_nearer_edge_and_is_reported():
    stuck = Unit("stuck", 0, 100, ramp_up=4, ramp_down=4, p_initial=53, zones=((40, 60),))
    case = Case((stuck, Unit("free", 0, 100)), demand_mw=(100, 100))
    horizon = horizon_of(case)
    schedule = finish(inputs_of(case), horizon, unbounded(feasible_start(horizon)), (), planned=True)
    assert [(p.period, p.kind, p.mw) for p in schedule.problems] == [(1, "zone", 3)]
    assert schedule.infeasibility == "proved"
    assert np.abs(schedule.audit.unserved_mw).max() < 1e-9

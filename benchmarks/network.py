"""A day on the 118-bus network with ramps, beside 24 of PYPOWER's optimal power flows."""

import signal
import time
from dataclasses import replace
from traceback import walk_stack

import numpy as np
from pypower.case118 import case118
from pypower.ppoption import ppoption
from pypower.runopf import runopf

from benchmarks.common import case_file, eld, row, table, timed
from eld_tasks.dispatch.finishing import finish_chain
from eld_tasks.dispatch.period import dispatch_period
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.inputs.fleets.matpower.case import case_from_matrices
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs, own_profile
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.settings import TrialSettings


class InTurn:
    """Everything in this thread, where the sampler sees it."""

    slots = 1

    def map(self, function, calls):
        return (function(*call) for call in calls)


def day(inputs):
    horizon = build_horizon(inputs)
    plan, state, chain = make_plan(horizon, PlanSettings(), 0, InTurn()), horizon.initial, []
    for t in range(horizon.periods):
        chain.append(dispatch_period(horizon, t, state, plan, TrialSettings(), InTurn()))
        state = chain[-1].state
    return finish_chain(inputs, horizon, plan, chain, InTurn())


def seconds_in_the_network_package(inputs):
    """By sampling the stack. That covers the planner's load flows, the periods', the bound's proof and the audit."""
    spent, last = 0.0, time.perf_counter()

    def sample(_, frame):
        nonlocal spent, last
        inside, now = (
            any(f.f_globals.get("__name__", "").startswith("eld_tasks.network") for f, _ in walk_stack(frame)),
            time.perf_counter(),
        )
        spent, last = spent + inside * (now - last), now

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, 0.002, 0.002)
    status = day(inputs).status
    signal.setitimer(signal.ITIMER_REAL, 0)
    assert status == "feasible"
    return spent


def optimal_power_flows(shape):
    for share in shape:
        matrices = case118()
        matrices["bus"][:, 2:4] *= share
        assert runopf(matrices, ppoption(VERBOSE=0, OUT_ALL=0))["success"]


def main():
    shape, case = np.array(load_case("ded10").demand_mw), case_from_matrices(case118(), "case118")
    shape /= shape.max()
    units = tuple(replace(unit, ramp_up=0.1 * unit.p_max, ramp_down=0.1 * unit.p_max) for unit in case.units)
    case = replace(case, units=units, demand_mw=tuple(shape * case.network.load_mw))
    eld("solve", case_file(case))
    result, whole = eld("run", case_file(case))
    ours, theirs = seconds_in_the_network_package(Inputs(case, own_profile(case))), timed(optimal_power_flows, shape)[1]
    table("Load flows and coefficients", "24 optimal power flows", "Ratio", "Whole `eld run`", "Cost", "Gap")
    row(
        f"{ours:.1f} s",
        f"{theirs:.1f} s",
        f"{ours / theirs:.2f}",
        f"{whole:.0f} s",
        f"{result['cost']:,.1f}",
        f"{result['gap']:.3%}",
    )

"""What every solver in the registry must do."""

from dataclasses import replace

import numpy as np
import pytest

from eld_tasks.audit import audit
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.solvers.batching import pack_jobs
from eld_tasks.solvers.registry import BUILT_IN, find_method
from eld_tasks.solvers.settings import TrialSettings
from eld_tasks.solvers.trials import run_trials
from tests.conftest import write_case
from tests.fleets import LOSSES, cheap_and_slow, horizon_of, inputs_of, random_case

RANDOM = [name for name in BUILT_IN if find_method(name).random]


def trials_of(horizon, solver, trials, **settings):
    window = horizon.window(0, horizon.initial.power_mw)
    return run_trials(horizon.period(0), 0, window, solver, trials, TrialSettings((solver,), **settings))


@pytest.mark.parametrize("solver", BUILT_IN)
def test_whatever_a_solver_calls_feasible_the_audit_does_too(solver):
    feasible = tried = 0
    for seed in range(90):
        case = random_case(seed, 2 + seed % 7, zones=seed % 4 > 0, loss=LOSSES[seed % 3], fuels=seed % 5 == 0)
        if seed % 8 == 0:  # smooth and convex, so that every method gets a turn
            case = replace(case, units=tuple(replace(u, valve_amp=0, cost_quad=abs(u.cost_quad)) for u in case.units))
        horizon, refusal = horizon_of(case), find_method(solver).refusal
        if refusal and refusal(horizon):
            continue
        found = trials_of(horizon, solver, range(2), iterations=20, population=13)
        for power, objective in zip(found.power_mw, found.objective, strict=True):
            tried += 1
            if np.isfinite(objective):
                checked = audit(inputs_of(case), [power])
                assert checked.feasible, (seed, checked.problems)
                assert checked.cost.sum() == pytest.approx(objective, rel=1e-12)
                feasible += 1
    assert feasible >= 0.97 * tried > 0


@pytest.mark.parametrize("solver", BUILT_IN)
def test_an_impossible_load_gives_no_feasible_trial(eld, solver):
    done = eld("solve", write_case(cheap_and_slow(5000)), "--solver", solver, "--json")
    assert (done.code, done.json["status"], done.json["infeasibility"]) == (3, "infeasible", "proved")
    assert "capacity" in done.err


@pytest.mark.parametrize("solver", RANDOM)
def test_a_trial_depends_on_its_own_number_and_seed_alone(solver):
    horizon = horizon_of(load_case("sinha40"))
    whole, part = (trials_of(horizon, solver, trials, iterations=20) for trials in (range(6), range(4, 6)))
    assert np.array_equal(whole.convergence[4:], part.convergence)
    assert len(set(whole.objective)) == 6
    assert trials_of(horizon, solver, range(1), iterations=20, seed=1).objective[0] != whole.objective[0]


@pytest.mark.parametrize("solver", RANDOM)
def test_curves_fall_to_a_cost_between_the_optimum_and_two_percent_above(solver):
    found = trials_of(horizon_of(load_case("sinha40")), solver, range(30))
    assert (np.diff(found.convergence) <= 0).all()
    assert np.array_equal(found.convergence[:, -1], found.objective)
    assert 121_412.53 < found.objective.min() <= np.median(found.objective) < 123_500


@pytest.mark.parametrize("slots", [1, 2, 7, 100])
def test_batches_hold_every_trial_once_and_in_order(slots):
    tasks = pack_jobs(TrialSettings(("pso", "de", "gwo"), trials=11), 40, 24, slots, 0.1)
    jobs = [(name, trial) for task in tasks for name, trials in task for trial in trials]
    assert jobs == [(name, trial) for name in ("pso", "de", "gwo") for trial in range(11)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--solver", "psoo"], "Did you mean 'pso'"),
        (["--solver", "de", "--param", "de.G=1"], "de.F, de.CR"),
        (["--solver", "de", "--param", "de.CR=7"], "from 0 to 1"),
        (["--solver", "de", "--param", "de.F"], "NAME=NUMBER"),
        (["--trials", 0], "--trials"),
        (["--solver", "de", "--trials", 10**9], "limit"),
        (["--demand", "nan"], "demand"),
    ],
)
def test_bad_settings_are_refused_with_the_valid_ones(eld, options, words):
    done = eld("solve", "sinha3", *options)
    assert done.code == 2
    assert words in done.err

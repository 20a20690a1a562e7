"""One trial of pso, de and gwo on sinha40, beside the same methods in pygmo and mealpy, on one core."""

import math

import numba
import numpy as np
import pygmo
from mealpy import DE, GWO, PSO, FloatVar

from benchmarks.common import eld, horizon_of, row, table, timed
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.solvers.settings import TrialSettings
from eld_tasks.solvers.trials import run_trials

CASE = load_case("sinha40")
KEYS = "p_min", "p_max", "cost_const", "cost_linear", "cost_quad", "valve_amp", "valve_freq"
DATA = np.array([[getattr(unit, key) for unit in CASE.units] for key in KEYS])
DEMAND = CASE.demand_mw[0]
SIZE, ITERATIONS = 30, 150


@numba.njit
def penalised_cost(x, data, demand):
    """The peers have no repair, so they get the usual penalty on the imbalance."""
    total = 0.0
    for i in range(len(x)):
        valve = abs(data[5, i] * math.sin(data[6, i] * (data[0, i] - x[i])))
        total += data[2, i] + x[i] * (data[3, i] + x[i] * data[4, i]) + valve
    return total + 100 * abs(x.sum() - demand)


class Dispatch:
    def fitness(self, x):
        return (penalised_cost(x, DATA, DEMAND),)

    def get_bounds(self):
        return DATA[0], DATA[1]


def pygmo_trial(name, seed):
    extra = {"ftol": 0, "xtol": 0, "variant": 6} if name == "de" else {}
    algorithm = pygmo.algorithm(getattr(pygmo, name)(gen=ITERATIONS, seed=seed, **extra))
    return algorithm.evolve(pygmo.population(Dispatch(), SIZE, seed=seed)).champion_f[0]


def mealpy_trial(name, seed):
    method = {"pso": PSO.OriginalPSO, "de": DE.OriginalDE, "gwo": GWO.OriginalGWO}[name]
    problem = {"bounds": FloatVar(DATA[0], DATA[1]), "minmax": "min", "log_to": None}
    problem["obj_func"] = lambda x: penalised_cost(x, DATA, DEMAND)
    return method(epoch=ITERATIONS, pop_size=SIZE).solve(problem, seed=seed).target.fitness


def peer(trial, name, count):
    trial(name, 0)
    costs, seconds = zip(*(timed(trial, name, seed) for seed in range(count)), strict=True)
    return np.median(costs), np.median(seconds)


def main():
    horizon = horizon_of(CASE)
    problem = horizon.period(0), 0, horizon.window(0, horizon.initial.power_mw)
    table("Method", "Median cost", "One trial", "pygmo", "mealpy", "Through `eld solve --trials 3000`")
    for name in ("pso", "de", "gwo"):
        settings = TrialSettings(solvers=(name,))
        runs = [timed(run_trials, *problem, name, range(50), settings) for _ in range(21)]
        ours = np.median([seconds for _, seconds in runs]) / 50
        peers = [peer(pygmo_trial, name, 50), peer(mealpy_trial, name, 7)]
        command = "solve", "sinha40", "--solver", name, "--workers", 1, "--trials"
        start_up, whole = (min(eld(*command, trials)[1] for _ in range(3)) for trials in (1, 3000))
        cells = [f"{seconds * 1e3:.1f} ms ({seconds / ours:.0f}×), cost {cost:,.0f}" for cost, seconds in peers]
        through = f"{(whole - start_up) / 2999 * 1e3:.2f} ms a trial, after {start_up:.2f} s of start-up"
        row(f"`{name}`", f"{np.median(runs[0][0].objective):,.0f}", f"{ours * 1e3:.2f} ms", *cells, through)


if __name__ == "__main__":
    main()

"""PyPSA's side of the comparison, with HiGHS. Nothing of the product is used.

`solve NETWORK RESULT` optimises a saved network, stores the result as NetCDF, and prints the optimum as JSON.
`random FOLDER FIRST COUNT` saves seeded random networks there, and prints their optima as JSON.
"""

import json
import logging
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False


def optimum(network, gap):
    """The least cost, or None if there is none."""
    options = {"output_flag": False, "mip_rel_gap": gap, "threads": 2}
    _, condition = network.optimize(solver_name="highs", solver_options=options, progress=False)
    return float(network.objective) if condition == "optimal" else None


def random_network(seed, periods=10, thermal=5):
    """A small network with every attribute that maps. HiGHS has no MIQP, so it commits or has quadratic costs."""
    rng = np.random.default_rng(seed)
    minutes = (30, 60, 120)[seed % 3]
    commits = seed % 5 != 4
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2031-05-06", periods=periods, freq=f"{minutes}min"))
    for weighting in ("objective", "stores", "generators"):
        network.snapshot_weightings[weighting] = minutes / 60
    if seed % 7 == 6:
        network.snapshot_weightings["objective"] *= 3

    def draw(low, high, size=None):
        return np.round(rng.uniform(low, high, size), 3)

    def series(low, high):
        return pd.Series(draw(low, high, periods), network.snapshots)

    def some(**attributes):
        return {key: value for key, value in attributes.items() if rng.random() < 0.5}

    def add(component, name, **attributes):
        network.add(component, name, bus="bus", **attributes)

    network.add("Bus", "bus")
    network.add("Carrier", "gas", co2_emissions=0.2)
    add("Load", "homes", p_set=series(50 * thermal, 120 * thermal))
    add("Load", "works", p_set=draw(10, 40))
    add("Load", "roofs", p_set=series(0, 20), sign=1)
    add("Load", "closed", p_set=500, active=False)
    for number in range(thermal):
        p_nom = draw(80, 200)
        least = draw(0.2, 0.5)
        keys = {"p_nom": p_nom, "p_min_pu": least, "marginal_cost": draw(15, 70), "carrier": "gas", "efficiency": 0.5}
        keys |= some(p_init=p_nom * draw(least, 0.7), marginal_cost=series(15, 70), p_max_pu=series(0.8, 1))
        keys |= some(stand_by_cost=draw(0, 500), start_up_cost=draw(0, 2000), shut_down_cost=draw(0, 300))
        keys |= some(min_up_time=rng.integers(5), up_time_before=rng.integers(4), min_down_time=rng.integers(5))
        keys |= some(down_time_before=rng.integers(3))
        for ramp, switching in (("up", "start_up"), ("down", "shut_down")):
            share = draw(0.15, 0.6)
            both = {f"ramp_limit_{ramp}": share, f"ramp_limit_{switching}": draw(least, 1)}
            alone = {f"ramp_limit_{ramp}": draw(0.3, 1)}, {f"ramp_limit_{switching}": draw(least, 1)}
            keys |= (both, both, *alone, {})[rng.integers(5)]
        if not commits:
            keys |= {"p_min_pu": least / 2, "marginal_cost_quadratic": draw(0.01, 0.1)}
        add("Generator", f"thermal {number}", committable=commits, **keys)
    if commits:
        in_service = (series(0, 1) > 0.3).astype(float)
        costs = {"marginal_cost": draw(10, 40), "start_up_cost": 150, "shut_down_cost": 80, "min_down_time": 2}
        add("Generator", "frail", p_nom=60, committable=True, p_min_pu=0.4, p_max_pu=in_service, **costs)
        add("Generator", "heat", p_nom=50, committable=True, p_min_pu=series(0.2, 0.9), **costs)
    ramps = some(ramp_limit_up=0.2, ramp_limit_down=0.1, p_init=rng.choice([0, 30]))
    add("Generator", "base", p_nom=60, p_min_pu=0.1, marginal_cost=draw(5, 60), stand_by_cost=99, **ramps)
    add("Generator", "wind", p_nom=draw(50, 400), p_max_pu=series(0, 1), marginal_cost=rng.choice([0, -8]))
    add("Generator", "river", p_nom=30, p_set=series(5, 25).where(series(0, 1) > 0.4), marginal_cost=45)
    add("Generator", "import", p_nom=np.inf if seed % 2 else 2000, marginal_cost=series(90, 200))
    add("Generator", "in kW", p_nom=20_000, sign=1e-3, marginal_cost=0.05)
    add("Generator", "retired", p_nom=500, active=False)
    battery = some(standing_loss=draw(0, 0.05), cyclic_state_of_charge=True, p_min_pu=-0.7, p_max_pu=0.9)
    battery |= some(efficiency_store=draw(0.8, 1), efficiency_dispatch=draw(0.8, 1), marginal_cost=draw(0, 4))
    level = rng.choice([0, 50, 120])
    add("StorageUnit", "battery", p_nom=40, max_hours=3, state_of_charge_initial=level, **battery)
    add("StorageUnit", "lake", p_nom=25, p_min_pu=0, max_hours=2, efficiency_store=0, inflow=series(0, 45))
    if seed % 2:
        tank = some(e_cyclic=True, standing_loss=0.02, e_max_pu=0.8, e_initial=20)
        add("Store", "tank", e_nom=50, **tank)
    return network


def save_random(folder, first, count):
    """Every other network is saved as NetCDF, and every third after its solve, with the results in it."""
    optima = {}
    for seed in range(int(first), int(first) + int(count)):
        solved = random_network(seed)
        path = Path(folder, f"random-{seed}.nc" if seed // 2 % 2 else f"random-{seed}")
        optima[path.name] = optimum(solved, 1e-7)
        network = random_network(seed) if seed % 3 else solved
        (network.export_to_netcdf if path.suffix else network.export_to_csv_folder)(path)
    return optima


def solve(path, result):
    """Several buses become one, as under --one-bus."""
    network = pypsa.Network(path)
    first, *others = network.buses.index
    if others:
        for table in (network.generators, network.loads, network.storage_units, network.stores):
            table["bus"] = first
        network.remove("Line", network.lines.index)
        network.remove("Transformer", network.transformers.index)
        network.remove("Bus", others)
    cost = optimum(network, 1e-4)
    network.export_to_netcdf(result)
    return cost


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    command, *arguments = sys.argv[1:]
    print(json.dumps({"solve": solve, "random": save_random}[command](*arguments)))

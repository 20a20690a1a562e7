"""Stores of hand-made schedules, which need no planner."""

import numpy as np

from eld_tasks.archive.dataset import run_dataset
from eld_tasks.archive.location import Archive
from eld_tasks.archive.workspace import Workspace
from eld_tasks.audit import audit
from eld_tasks.dispatch.request import Request
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.profile import Profile
from eld_tasks.solvers.settings import TrialSettings

# Coal costs 10 × 350 = 3,500. Gas costs 30 × 70 + 2 × 5, and 40 + 7 to start and stop: 2,157. Oil never runs.
SMALL = Case(
    (
        Unit("coal", 20, 100, cost_linear=10, kind="coal", initial_hours=5),
        Unit("gas", 10, 80, 5, 30, start_cost=40, stop_cost=7, initial_hours=-3, kind="gas"),
        Unit("oil", 5, 50, cost_linear=90, initial_hours=-3, kind="oil"),
    ),
    "small",
    demand_mw=(70, 130, 140, 80),
    reserve_mw=15,
)
SMALL_MW = [[70, 0, 0], [100, 30, 0], [100, 40, 0], [80, 0, 0]]


def large(units=300, periods=48):
    """A fleet without kinds and its merit order: units of 5 to 10 MW, of which ever more are on, and then fewer."""
    running = np.round(units * (0.5 - 0.25 * np.cos(np.arange(periods) * np.pi / 12)))
    power_mw = 8.0 * (np.arange(units) < running[:, None])
    fleet = tuple(Unit(f"unit {i}", 5, 10, cost_linear=10 + i, start_cost=3) for i in range(units))
    return Case(fleet, "large", demand_mw=tuple(power_mw.sum(axis=1)), reserve_mw=20), power_mw


def store(run_id, case, power_mw, profile=None, on=None, archive="runs"):
    """Archive a schedule with made-up prices, and a bound 0.01234% below its cost."""
    inputs = Inputs(case, profile or Profile(case.demand_mw))
    checked = audit(inputs, power_mw, on=on)
    cost = float(checked.cost.sum())
    price = np.array(inputs.profile.demand_mw) / max(inputs.profile.demand_mw) * 28
    periods = len(price)
    schedule = Schedule(
        inputs,
        np.array(power_mw, float),
        checked,
        cost,
        cost * (1 - 1.234e-4) if checked.feasible else None,
        price,
        checked.reserve_mw.sum(axis=1),
        ("exact",) * periods,
        None if checked.feasible else "not found",
        reserve_price=price / 14,
        marginal_price=price - 1,
    )
    request = Request(inputs, TrialSettings(solvers=("exact",), trials=1))
    trials = {"trial_objective": checked.cost.reshape(-1, 1, 1), "convergence": checked.cost.reshape(-1, 1, 1, 1)}
    workspace = Workspace(Archive(archive), run_id, "run", request, {"tags_json": "[]"})
    workspace.publish(run_dataset(request, build_horizon(inputs), schedule, trials, workspace.attrs))
    return schedule

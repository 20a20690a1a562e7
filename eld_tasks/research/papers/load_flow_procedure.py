"""Gupta's procedure on a network: `B` from a load flow, PSO, then the Newton–Raphson check."""

from dataclasses import asdict, replace
from typing import Any

from eld_tasks.audit import audit
from eld_tasks.dispatch.one_period import solve
from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.matpower.case import case_from_matrices
from eld_tasks.model.case import Case
from eld_tasks.model.horizon import build_horizon
from eld_tasks.model.inputs import Inputs, own_profile
from eld_tasks.network import require_library
from eld_tasks.network.coefficients import loss_coefficients
from eld_tasks.network.load_flow import load_flow
from eld_tasks.research.papers.catalogue import Paper
from eld_tasks.solvers.settings import TrialSettings

_NOTE = (
    "The load flow uses PYPOWER's IEEE 30-bus case with its own units and load. The paper's six units cannot run as "
    "low as that load, so these figures are not comparable with the paper's."
)


def load_flow_part(paper: Paper, seed: int, trials: int | None) -> dict[str, Any]:
    """What the paper's results gain: the procedure, or a note on how to get it."""
    try:
        require_library()
    except InputError as error:
        return {"load_flow": None, "notes": [*paper.notes, f"The load flow was left out. {error}"]}
    from pypower.case30 import case30

    settings = TrialSettings(("pso",), trials or paper.trials, iterations=paper.iterations, seed=seed)
    return {"load_flow": _run(case_from_matrices(case30(), "case30"), settings), "notes": [*paper.notes, _NOTE]}


def _run(case: Case, settings: TrialSettings) -> dict[str, Any]:
    """As in the paper, the slack unit takes up what the formula missed, and nothing is redispatched."""
    inputs = Inputs(case, own_profile(case))
    formula = replace(case, loss=loss_coefficients(case), network=None)
    found = solve(replace(inputs, case=formula), settings)
    horizon = build_horizon(inputs)
    flow = load_flow(horizon.grid, horizon.on[0], horizon.demand_mw[0], found.power_mw[0]) if horizon.grid else None
    checked = audit(inputs, flow.power_mw if flow else found.power_mw)
    return {
        "case": case.name,
        "demand_mw": inputs.profile.demand_mw[0],
        "units": case.unit_names,
        "loss": formula.to_dict().get("loss"),
        "pso": {"cost": found.cost, "loss_mw": float(found.audit.loss_mw[0]), "power_mw": found.power_mw[0].tolist()},
        "checked": flow
        and {"cost": float(checked.cost[0]), "loss_mw": flow.loss_mw, "power_mw": flow.power_mw.tolist()},
        "status": checked.status,
        "problems": [asdict(breach) for breach in checked.problems],
    }

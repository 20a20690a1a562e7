"""The variables of a store, defined once for the code and the docs."""

from typing import NamedTuple

FORMAT_VERSION = 1


class Variable(NamedTuple):
    dims: tuple[str, ...]
    units: str
    long_name: str


_TRIAL = ("period", "solver", "trial")

VARIABLES = {
    "power_mw": Variable(("period", "unit"), "MW", "committed output"),
    "window_min_mw": Variable(("period", "unit"), "MW", "least output that limits and ramps allowed"),
    "window_max_mw": Variable(("period", "unit"), "MW", "most output that limits and ramps allowed"),
    "available_mw": Variable(("period", "unit"), "MW", "capacity after availability, NaN when off"),
    "demand_mw": Variable(("period",), "MW", "demand"),
    "loss_mw": Variable(("period",), "MW", "transmission loss"),
    "unserved_mw": Variable(("period",), "MW", "shortfall, negative for a surplus"),
    "cost": Variable(("period",), "$", "cost of the period"),
    "emission": Variable(("period",), "emission unit of the case", "emission of the period"),
    "winner": Variable(("period",), "1", "first solver to reach the committed value, or plan"),
    "price": Variable(("period",), "objective unit/MWh", "convex-hull price"),
    "headroom_mw": Variable(("period",), "MW", "further output that the fleet could have given"),
    "line_mva": Variable(("period", "line"), "MVA", "flow at the line's more loaded end"),
    "line_loading": Variable(("period", "line"), "%", "flow as a share of the rating, NaN without one"),
    "voltage_pu": Variable(("period", "bus"), "p.u.", "voltage magnitude"),
    "trial_objective": Variable(_TRIAL, "objective unit", "objective of the trial, NaN if infeasible"),
    "convergence": Variable((*_TRIAL, "iteration"), "objective unit", "best objective so far"),
    "trial_power_mw": Variable((*_TRIAL, "unit"), "MW", "output in the trial's own chain"),
    "trial_unserved_mw": Variable(_TRIAL, "MW", "shortfall in the trial's own chain"),
    "trial_evaluations": Variable(("solver", "trial"), "1", "evaluations of the objective in the whole chain"),
    "trial_seconds": Variable(("solver", "trial"), "s", "processor time of the whole chain"),
    "solver_is_random": Variable(("solver",), "1", "whether the solver's trials differ"),
}

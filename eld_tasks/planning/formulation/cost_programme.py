"""The programme of least cost over the horizon: an LP where the statuses are given, and a MILP where some are not."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Window
from eld_tasks.planning.formulation import commitment, units
from eld_tasks.planning.formulation.balance import add_balance
from eld_tasks.planning.formulation.core import ABSENT, Formulation
from eld_tasks.planning.formulation.costs import Knots, add_costs, envelope_stretches, true_stretches
from eld_tasks.planning.formulation.curves import Curves
from eld_tasks.planning.formulation.lines import add_lines
from eld_tasks.planning.formulation.reserve import add_reserve
from eld_tasks.planning.formulation.statuses import Rules
from eld_tasks.planning.reach import Reach, derated


class Open(NamedTuple):
    """The `units` whose statuses the programme decides, where `held[period, unit]` leaves them free."""

    horizon: Horizon
    rules: Rules
    held: np.ndarray
    units: np.ndarray


class Solved(NamedTuple):
    """`missed_mw` sums all shortfalls. `duals` are those of an LP's rows."""

    on: np.ndarray
    power_mw: np.ndarray
    value: float
    missed_mw: float
    duals: np.ndarray


def milp_options(nodes: int, gap: float, deadline: float, started: bool = True) -> dict[str, Any]:
    """Nodes limit the work, so that results repeat. With a good start, HiGHS's own heuristics only take time."""
    heuristics = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    return {
        "mip_max_nodes": nodes,
        "mip_rel_gap": gap,
        "time_limit": max(deadline - time.time(), 0.0),
        "mip_feasibility_tolerance": 1e-7,
        "primal_feasibility_tolerance": 1e-7,
        "mip_pscost_minreliable": 2,
        "mip_allow_restart": not started,
        **{f"mip_heuristic_run_{name}": not started for name in heuristics},
    }


class CostProgramme:
    """For a horizon with held statuses and linear losses, in which the `open` units are off, and outputs in `box`.

    Costs are the convex envelopes; with `knots` they follow zones and hills, and falls to a cap are exact. With
    `spill`, more may be delivered than the load takes.
    """

    def __init__(
        self,
        horizon: Horizon,
        curves: Curves,
        box: Window,
        penalty: float,
        spill: bool = False,
        open: Open | None = None,
        knots: Knots | None = None,
    ) -> None:
        wanted = horizon.on.copy()
        low = np.clip(box.low, curves.mw[:, 0], curves.mw[:, -1]) * wanted
        high = np.clip(box.high, low, curves.mw[:, -1]) * wanted
        if open is not None:
            wanted[:, open.units] = open.horizon.on[:, open.units]
            high[:, open.units] = open.horizon.p_max[:, open.units]
        model = self.model = Formulation(horizon, low, Window(low, high), penalty)
        self._statuses = statuses = commitment.add_statuses(model, *open) if open else None
        if knots is None:
            fixed = horizon.on & (low == high)
            model.lp.offset += float(curves.objectives(horizon, low)[fixed].sum())
            add_costs(model, envelope_stretches(horizon, curves, wanted & ~fixed), statuses)
        else:
            add_costs(model, true_stretches(horizon, wanted, knots), statuses)
        self.balance = add_balance(model, (0.0, np.inf if spill else 0.0))
        self.lines = add_lines(model)
        free_fall = derated(horizon, high) & (horizon.cap_mw <= horizon.p_max)
        units.add_ramps(model, free_fall, lean=True)
        if knots is not None or open is not None:
            units.add_falls_to_caps(model, Reach(low, high, free_fall), free_fall)
        tops = None
        if statuses is not None:
            tops = commitment.add_tops(model, statuses)
            commitment.add_ramps_down(model, statuses)
        self.reserve_rows = add_reserve(model, tops)

    def solve(
        self, options: Mapping[str, Any] | None = None, guess_on: np.ndarray | None = None
    ) -> tuple[Solved | None, float]:
        """The best that is found, and a bound on the objective without the starts and stops of the held units."""
        on = self.model.horizon.on.copy()
        columns = np.full(on.shape, ABSENT) if self._statuses is None else self._statuses.on
        decided = columns != ABSENT
        guess = None if guess_on is None or not decided.any() else (columns[decided], guess_on[decided])
        values, bound, _, duals, value = self.model.lp.solve(None, options, guess)
        if values is None:
            return None, bound
        on[decided] = values[columns[decided]] > 0.5
        missed_mw = float(values[self.model.shortfalls].sum())
        return Solved(on, self.model.outputs(values) * on, value, missed_mw, duals), bound

"""The whole problem of a run, as arrays, with its windows, objective and balance."""

from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np

from eld_tasks.model.declared import BY_PERIOD, BY_PERIOD_AND_UNIT, BY_UNIT, Declared, take
from eld_tasks.model.fleet import Fleet, build_fleet, loss_mw, objective_rates
from eld_tasks.model.grid import Grid, build_grid
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.period import Period, Window
from eld_tasks.model.state import State, free_state, initial_state

OVERLOAD_WEIGHT = 0.01
"""A MVA of overload beside a MW of imbalance. Where both cannot be avoided, serve the load and name the line."""


class FlowLimits(NamedTuple):
    """A network's constraints, linearised: `factors[period, row] · P ≤ most[period, row]`. Padding is infinite."""

    factors: Annotated[np.ndarray, Declared("1", ("period", "row", "unit"))]
    most: Annotated[np.ndarray, Declared("MW", ("period", "row"))]
    weight: Annotated[np.ndarray, Declared("1", ("period", "row"))]

    def room(self, power_mw: np.ndarray) -> np.ndarray:
        return self.most - np.einsum("tri,ti->tr", self.factors, power_mw)


def no_flow_limits(periods: int, units: int) -> FlowLimits:
    return FlowLimits(np.zeros((periods, 0, units)), np.zeros((periods, 0)), np.zeros((periods, 0)))


@dataclass(frozen=True, eq=False)
class Horizon:
    """The inputs as arrays by period and unit.

    Ramps are in MW per period, infinite where there is no limit. `initial` is the state before the first period.
    The weights include the period's length. A unit that is off has limits of 0. With a `grid`, the losses and
    `flow_limits` are a model of it around some schedule, and start empty.
    """

    fleet: Fleet
    step_hours: float
    demand_mw: Annotated[np.ndarray, Declared("MW", BY_PERIOD)]
    cost_weight: Annotated[np.ndarray, Declared("h", BY_PERIOD)]
    emission_weight: Annotated[np.ndarray, Declared("h", BY_PERIOD)]
    on: Annotated[np.ndarray, Declared("1", BY_PERIOD_AND_UNIT)]
    p_min: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_UNIT)]
    p_max: Annotated[np.ndarray, Declared("MW", BY_PERIOD_AND_UNIT)]
    ramp_up: Annotated[np.ndarray, Declared("MW", BY_UNIT)]
    ramp_down: Annotated[np.ndarray, Declared("MW", BY_UNIT)]
    initial: State
    loss_linear: Annotated[np.ndarray, Declared("1", BY_PERIOD_AND_UNIT)]
    loss_const: Annotated[np.ndarray, Declared("MW", BY_PERIOD)]
    flow_limits: FlowLimits
    grid: Grid | None

    @property
    def periods(self) -> int:
        return len(self.demand_mw)

    @property
    def units(self) -> int:
        return len(self.ramp_up)

    def period(self, t: int) -> Period:
        weights = float(self.cost_weight[t]), float(self.emission_weight[t])
        losses = self.loss_linear[t], float(self.loss_const[t])
        return Period(self.fleet, float(self.demand_mw[t]), *weights, self.on[t], *losses)

    def window(self, t: int | slice, previous_mw: np.ndarray) -> Window:
        """What the limits and ramps allow. Where they conflict, the limits win."""
        p_min = self.p_min[t]
        p_max = self.p_max[t]
        low = np.minimum(np.fmax(previous_mw - self.ramp_down, p_min), p_max)
        return Window(low, np.maximum(np.fmin(previous_mw + self.ramp_up, p_max), p_min))

    def windows(self, power_mw: np.ndarray) -> Window:
        """Every period's window along a schedule."""
        return self.window(slice(None), np.vstack([self.initial.power_mw, power_mw[:-1]]))

    def narrowed(self, t: int, window: Window, plan_mw: np.ndarray) -> Window:
        """The part of a window from which the plan's next period can be reached. It holds the plan's own point."""
        low, high = window
        if t + 1 < self.periods:
            ahead = plan_mw[t + 1]
            low = np.where(ahead > self.p_min[t + 1], np.maximum(low, ahead - self.ramp_up), low)
            high = np.where(ahead < self.p_max[t + 1], np.minimum(high, ahead + self.ramp_down), high)
        return Window(np.minimum(low, plan_mw[t]), np.maximum(high, plan_mw[t]))

    def part(self, start: int, stop: int, initial: State | None = None) -> "Horizon":
        """A run of periods. Without a state to begin from, a later start is free of ramps."""
        if initial is None:
            initial = free_state(self.units) if start else self.initial
        return replace(take(self, "period", slice(start, stop)), initial=initial)

    def group(self, units: np.ndarray, power_mw: np.ndarray) -> "Horizon":
        """The problem of some units while the others keep to a schedule."""
        others = power_mw.copy()
        others[:, units] = 0
        left_over = replace(
            self,
            demand_mw=self.unserved_mw(others) - self.loss_const,
            loss_linear=1 - self.delivery(others),
            flow_limits=self.flow_limits._replace(most=self.flow_limits.room(others)),
            grid=None,
        )
        return replace(take(left_over, "unit", units), fleet=self.fleet.of(units))

    def unit_objectives(self, power_mw: np.ndarray) -> np.ndarray:
        return objective_rates(self.fleet, power_mw, self.on, self.cost_weight[:, None], self.emission_weight[:, None])

    def objective(self, power_mw: np.ndarray) -> float:
        return float(self.unit_objectives(power_mw).sum())

    def mean_slopes(self) -> np.ndarray:
        """Each unit's objective per MW from limit to limit, which is about its marginal cost at mid-range."""
        rise = self.unit_objectives(self.p_max) - self.unit_objectives(self.p_min)
        return rise / np.maximum(self.p_max - self.p_min, 1e-9)

    def unserved_mw(self, power_mw: np.ndarray) -> np.ndarray:
        return self.demand_mw + loss_mw(self.fleet, power_mw, self.loss_linear, self.loss_const) - power_mw.sum(axis=-1)

    def overload_mw(self, power_mw: np.ndarray) -> np.ndarray:
        return np.maximum(-self.flow_limits.room(power_mw), 0)

    def delivery(self, power_mw: np.ndarray) -> np.ndarray:
        """The share of each unit's next MW that reaches the load."""
        return 1 - self.loss_linear - (2 * power_mw @ self.fleet.B if len(self.fleet.B) else 0)


def build_horizon(inputs: Inputs) -> Horizon:
    """The user's inputs as the arrays that the planner and the solvers work on."""
    case = inputs.case
    hours = inputs.profile.step_hours
    fleet = build_fleet(case)
    loss = None if case.network else case.loss
    demand_mw = np.array(inputs.profile.demand_mw)
    shape = len(demand_mw), len(case.units)
    cap_mw = inputs.caps()
    on = cap_mw >= fleet.units["p_min"]
    cost_weight, emission_weight = inputs.objective.weights(fleet, demand_mw)

    def per_unit(key: str, absent: float) -> np.ndarray:
        return np.array([absent if getattr(unit, key) is None else getattr(unit, key) for unit in case.units], float)

    return Horizon(
        fleet=fleet,
        step_hours=hours,
        demand_mw=demand_mw,
        cost_weight=cost_weight * hours,
        emission_weight=emission_weight * hours,
        on=on,
        p_min=np.where(on, fleet.units["p_min"], 0.0),
        p_max=np.where(on, np.minimum(cap_mw, fleet.units["p_max"]), 0.0),
        ramp_up=per_unit("ramp_up", np.inf) * hours,
        ramp_down=per_unit("ramp_down", np.inf) * hours,
        initial=initial_state(case),
        loss_linear=np.zeros(shape) + (loss.B0 if loss and loss.B0 else 0.0),
        loss_const=np.full(shape[0], float(loss.B00) if loss else 0.0),
        flow_limits=no_flow_limits(*shape),
        grid=build_grid(case.network, case.unit_names) if case.network else None,
    )

"""The whole problem of a run, as arrays, with its windows, objective and balance."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from eld_tasks.model.fleet import Fleet, build_fleet, loss_mw, objective_rates
from eld_tasks.model.grid import Grid, build_grid
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.period import Period, Window

OVERLOAD_WEIGHT = 0.01
"""A MVA of overload beside a MW of imbalance. Where both cannot be avoided, serve the load and name the line."""


class FlowLimits(NamedTuple):
    """A network's constraints, linearised: `factors[period, row] · P ≤ most[period, row]`. Padding is infinite."""

    factors: np.ndarray
    most: np.ndarray
    weight: np.ndarray

    def room(self, power_mw: np.ndarray) -> np.ndarray:
        return self.most - np.einsum("tri,ti->tr", self.factors, power_mw)


def no_flow_limits(periods: int, units: int) -> FlowLimits:
    return FlowLimits(np.zeros((periods, 0, units)), np.zeros((periods, 0)), np.zeros((periods, 0)))


@dataclass(frozen=True, eq=False)
class Horizon:
    """The inputs as arrays by period and unit.

    Ramps are in MW per period, infinite where there is no limit. `initial_mw` is NaN where the first period is free.
    The weights include the period's length. A unit that is off has limits of 0. With a `grid`, the losses and
    `flow_limits` are a model of it around some schedule, and start empty.
    """

    fleet: Fleet
    step_hours: float
    demand_mw: np.ndarray
    cost_weight: np.ndarray
    emission_weight: np.ndarray
    on: np.ndarray
    p_min: np.ndarray
    p_max: np.ndarray
    ramp_up: np.ndarray
    ramp_down: np.ndarray
    initial_mw: np.ndarray
    loss_linear: np.ndarray
    loss_const: np.ndarray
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
        return self.window(slice(None), np.vstack([self.initial_mw, power_mw[:-1]]))

    def narrowed(self, t: int, window: Window, plan_mw: np.ndarray) -> Window:
        """The part of a window from which the plan's next period can be reached. It holds the plan's own point."""
        low, high = window
        if t + 1 < self.periods:
            ahead = plan_mw[t + 1]
            low = np.where(ahead > self.p_min[t + 1], np.maximum(low, ahead - self.ramp_up), low)
            high = np.where(ahead < self.p_max[t + 1], np.minimum(high, ahead + self.ramp_down), high)
        return Window(np.minimum(low, plan_mw[t]), np.maximum(high, plan_mw[t]))

    def part(self, start: int, stop: int, initial_mw: np.ndarray | None = None) -> "Horizon":
        """A run of periods. Without initial outputs, a later start is free of ramps."""
        if initial_mw is None:
            initial_mw = np.full(self.units, np.nan) if start else self.initial_mw
        names = "demand_mw", "cost_weight", "emission_weight", "on", "p_min", "p_max", "loss_linear", "loss_const"
        rows = {name: getattr(self, name)[start:stop] for name in names}
        limits = FlowLimits(*(values[start:stop] for values in self.flow_limits))
        return replace(self, initial_mw=initial_mw, flow_limits=limits, **rows)

    def group(self, units: np.ndarray, power_mw: np.ndarray) -> "Horizon":
        """The problem of some units while the others keep to a schedule."""
        fleet = self.fleet
        others = power_mw.copy()
        others[:, units] = 0
        matrix = fleet.B[np.ix_(units, units)] if len(fleet.B) else fleet.B
        arrays = {name: getattr(self, name) for name in ("on", "p_min", "p_max", "ramp_up", "ramp_down", "initial_mw")}
        arrays["loss_linear"] = 1 - self.delivery(others)
        columns: dict[str, Any] = {name: np.ascontiguousarray(array[..., units]) for name, array in arrays.items()}
        limits = self.flow_limits
        return replace(
            self,
            fleet=Fleet(fleet.units[units], fleet.curves[units], fleet.zones[units], fleet.pieces, matrix),
            demand_mw=self.unserved_mw(others) - self.loss_const,
            flow_limits=FlowLimits(
                np.ascontiguousarray(limits.factors[..., units]), limits.room(others), limits.weight
            ),
            grid=None,
            **columns,
        )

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
        initial_mw=per_unit("p_initial", np.nan),
        loss_linear=np.zeros(shape) + (loss.B0 if loss and loss.B0 else 0.0),
        loss_const=np.full(shape[0], float(loss.B00) if loss else 0.0),
        flow_limits=no_flow_limits(*shape),
        grid=build_grid(case.network, case.unit_names) if case.network else None,
    )

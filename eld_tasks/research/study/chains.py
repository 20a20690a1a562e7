"""Each trial's own chain through the horizon."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eld_tasks.audit import passes
from eld_tasks.model.horizon import Horizon
from eld_tasks.model.inputs import Inputs
from eld_tasks.model.period import Window, objective_of, unserved_mw
from eld_tasks.model.state import State
from eld_tasks.planning.ac.settle import Corrected, correct_period
from eld_tasks.planning.feasible import least_shortfall
from eld_tasks.solvers.batching import TrialRange
from eld_tasks.solvers.settings import TrialSettings
from eld_tasks.solvers.trials import Trials, run_trials


class Chains(NamedTuple):
    """By trial, then period. `feasible` is the audit's word on a chain in which the solver served every period."""

    power_mw: np.ndarray
    objective: np.ndarray
    convergence: np.ndarray
    unserved_mw: np.ndarray
    feasible: np.ndarray
    evaluations: np.ndarray
    seconds: np.ndarray

    def totals(self) -> np.ndarray:
        return np.where(self.feasible, self.objective.sum(axis=-1), np.nan)


def join_chains(parts: Sequence[Chains]) -> Chains:
    return Chains(*map(np.concatenate, zip(*parts, strict=True)))


def run_chains(
    inputs: Inputs, horizon: Horizon, plan_mw: np.ndarray | None, ranges: list[TrialRange], settings: TrialSettings
) -> Chains:
    """On a network, `horizon` is its priced model."""
    return join_chains([_chains(inputs, horizon, plan_mw, solver, trials, settings) for solver, trials in ranges])


def _chains(
    inputs: Inputs, horizon: Horizon, plan_mw: np.ndarray | None, solver: str, trials: range, settings: TrialSettings
) -> Chains:
    previous = np.tile(horizon.initial.power_mw, (len(trials), 1))
    found = []
    unserved = np.zeros((len(trials), horizon.periods))
    for t in range(horizon.periods):
        window = horizon.window(t, previous)
        if plan_mw is not None:  # the plan only keeps the way open; it does not compete with the method on trial
            window = horizon.narrowed(t, window, plan_mw)
        found.append(run_trials(horizon.period(t), t, window, solver, trials, settings, horizon.periods))
        power = found[-1].power_mw
        ways_on = dict[bytes, np.ndarray]()
        for row in np.flatnonzero(np.isnan(found[-1].objective)):
            start = previous[row].tobytes()
            if start not in ways_on:
                ways_on[start] = least_shortfall(horizon, t, State(previous[row])) if plan_mw is None else plan_mw[t]
            power[row] = ways_on[start]
        unserved[:, t] = (
            _correct(horizon, t, window, found[-1]) if horizon.grid else unserved_mw(horizon.period(t), power)
        )
        previous = power
    power, objective, curves, evaluations, seconds, *_ = (
        np.stack(values, axis=1) for values in zip(*found, strict=True)
    )
    units = len(inputs.case.units)
    storage = horizon.store_flows if inputs.case.storage else None
    audited = passes(inputs, power[..., :units], on=horizon.on[:, :units], storage=storage)
    feasible = np.isfinite(objective).all(axis=1) & audited
    objective[np.isfinite(objective).all(axis=1) & ~feasible] = np.nan
    spent = np.nansum(evaluations, axis=1), np.nansum(seconds, axis=1)
    return Chains(power, objective, curves, unserved, feasible, *spent)


def _correct(horizon: Horizon, t: int, window: Window, found: Trials) -> np.ndarray:
    """Give each trial its load flow and the smallest correction, in place. Returns what is still unserved."""
    unserved = np.zeros(len(found.objective))
    done = dict[bytes, Corrected]()
    for row, (power_mw, low, high) in enumerate(zip(found.power_mw, *window, strict=True)):
        key = np.concatenate([power_mw, low, high]).tobytes()
        if key not in done:
            done[key] = correct_period(horizon, t, Window(low, high), power_mw)
        power_mw[:], carried, unserved[row] = done[key]
        change = objective_of(horizon.period(t), power_mw) - found.objective[row] if carried else np.nan
        found.objective[row] += change
        found.convergence[row] += change
    return unserved

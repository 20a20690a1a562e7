"""Users' own solvers: plain functions, found through an entry point."""

import inspect
from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Method, Parameter

GROUP = "eld_flows.solvers"


def installed_plugins() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=GROUP)}


def plugin_method(name: str) -> Method:
    """Load a user's solver, and wrap it as a `Method`.

    Keyword arguments with a number as their default become the method's parameters.
    """
    from eld_tasks.solvers.trial import Trial

    point = installed_plugins()[name]
    try:
        function = point.load()
        defaults = {
            p.name: p.default
            for p in inspect.signature(function).parameters.values()
            if type(p.default) in (int, float)
        }
    except Exception as error:
        raise InputError(f"The solver {name} cannot be loaded from {point.value}: {error!r}") from error

    def run(period: Period, batch: Batch, values: Mapping[str, float]) -> None:
        iterations = batch.curve.shape[1]
        given = {key: int(v) if isinstance(defaults[key], int) and v.is_integer() else v for key, v in values.items()}
        for row, key in enumerate(batch.keys.tolist()):
            trial = Trial(period, batch.low[row], batch.high[row], key, batch.population, iterations)
            try:
                found = np.asarray(function(trial, **given), dtype=float)
            except Exception as error:
                raise InputError(f"The solver {name} ({point.value}) failed: {error!r}") from error
            if found.shape != trial.low.shape:
                raise InputError(
                    f"The solver {name} must return {len(trial.low)} outputs, not the shape {found.shape}."
                )
            best = trial.best_so_far()
            batch.power[row] = found
            batch.evaluations[row] = len(best)
            if len(best):  # spread its evaluations evenly over the iterations
                curve = best[np.ceil(np.arange(1, iterations + 1) * len(best) / iterations).astype(int) - 1]
                batch.curve[row] = np.where(np.isfinite(curve), curve, np.nan)

    return Method(point.value, run, {key: Parameter(value, -np.inf, np.inf) for key, value in defaults.items()})

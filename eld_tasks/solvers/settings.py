"""Which solvers run, how often and for how long."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from eld_tasks import limits
from eld_tasks.errors import InputError, choices, option
from eld_tasks.model.horizon import Horizon
from eld_tasks.solvers.registry import DEFAULT_SOLVERS, find_method


@dataclass(frozen=True)
class TrialSettings:
    """The solvers to run on each period, and their trials. `params` holds values such as `{"de.F": 0.9}`."""

    solvers: tuple[str, ...] = DEFAULT_SOLVERS
    trials: int = 10
    population: int = 30
    iterations: int = 150
    seed: int = 0
    params: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.solvers is not DEFAULT_SOLVERS:  # which stay recognisable, as a case may have another default
            object.__setattr__(self, "solvers", tuple(dict.fromkeys(self.solvers)))
        if not self.solvers:
            raise InputError(f"{option('solvers')} is empty. {choices('', DEFAULT_SOLVERS)}")
        for name in self.solvers:
            find_method(name)
        for setting, least in (("trials", 1), ("population", 4), ("iterations", 1)):
            if getattr(self, setting) < least:
                raise InputError(f"{option(setting)} is {getattr(self, setting)}; give {least} or more.")
        limits.within_limit(self.population, limits.MAX_POPULATION, f"individuals in {option('population')}")
        for key, value in self.params.items():
            self._check_param(key, value)

    def _check_param(self, key: str, value: float) -> None:
        solver, _, name = key.rpartition(".")
        given = f"{option('params', '--param')} {key}"
        valid = [f"{used}.{known}" for used in self.solvers for known in find_method(used).parameters]
        if key not in valid:
            rest = choices(key, valid, most=60) if valid else "They have none."
            raise InputError(f"{given} is not a parameter of the solvers in use ({', '.join(self.solvers)}). {rest}")
        _, low, high = find_method(solver).parameters[name]
        if not (low <= value <= high and math.isfinite(value)):
            raise InputError(f"{given} is {value:g}; give a number from {low:g} to {high:g}.")

    def parameters_of(self, solver: str) -> dict[str, float]:
        """Every parameter of a solver: its value in `params`, or else its default."""
        known = find_method(solver).parameters
        return {name: float(self.params.get(f"{solver}.{name}", known[name].default)) for name in known}

    def check(self, horizon: Horizon) -> None:
        """Refuse what the solvers cannot take, before any work starts."""
        count = horizon.periods * len(self.solvers) * self.trials * (self.iterations + horizon.units)
        remedy = f"lower {option('trials')} or {option('iterations')}, or name fewer {option('solvers')}"
        limits.within_limit(count, limits.MAX_TRIAL_VALUES, f"values in the trial arrays ({remedy})")
        limits.within_limit(
            self.population * horizon.units, limits.MAX_POPULATION_VALUES, f"units × {option('population')}"
        )
        for name in self.solvers:
            refusal = find_method(name).refusal
            if refusal and (reason := refusal(horizon)):
                raise InputError(f"{name} cannot handle this case: {reason}")

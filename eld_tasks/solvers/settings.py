"""Which solvers run, how often and for how long."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from eld_tasks import limits
from eld_tasks.errors import InputError, choices
from eld_tasks.model.horizon import Horizon
from eld_tasks.solvers.registry import DEFAULT_SOLVERS, find_method


@dataclass(frozen=True)
class TrialSettings:
    """`params` holds values such as `{"de.F": 0.9}`."""

    solvers: tuple[str, ...] = DEFAULT_SOLVERS
    trials: int = 10
    population: int = 30
    iterations: int = 150
    seed: int = 0
    params: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "solvers", tuple(dict.fromkeys(self.solvers)))
        if not self.solvers:
            raise InputError(f"--solvers is empty. {choices('', DEFAULT_SOLVERS)}")
        for name in self.solvers:
            find_method(name)
        for option, least in (("trials", 1), ("population", 4), ("iterations", 1)):
            if getattr(self, option) < least:
                raise InputError(f"--{option} is {getattr(self, option)}; give {least} or more.")
        limits.within_limit(self.population, limits.MAX_POPULATION, "individuals in --population")
        for key, value in self.params.items():
            self._check_param(key, value)

    def _check_param(self, key: str, value: float) -> None:
        solver, _, name = key.rpartition(".")
        valid = [f"{used}.{known}" for used in self.solvers for known in find_method(used).parameters]
        if key not in valid:
            rest = choices(key, valid, most=60) if valid else "They have none."
            raise InputError(
                f"--param {key} is not a parameter of the solvers in use ({', '.join(self.solvers)}). {rest}"
            )
        _, low, high = find_method(solver).parameters[name]
        if not (low <= value <= high and math.isfinite(value)):
            raise InputError(f"--param {key} is {value:g}; give a number from {low:g} to {high:g}.")

    def parameters_of(self, solver: str) -> dict[str, float]:
        known = find_method(solver).parameters
        return {name: float(self.params.get(f"{solver}.{name}", known[name].default)) for name in known}

    def check(self, horizon: Horizon) -> None:
        """Refuse what the solvers cannot take, before any work starts."""
        count = horizon.periods * len(self.solvers) * self.trials * (self.iterations + horizon.units)
        what = "values in the trial arrays (lower --trials or --iterations, or name fewer --solvers)"
        limits.within_limit(count, limits.MAX_TRIAL_VALUES, what)
        limits.within_limit(self.population * horizon.units, limits.MAX_POPULATION_VALUES, "units × --population")
        for name in self.solvers:
            refusal = find_method(name).refusal
            if refusal and (reason := refusal(horizon)):
                raise InputError(f"{name} cannot handle this case: {reason}")

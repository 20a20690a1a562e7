"""What is minimised: a weighted sum of cost and emission in each period."""

import math
from dataclasses import dataclass

import numpy as np

from eld_tasks.errors import InputError, choices, option
from eld_tasks.model.case import Case
from eld_tasks.model.fleet import Fleet, cost_rates, emission_rates

KINDS = ("cost", "emission", "combined")
RULES = ("interpolated", "step")


@dataclass(frozen=True)
class Objective:
    """What a schedule minimises: cost, emission, or both through the price penalty factor Z.

    `combined` is `cost + Z·emission`, or `W·cost + (1 − W)·Z·emission` with a weight.
    """

    kind: str = "cost"
    price_penalty: str | float = "interpolated"
    weight: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"{option('objective')} {self.kind!r} is unknown. {choices(self.kind, KINDS)}")
        if self.price_penalty not in RULES:
            object.__setattr__(self, "price_penalty", _given_factor(self.price_penalty))
        if self.weight is not None and not 0 <= self.weight <= 1:
            raise InputError(f"{option('weight')} is {self.weight:g}; give the weight of cost, from 0 to 1.")
        if self.kind != "combined" and (self.weight is not None or self.price_penalty != RULES[0]):
            raise InputError(
                f"{option('weight')} and {option('price_penalty')} apply only with {option('objective')} combined."
            )

    def check(self, case: Case) -> None:
        """Refuse a case that lacks the emission data that this objective needs."""
        if self.kind != "cost" and not case.emits:
            raise InputError(
                f"{option('objective')} {self.kind} needs emission data, and {case.name} has none. "
                "Add emission_* keys to its units, or choose from: cost."
            )

    def weights(self, fleet: Fleet, demand_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of cost and of emission in each period."""
        ones = np.ones(len(demand_mw))
        if self.kind == "cost":
            return ones, np.zeros_like(ones)
        if self.kind == "emission":
            return np.zeros_like(ones), ones
        rule = self.price_penalty
        factor = price_penalty(fleet, demand_mw, rule) if isinstance(rule, str) else ones * rule
        return (ones, factor) if self.weight is None else (ones * self.weight, factor * (1 - self.weight))


def _given_factor(text: str | float) -> float:
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not 0 <= factor <= 1e12:
        raise InputError(
            f"{option('price_penalty')} {text!r} is not valid. Choose from: interpolated, step, a number from 0 up."
        )
    return factor


def price_penalty(fleet: Fleet, demand_mw: np.ndarray, rule: str) -> np.ndarray:
    """Gupta's factor Z for each demand, from the units that emit, sorted by cost over emission at `p_max`."""
    p_max = fleet.units["p_max"]
    emission = emission_rates(fleet, p_max)
    emitting = emission > 0
    if not emitting.any():
        raise InputError(f"No unit emits at p_max, so Z cannot be derived. Give {option('price_penalty')} a number.")
    ratio = cost_rates(fleet, p_max)[emitting] / emission[emitting]
    order = np.argsort(ratio, kind="stable")
    ratio = ratio[order]
    capacity_mw = np.cumsum(p_max[emitting][order])
    if rule == "interpolated":  # equation 6
        return np.interp(demand_mw, capacity_mw, ratio)
    return ratio[np.minimum(np.searchsorted(capacity_mw, demand_mw), len(ratio) - 1)]

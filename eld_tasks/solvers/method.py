"""What a solver is: the contract between the registry and each method's file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eld_tasks.model.horizon import Horizon
from eld_tasks.model.period import Period


class Parameter(NamedTuple):
    """A number that a user may set for a solver, with its default and its valid range."""

    default: float
    low: float
    high: float


class Batch(NamedTuple):
    """Trials of one period. Each has its own random key and its own window, whose ends lie outside every zone.

    A method fills `power` and `curve`, the best objective after each iteration. It may leave either as NaN. A method
    that proves a lower bound fills `bound`, and `price` with the price of balance that it rests on. `share` is the
    part of a work limit that this period may use.
    """

    keys: np.ndarray
    low: np.ndarray
    high: np.ndarray
    population: int
    share: float
    power: np.ndarray
    curve: np.ndarray
    evaluations: np.ndarray
    bound: np.ndarray
    price: np.ndarray


@dataclass(frozen=True)
class Method:
    """A solver as the registry knows it.

    `refusal` says why the method cannot take a case. A method that is not `random` runs once for each window.
    """

    summary: str
    run: Callable[[Period, Batch, Mapping[str, float]], None]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    random: bool = True
    refusal: Callable[[Horizon], str | None] | None = None

"""The grey wolf optimiser, after Ghorui, Ghosh and Maity, equations 14 to 20.

Equation 16 is misprinted; we use `A = 2·a·r1 − a`.
"""

from typing import NamedTuple

from eld_tasks.kernels.jit import inline, kernel
from eld_tasks.kernels.random import uniform
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Parameter
from eld_tasks.solvers.population import Swarm, population_method, settle, start


class Rule(NamedTuple):
    """`a` falls linearly from `a_max` to 0."""

    a_max: float
    constriction: float = 1.0


@inline
def _step(leader: float, wolf: float, r1: int, r2: int) -> float:
    """`A·D / a`: equations 16 to 18."""
    return (2 * uniform(r1) - 1) * abs(2 * uniform(r2) * leader - wolf)


@kernel
def hunt(period: Period, batch: Batch, swarm: Swarm, rule: Rule) -> None:
    """Move each trial's wolves towards its three leaders: alpha, beta and delta."""
    iterations = batch.curve.shape[1]
    bits = swarm.bits
    for trial in range(len(batch.keys)):
        start(period, batch, trial, swarm)
        for iteration in range(iterations):
            reach = rule.constriction * rule.a_max * (1 - iteration / iterations) / 3
            for i in range(len(swarm.power)):
                x = swarm.power[i]
                alpha = swarm.leaders[0, i]
                beta = swarm.leaders[1, i]
                delta = swarm.leaders[2, i]
                centre = (alpha + beta + delta) / 3
                for k in range(len(x)):
                    steps = (
                        _step(alpha, x[k], bits[0, i, k], bits[1, i, k])
                        + _step(beta, x[k], bits[2, i, k], bits[3, i, k])
                        + _step(delta, x[k], bits[4, i, k], bits[5, i, k])
                    )
                    x[k] = centre - reach * steps  # equations 19 and 20
            settle(period, batch, trial, swarm, iteration)


PARAMETERS = {"a_max": Parameter(2.0, 0, 10)}
METHOD = population_method("Grey wolves", hunt, Rule, PARAMETERS, draws=6)

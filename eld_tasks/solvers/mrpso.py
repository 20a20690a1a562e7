"""Particle swarm with moderate random search and no velocity, after Singh and Kumar, equations 24 to 27.

Equation 27 divides by a draw from [−1, 1]. Ours is never 0, and the repair clips the long steps that remain.
"""

from typing import NamedTuple

from eld_tasks.kernels.jit import kernel
from eld_tasks.kernels.random import uniform
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Parameter
from eld_tasks.solvers.population import Swarm, mean, population_method, settle, start


class Rule(NamedTuple):
    """The step size `alpha` falls linearly from its maximum to its minimum."""

    alpha_max: float
    alpha_min: float


@kernel
def search(period: Period, batch: Batch, swarm: Swarm, rule: Rule) -> None:
    """Scatter each trial's particles about attractors between their own best and the swarm's."""
    iterations = batch.curve.shape[1]
    bits = swarm.bits
    for trial in range(len(batch.keys)):
        start(period, batch, trial, swarm)
        for iteration in range(iterations):
            alpha = rule.alpha_max - (rule.alpha_max - rule.alpha_min) * iteration / iterations
            for i in range(len(swarm.power)):
                x = swarm.power[i]
                own = swarm.best[i]
                leader = swarm.leaders[0, i]
                mean_best = mean(own, swarm.size)  # equation 25
                for k in range(len(x)):
                    attractor = leader + uniform(bits[0, i, k]) * (own[k] - leader)  # equation 26
                    spread = uniform(bits[1, i, k]) - uniform(bits[2, i, k])
                    step = spread / (2 * uniform(bits[3, i, k]) - 1)  # equation 27
                    x[k] = attractor + alpha * step * (mean_best - x[k])  # equation 24
            settle(period, batch, trial, swarm, iteration)


PARAMETERS = {"alpha_max": Parameter(0.45, 0, 10), "alpha_min": Parameter(0.35, 0, 10)}
METHOD = population_method("Particle swarm with moderate random search", search, Rule, PARAMETERS, draws=4)

"""Particle swarm optimisation, after Singh and Kumar, equations 14 to 16.

`cpso` and `wipso` are the same flight with other settings of `Rule`.
"""

from typing import NamedTuple

from eld_tasks.kernels.jit import kernel
from eld_tasks.kernels.random import next_uniform, uniform
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Parameter
from eld_tasks.solvers.population import Swarm, population_method, settle, start


class Rule(NamedTuple):
    """The inertia weight, the acceleration coefficients and the velocity limit of a swarm.

    Each pair falls linearly from its maximum to its minimum. `v_max` is a fraction of the window.
    """

    w_max: float
    w_min: float
    c1_max: float
    c1_min: float
    c2_max: float
    c2_min: float
    v_max: float
    constriction: float = 1.0
    random_inertia: bool = False


@kernel
def fly(period: Period, batch: Batch, swarm: Swarm, rule: Rule) -> None:
    """Move each trial's particles by inertia and the pulls of their own best and the swarm's."""
    iterations = batch.curve.shape[1]
    for trial in range(len(batch.keys)):
        start(period, batch, trial, swarm)
        for iteration in range(iterations):
            done = iteration / iterations
            w = rule.w_max - (rule.w_max - rule.w_min) * done  # equations 16 and 20
            c1 = rule.c1_max - (rule.c1_max - rule.c1_min) * done  # equation 22
            c2 = rule.c2_max - (rule.c2_max - rule.c2_min) * done  # equation 23
            inertia = swarm.scratch
            for k in range(len(inertia)):
                inertia[k] = rule.w_min + w * next_uniform(swarm.stream) if rule.random_inertia else w  # equation 21
            for i in range(len(swarm.power)):
                x = swarm.power[i]
                v = swarm.velocity[i]
                own = swarm.best[i]
                leader = swarm.leaders[0, i]
                r1 = swarm.bits[0, i]
                r2 = swarm.bits[1, i]
                cap = rule.v_max * (batch.high[trial, i] - batch.low[trial, i])
                for k in range(len(x)):
                    pull = c1 * uniform(r1[k]) * (own[k] - x[k]) + c2 * uniform(r2[k]) * (leader - x[k])
                    speed = rule.constriction * (inertia[k] * v[k] + pull)  # equations 14, 18 and 19
                    speed = speed if speed < cap else cap
                    speed = speed if speed > -cap else -cap
                    v[k] = speed
                    x[k] += speed  # equation 15
            settle(period, batch, trial, swarm, iteration)


def constant_pull(c1: float, c2: float, w_max: float, w_min: float, v_max: float) -> Rule:
    """A rule whose acceleration coefficients stay the same throughout."""
    return Rule(w_max, w_min, c1, c1, c2, c2, v_max)


INERTIA = {"w_max": Parameter(0.9, 0, 2), "w_min": Parameter(0.4, 0, 2), "v_max": Parameter(0.5, 0, 10)}
PARAMETERS = {"c1": Parameter(2.0, 0, 10), "c2": Parameter(1.0, 0, 10), **INERTIA}
METHOD = population_method("Particle swarm", fly, constant_pull, PARAMETERS, draws=2)

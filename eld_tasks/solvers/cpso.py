"""Particle swarm with a constriction factor, after Singh and Kumar, equations 17 and 18."""

import math

from eld_tasks.solvers.method import Parameter
from eld_tasks.solvers.population import population_method
from eld_tasks.solvers.pso import INERTIA, Rule, constant_pull, fly

PHI = Parameter(4.1, 4, 10)


def constriction(phi: float) -> float:
    """The constriction factor, which damps the velocities so that the swarm converges."""
    return 2 / abs(2 - phi - math.sqrt(phi * phi - 4 * phi))  # equation 17


def _rule(phi: float, **rest: float) -> Rule:
    return constant_pull(**rest)._replace(constriction=constriction(phi))


PARAMETERS = {"phi": PHI, "c1": Parameter(2.0, 0, 10), "c2": Parameter(2.0, 0, 10), **INERTIA}
METHOD = population_method("Particle swarm with constriction", fly, _rule, PARAMETERS, draws=2)

"""Grey wolves with a constriction factor.

Ghorui, Ghosh and Maity name the factor in their title only. This is an interpretation: the step `A·D` is multiplied
by the factor of Singh and Kumar's equation 17.
"""

from eld_tasks.solvers import gwo
from eld_tasks.solvers.cpso import PHI, constriction
from eld_tasks.solvers.population import population_method


def _rule(a_max: float, phi: float) -> gwo.Rule:
    return gwo.Rule(a_max, constriction(phi))


METHOD = population_method("Grey wolves with constriction", gwo.hunt, _rule, {**gwo.PARAMETERS, "phi": PHI}, draws=6)

"""Weight-improved particle swarm, after Singh and Kumar, equations 19 to 23.

The paper gives no ranges for c1 and c2, so the defaults are our choice.
"""

from functools import partial

from eld_tasks.solvers.method import Parameter
from eld_tasks.solvers.population import population_method
from eld_tasks.solvers.pso import INERTIA, Rule, fly

PARAMETERS = {
    "c1_max": Parameter(2.5, 0, 10),
    "c1_min": Parameter(1.0, 0, 10),
    "c2_max": Parameter(1.5, 0, 10),
    "c2_min": Parameter(1.0, 0, 10),
    **INERTIA,
}
METHOD = population_method(
    "Particle swarm with random inertia", fly, partial(Rule, random_inertia=True), PARAMETERS, draws=2
)

"""Teaching-learning-based optimisation, after Sindhuja and Reddy, equations 6 to 9.

`TF` 0 draws the teaching factor from 1 and 2, as the text says; any other value fixes it, as Table 1 does. The whole
class moves at once in each phase, so that the moves vectorise.
"""

from typing import NamedTuple

from eld_tasks.kernels.jit import kernel
from eld_tasks.kernels.random import next_uniform, uniform
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Parameter
from eld_tasks.solvers.population import Swarm, mean, pick_partners, population_method, settle, start


class Rule(NamedTuple):
    """The teaching factor, or 0 to draw it."""

    TF: float


@kernel
def search(period: Period, batch: Batch, swarm: Swarm, rule: Rule) -> None:
    """Take each trial's class through the teacher phase and the learner phase in turn."""
    factor = swarm.scratch
    partner = swarm.partners[0]
    for trial in range(len(batch.keys)):
        start(period, batch, trial, swarm)
        for iteration in range(batch.curve.shape[1]):
            for k in range(len(factor)):
                factor[k] = rule.TF if rule.TF != 0 else 1.0 + (next_uniform(swarm.stream) < 0.5)
            for i in range(len(swarm.power)):
                x = swarm.power[i]
                learner = swarm.best[i]
                r = swarm.bits[0, i]
                teacher = swarm.leaders[0, i]
                average = mean(learner, swarm.size)  # equation 7
                for k in range(len(x)):
                    x[k] = learner[k] + uniform(r[k]) * (teacher - factor[k] * average)  # equation 6
            settle(period, batch, trial, swarm, iteration)

            pick_partners(swarm.stream, swarm.size, swarm.partners)
            for k in range(len(factor)):
                factor[k] = 1.0 if swarm.best_score[k] < swarm.best_score[partner[k]] else -1.0
            for i in range(len(swarm.power)):
                x = swarm.power[i]
                learner = swarm.best[i]
                r = swarm.bits[0, i]
                for k in range(len(x)):
                    x[k] = learner[partner[k]]
                for k in range(len(x)):
                    x[k] = learner[k] + uniform(r[k]) * factor[k] * (learner[k] - x[k])  # equations 8 and 9
            settle(period, batch, trial, swarm, iteration)


METHOD = population_method("Teaching and learning", search, Rule, {"TF": Parameter(0.0, 0, 10)}, draws=1, phases=2)

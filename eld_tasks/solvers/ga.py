"""A real-coded genetic algorithm, the baseline that the papers of Gupta and of Ghorui cite without stating it.

Each member mates with the fitter of two others by blend crossover (BLX-α), with a mutation that narrows over the run.
The child replaces that member if it is no worse.
"""

from typing import NamedTuple

from eld_tasks.kernels.jit import kernel
from eld_tasks.kernels.random import next_uniform, uniform
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Parameter
from eld_tasks.solvers.population import Swarm, pick_partners, population_method, settle, start


class Rule(NamedTuple):
    """The settings of breeding. `crossover` is the chance for a child, and `mutation` for each of its units."""

    crossover: float
    mutation: float
    alpha: float


@kernel
def search(period: Period, batch: Batch, swarm: Swarm, rule: Rule) -> None:
    """Evolve each trial's population by tournament, blend crossover and mutation."""
    iterations = batch.curve.shape[1]
    bits = swarm.bits
    mate = swarm.partners[0]
    rival = swarm.partners[1]
    crossed = swarm.scratch
    for trial in range(len(batch.keys)):
        start(period, batch, trial, swarm)
        for iteration in range(iterations):
            pick_partners(swarm.stream, swarm.size, swarm.partners)
            for k in range(swarm.size):
                mate[k] = mate[k] if swarm.best_score[mate[k]] <= swarm.best_score[rival[k]] else rival[k]
                crossed[k] = next_uniform(swarm.stream) < rule.crossover
            for i in range(len(swarm.power)):
                x = swarm.power[i]
                member = swarm.best[i]
                reach = (batch.high[trial, i] - batch.low[trial, i]) * (1 - iteration / iterations)
                for k in range(len(x)):
                    x[k] = member[mate[k]]
                for k in range(len(x)):
                    blend = crossed[k] * ((1 + 2 * rule.alpha) * uniform(bits[0, i, k]) - rule.alpha)
                    jump = reach * (2 * uniform(bits[1, i, k]) - 1)
                    x[k] = (
                        member[k]
                        + blend * (x[k] - member[k])
                        + (jump if uniform(bits[2, i, k]) < rule.mutation else 0.0)
                    )
            settle(period, batch, trial, swarm, iteration)


PARAMETERS = {"crossover": Parameter(0.9, 0, 1), "mutation": Parameter(0.03, 0, 1), "alpha": Parameter(0.5, 0, 2)}
METHOD = population_method("Real-coded genetic algorithm", search, Rule, PARAMETERS, draws=3)

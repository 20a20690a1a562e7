"""Differential evolution, DE/best/1/bin, after Sindhuja and Reddy, equations 10 to 12.

As is usual, one unit of every trial vector comes from the donor whatever the draws; equation 11 leaves that out.
"""

from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.jit import kernel
from eld_tasks.kernels.random import next_below, uniform
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Parameter
from eld_tasks.solvers.population import Swarm, pick_partners, population_method, settle, start


class Rule(NamedTuple):
    """The scale factor `F` of the mutation, and the crossover rate `CR`."""

    F: float
    CR: float


@kernel
def search(period: Period, batch: Batch, swarm: Swarm, rule: Rule) -> None:
    """Evolve each trial's population by mutation, binomial crossover and selection."""
    first = swarm.partners[0]
    second = swarm.partners[1]
    forced = swarm.scratch
    for trial in range(len(batch.keys)):
        start(period, batch, trial, swarm)
        for iteration in range(batch.curve.shape[1]):
            pick_partners(swarm.stream, swarm.size, swarm.partners)
            for k in range(swarm.size):
                forced[k] = next_below(swarm.stream, len(swarm.power))
            for i in range(len(swarm.power)):
                x = swarm.power[i]
                member = swarm.best[i]
                r = swarm.bits[0, i]
                leader = swarm.leaders[0, i]
                for k in range(swarm.size):  # the gather stands apart, so that the loop below vectorises
                    x[k] = member[first[k]] - member[second[k]]
                for k in range(len(x)):
                    donor = leader + rule.F * x[k]  # equation 10
                    own = member[k]
                    x[k] = donor if (uniform(r[k]) <= rule.CR) | (forced[k] == np.float64(i)) else own  # equation 11
            settle(period, batch, trial, swarm, iteration)  # equation 12


PARAMETERS = {"F": Parameter(0.9, 0, 2), "CR": Parameter(0.3, 0, 1)}
METHOD = population_method("Differential evolution", search, Rule, PARAMETERS, draws=1)

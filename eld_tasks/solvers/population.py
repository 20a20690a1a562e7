"""Everything that the population methods share, so that each file holds only its update rule."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from eld_tasks.kernels.jit import ZERO, helper
from eld_tasks.kernels.random import fill_bits, next_below, uniform
from eld_tasks.model.period import Period
from eld_tasks.solvers.method import Batch, Method, Parameter
from eld_tasks.solvers.repair import UNBALANCED, repair_and_score

LEADERS = 3
_LANES = 8


class Swarm(NamedTuple):
    """The working arrays of a trial, by unit and individual. Rows are padded past `size` to whole vector registers.

    `power` holds the latest moves and `best` each individual's best so far. `leaders[rank, unit]` are the best found
    by anyone. `bits[draw, unit, individual]` is a view of `words`.
    """

    size: int
    power: np.ndarray
    score: np.ndarray
    best: np.ndarray
    best_score: np.ndarray
    velocity: np.ndarray
    leaders: np.ndarray
    leader_score: np.ndarray
    partners: np.ndarray
    scratch: np.ndarray
    stream: np.ndarray
    words: np.ndarray
    bits: np.ndarray


def population_method(
    summary: str,
    search: Callable[[Period, Batch, Swarm, Any], None],
    rule: Callable[..., tuple[float, ...]],
    parameters: Mapping[str, Parameter],
    draws: int,
    phases: int = 1,
) -> Method:
    """Wrap a compiled search. `rule` builds its settings from the parameters; `draws` is the depth of `bits`."""

    def run(period: Period, batch: Batch, values: Mapping[str, float]) -> None:
        search(period, batch, _swarm(len(period.on), batch.population, draws), rule(**values))
        batch.evaluations[:] = batch.population * (1 + phases * batch.curve.shape[1])

    return Method(summary, run, parameters)


def _swarm(units: int, size: int, draws: int) -> Swarm:
    lanes = -(-size // _LANES) * _LANES
    words = _aligned((draws * units * lanes // 2,), np.uint32)
    return Swarm(
        size=size,
        power=_aligned((units, lanes)),
        score=_aligned((lanes,)),
        best=_aligned((units, lanes)),
        best_score=_aligned((lanes,)),
        velocity=_aligned((units, lanes)),
        leaders=np.zeros((LEADERS, units)),
        leader_score=np.zeros(LEADERS),
        partners=np.zeros((2, lanes), np.uint32),
        scratch=_aligned((lanes,)),
        stream=np.zeros(1, np.uint64),
        words=words,
        bits=words.view(np.uint16).reshape(draws, units, lanes),
    )


def _aligned(shape: tuple[int, ...], dtype: type = np.float64) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


@helper
def start(period: Period, batch: Batch, trial: int, swarm: Swarm) -> None:
    """Scatter the individuals over the window, at rest."""
    swarm.stream[0] = batch.keys[trial]
    fill_bits(swarm.stream, swarm.words)
    for i in range(len(swarm.power)):
        low = batch.low[trial, i]
        width = batch.high[trial, i] - batch.low[trial, i]
        for k in range(len(swarm.score)):
            swarm.power[i, k] = low + width * uniform(swarm.bits[0, i, k])
            swarm.velocity[i, k] = 0.0
    for k in range(len(swarm.score)):
        swarm.best_score[k] = np.inf
    for rank in range(LEADERS):
        swarm.leader_score[rank] = np.inf
    settle(period, batch, trial, swarm, ZERO)
    for rank in range(1, LEADERS):
        if swarm.leader_score[rank] == np.inf:  # every individual was repaired to the same point
            for i in range(len(swarm.power)):
                swarm.leaders[rank, i] = swarm.leaders[0, i]


@helper
def settle(period: Period, batch: Batch, trial: int, swarm: Swarm, iteration: int) -> None:
    """Repair and score the moves, keep the improvements, record the best, and draw for the next moves."""
    power = swarm.power
    score = swarm.score
    repair_and_score(period, batch.low[trial], batch.high[trial], swarm.stream, swarm.size, power, swarm.scratch, score)
    for k in range(swarm.size):
        if score[k] <= swarm.best_score[k]:
            swarm.best_score[k] = score[k]
            for i in range(len(power)):
                swarm.best[i, k] = power[i, k]
        if score[k] < swarm.leader_score[LEADERS - 1]:
            _promote(swarm.leaders, swarm.leader_score, power, k, score[k])
    batch.curve[trial, iteration] = swarm.leader_score[0] if swarm.leader_score[0] < UNBALANCED else np.nan
    for i in range(len(power)):
        batch.power[trial, i] = swarm.leaders[0, i]
    fill_bits(swarm.stream, swarm.words)


@helper
def _promote(leaders: np.ndarray, scores: np.ndarray, power: np.ndarray, k: int, score: float) -> None:
    place = 0
    while scores[place] < score:
        place += 1
    if scores[place] == score:
        return
    for rank in range(LEADERS - 1, place, -1):
        scores[rank] = scores[rank - 1]
        for i in range(len(power)):
            leaders[rank, i] = leaders[rank - 1, i]
    scores[place] = score
    for i in range(len(power)):
        leaders[place, i] = power[i, k]


@helper
def pick_partners(stream: np.ndarray, size: int, partners: np.ndarray) -> None:
    """For each individual, two others that differ from it and from each other."""
    for k in range(size):
        first = 1 + next_below(stream, size - 1)
        second = 1 + next_below(stream, size - 2)
        second += second >= first
        partners[0, k] = k + first - (size if k + first >= size else 0)
        partners[1, k] = k + second - (size if k + second >= size else 0)


@helper
def mean(row: np.ndarray, size: int) -> float:
    """The mean over the individuals, without the row's padding."""
    total = 0.0
    for k in range(size):
        total += row[k]
    return total / size

"""How much the planner may do, and with what."""

import time
from collections.abc import Callable
from typing import NamedTuple

from eld_tasks.fanout import Fanout


class Effort(NamedTuple):
    """The search's rounds, and the gap at which there is no point in going on; then the same for commitment.

    `nodes` limits each MILP. A round has `dives` dives, or two in a large fleet or a long horizon.
    """

    rounds: int
    gap: float
    commitment_rounds: int
    commitment_gap: float
    nodes: int
    dives: int = 4


EFFORT = {
    "quick": Effort(1, 5e-4, 1, 2e-3, 0),
    "normal": Effort(5, 2e-5, 4, 4e-4, 500),
    "thorough": Effort(24, 1e-7, 24, 2e-5, 5_000),
}


ROLLING = EFFORT["normal"]._replace(commitment_gap=4e-3, dives=2)
"""Normal effort for a day with its overlap, of which half is thrown away."""


class Work(NamedTuple):
    """`gap` is one that the user wants proved, however much work that takes."""

    effort: Effort
    seed: int
    fanout: Fanout
    deadline: float
    progress: Callable[[int, int], None]
    gap: float | None = None

    @property
    def late(self) -> bool:
        return time.time() > self.deadline

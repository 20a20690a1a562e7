"""Cut solvers × trials into tasks that are long enough to be worth sending."""

import numpy as np

from eld_tasks.solvers.registry import find_method
from eld_tasks.solvers.settings import TrialSettings

TrialRange = tuple[str, range]
"""A solver's name, and the share of its trials that one task runs."""

_UNIT_EVALUATIONS_PER_SECOND = 2e8


def pack_jobs(
    settings: TrialSettings, units: int, periods: int, slots: int, task_seconds: float
) -> list[list[TrialRange]]:
    """Tasks of about `task_seconds`, and at least one for each slot. Each solver's trials come in order."""
    trial_seconds = settings.population * settings.iterations * (units + 8) * periods / _UNIT_EVALUATIONS_PER_SECOND
    random = [name for name in settings.solvers if find_method(name).random]
    total = len(random) * settings.trials
    rounds = max(1, round(total * trial_seconds / task_seconds / slots))
    tasks = min(total, rounds * slots)
    packed: list[list[TrialRange]] = []
    for task in range(tasks):
        first = total * task // tasks
        last = total * (task + 1) // tasks
        offsets = ((name, k * settings.trials) for k, name in enumerate(random))
        ranges = [(name, range(max(first - start, 0), min(last - start, settings.trials))) for name, start in offsets]
        packed.append([(name, trials) for name, trials in ranges if trials])
    return packed + [[(name, range(settings.trials))] for name in settings.solvers if name not in random]


def trial_order(settings: TrialSettings, tasks: list[list[TrialRange]]) -> np.ndarray:
    """The rows of the tasks' joined results, in the order of solver and then trial."""
    ranks = [np.full(len(trials), settings.solvers.index(name)) for ranges in tasks for name, trials in ranges]
    return np.argsort(np.concatenate(ranks), kind="stable")

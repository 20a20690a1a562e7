"""PyPSA's snapshots and their weightings as a case's periods."""

import logging
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.pypsa.components import numbers
from eld_tasks.inputs.fleets.pypsa.files import Table
from eld_tasks.model.case import start_time

log = logging.getLogger(__name__)


class Step(NamedTuple):
    """A period's length, and the factor on costs by the hour that gives PyPSA's weighting of the objective."""

    minutes: float
    cost_factor: float

    @property
    def hours(self) -> float:
        return self.minutes / 60


def step_of(snapshots: Table, has_stores: bool, causes: list[str]) -> Step:
    """Stores fill by their own weighting, so that is the step where there are any."""
    objective = _weighting(snapshots, "objective", causes)
    hours = _weighting(snapshots, "stores", causes) if has_stores else objective
    minutes = round(60 * hours, 9)
    if not 1 <= minutes <= 1440:
        if has_stores:
            causes.append(f"snapshots: the weighting stores is {hours:g} hours. Give from a minute to 24 hours.")
        return Step(60.0, objective)
    return Step(minutes, objective / hours)


def _weighting(snapshots: Table, name: str, causes: list[str]) -> float:
    cells = snapshots.static.get(name, snapshots.static.get("weightings"))  # Early versions have one for all.
    if not cells:
        return 1.0
    values = numbers(cells, f"snapshots, column {name}")
    if not (np.isfinite(values) & (values > 0)).all():
        causes.append(f"snapshots: the weighting {name} is not always a number above 0. Give each snapshot's hours.")
        return 1.0
    if np.ptp(values) > 1e-9 * values[0]:
        causes.append(
            f"snapshots: the weighting {name} is uneven, from {values.min():g} to {values.max():g}. "
            "Resample the network to snapshots of one length."
        )
    return float(values[0])


def start_of(snapshots: Table, step: Step, place: str) -> str | None:
    """The first snapshot's time, if the snapshots are times that lie a step apart."""
    labels = [str(label) for label in snapshots.static.get("snapshot", snapshots.names)]
    if not labels or labels[0].isdigit():
        return None
    try:
        times = [datetime.fromisoformat(label) for label in labels]
        start_time(labels[0])
        even = all(abs((b - a).total_seconds() - 60 * step.minutes) < 1 for a, b in pairwise(times))
    except (InputError, TypeError, ValueError):
        return None
    if even:
        return times[0].isoformat(timespec="minutes")
    log.warning(
        "%s: the snapshots' times do not lie %g minutes apart, as their weightings have it. "
        "The weightings count, as in PyPSA, and the times are not used.",
        place,
        step.minutes,
    )
    return None

"""Scenarios in batches: their size, the work of one, and the little that it sends back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from eld_tasks.kernels.random import stream_key
from eld_tasks.operation.risk.baseline import Baseline
from eld_tasks.operation.risk.chain import OUTCOME, Chances, Scratch, run_chains
from eld_tasks.operation.risk.request import RiskSettings

FAN_SCENARIOS = 2_000
"""So many scenarios, the first, are kept period by period for the fan charts."""

_BATCH_WORK = 15_000_000
"""Visits of a unit or a segment in one batch: about a tenth of a second."""
_PERIOD_WORK = 60
_LARGEST_BATCH = 10_000


class Batch(NamedTuple):
    """Totals by scenario; by period, the sums over the scenarios; and the outcomes of those that the fans show."""

    cost: np.ndarray
    unserved_mwh: np.ndarray
    surplus_mwh: np.ndarray
    shortfalls: np.ndarray
    surpluses: np.ndarray
    unserved_mw: np.ndarray
    surplus_mw: np.ndarray
    sample: np.ndarray


_SUMS = ("shortfalls", "surpluses", "unserved_mw", "surplus_mw")


def batch_ranges(base: Baseline, scenarios: int) -> list[range]:
    """The scenarios of each batch, which are the same on any cluster."""
    work = base.outputs.size + len(base.merit) + len(base.periods) * (_PERIOD_WORK + base.fleet.B.size)
    size = _LARGEST_BATCH
    while size > 1 and size * work > _BATCH_WORK:
        size //= 2
    return [range(first, min(first + size, scenarios)) for first in range(0, scenarios, size)]


def play(
    base: Baseline, settings: RiskSettings, scenarios: range, with_outputs: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The outcomes by scenario and period and, on request, the outputs by scenario, period and unit."""
    periods, units = base.outputs.shape
    chances = Chances(
        load_key=np.uint64(stream_key(settings.seed, "load")),
        trip_key=np.uint64(stream_key(settings.seed, "trip")),
        load_error=settings.load_error,
        correlation=settings.correlation**base.step_hours,
        trip_chance=1 - (1 - settings.trip_rate) ** base.step_hours,
    )
    outcomes = np.empty((len(scenarios), periods), OUTCOME)
    power_mw = np.empty((len(scenarios) if with_outputs else 0, periods, units))
    work = Scratch(*np.zeros((len(Scratch._fields), units)))
    run_chains(base, chances, scenarios.start, work, np.zeros(1, np.uint64), outcomes, power_mw)
    return outcomes, power_mw


def run_batch(base: Baseline, settings: RiskSettings, scenarios: range) -> Batch:
    """One Dask task."""
    outcomes, _ = play(base, settings, scenarios)
    unserved_mw = np.maximum(outcomes["short_mw"], 0)
    surplus_mw = np.maximum(-outcomes["short_mw"], 0)
    return Batch(
        cost=outcomes["cost"].sum(axis=1),
        unserved_mwh=unserved_mw.sum(axis=1) * base.step_hours,
        surplus_mwh=surplus_mw.sum(axis=1) * base.step_hours,
        shortfalls=(unserved_mw > 0).sum(axis=0),
        surpluses=(surplus_mw > 0).sum(axis=0),
        unserved_mw=unserved_mw.sum(axis=0),
        surplus_mw=surplus_mw.sum(axis=0),
        sample=outcomes[: max(FAN_SCENARIOS - scenarios.start, 0)].copy(),
    )


def join_batches(batches: Iterable[Batch]) -> Batch:
    """All scenarios as one batch. The sums are added as they come, so that memory does not grow with them."""
    sums = dict.fromkeys(_SUMS, np.array(0))
    rows: dict[str, list[np.ndarray]] = {name: [] for name in Batch._fields if name not in _SUMS}
    for batch in batches:
        sums = {name: total + getattr(batch, name) for name, total in sums.items()}
        for name, parts in rows.items():
            parts.append(getattr(batch, name))
    return Batch(**sums, **{name: np.concatenate(parts) for name, parts in rows.items()})

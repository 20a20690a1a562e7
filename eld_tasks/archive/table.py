"""Sums across the archive, from the totals in each store's root file. This path imports no library of arrays."""

import json
import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from eld_tasks.archive.location import DEFAULT_ARCHIVE, Archive
from eld_tasks.archive.query import FORMAT_VERSION, attributes_before_case, list_runs
from eld_tasks.errors import InputError, choices, option

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

KEYS = ("unit", "kind", "date", "month", "run")
FIGURES = ("energy_mwh", "cost", "emission", "starts", "hours_on")

_READ_TOGETHER = 32


class StoredTotals(NamedTuple):
    """A run as `list_runs` gives it, its attributes without the case, and its `daily_totals`."""

    summary: dict[str, Any]
    attrs: dict[str, Any]
    totals: dict[str, Any]


class Sums:
    """The figures of each group, to which runs are added one at a time."""

    def __init__(self, by: Sequence[str]) -> None:
        for key in by:
            if key not in KEYS:
                raise InputError(f"{option('by')} {key!r} is unknown. {choices(str(key), KEYS)}")
        self.by = tuple(dict.fromkeys(by))
        self._groups: dict[tuple[str | None, ...], dict[str, float]] = defaultdict(dict)
        self._places: dict[str, dict[str, int]] = {"unit": {}, "run": {}}

    def add(self, run_id: str, totals: dict[str, Any]) -> None:
        self._places["run"].setdefault(run_id, len(self._places["run"]))
        members = defaultdict(list)
        for i, (unit, kind) in enumerate(zip(totals["unit"], totals["kind"], strict=True)):
            self._places["unit"].setdefault(unit, len(self._places["unit"]))
            members[unit if "unit" in self.by else None, kind if "kind" in self.by else None].append(i)
        for day in totals["days"]:
            labels = {"run": run_id, "date": day["date"], "month": day["date"] and day["date"][:7]}
            columns = {name: day[name].__getitem__ for name in FIGURES if name in day}
            for (unit, kind), positions in members.items():
                labels.update(unit=unit, kind=kind)
                group = self._groups[tuple(labels[key] for key in self.by)]
                for name, value_at in columns.items():
                    group[name] = group.get(name, 0.0) + sum(map(value_at, positions))

    def rows(self) -> list[dict[str, Any]]:
        """Units and runs stand in the order in which they came. Other keys are sorted, with a missing one last."""
        rows = []
        for labels in sorted(self._groups, key=self._order):
            group = self._groups[labels]
            figures = {name: group.get(name) for name in FIGURES} | {"starts": round(group["starts"])}
            rows.append(dict(zip(self.by, labels, strict=True)) | figures)
        return rows

    def _order(self, labels: tuple[str | None, ...]) -> list[Any]:
        pairs = zip(self.by, labels, strict=True)
        return [self._places[key][text or ""] if key in self._places else (not text, text) for key, text in pairs]


@dataclass(frozen=True)
class Table:
    """`runs` counts those summed, of which `infeasible_runs` names some. `left_out` counts the others, by reason."""

    by: tuple[str, ...]
    rows: list[dict[str, Any]]
    runs: int
    infeasible_runs: list[str]
    left_out: dict[str, int]

    @property
    def columns(self) -> list[str]:
        return [*self.by, *FIGURES]


def run_table(
    by: str | Sequence[str] = (),
    archive: str | os.PathLike[str] = DEFAULT_ARCHIVE,
    case: str | None = None,
    date: str | None = None,
    status: str | None = None,
    tags: tuple[str, ...] = (),
) -> "pd.DataFrame":
    """Energy, cost, emission, starts and hours on, summed over the runs that `list_runs` finds with these filters.

    There is a row for each combination of the keys in `by`: `unit`, `kind`, `date`, `month` and `run`.
    """
    import pandas as pd

    table = sum_runs([by] if isinstance(by, str) else by, archive, case, date, status, tags)
    types = dict.fromkeys(FIGURES, "float64") | {"starts": "int64"}
    return pd.DataFrame(table.rows, columns=table.columns).astype(types)


def sum_runs(
    by: Sequence[str],
    archive: str | os.PathLike[str],
    case: str | None,
    date: str | None,
    status: str | None,
    tags: tuple[str, ...],
) -> Table:
    """The table of the finished schedules that match. What a reader of the sums should know is logged."""
    sums = Sums(by)
    listed = list_runs(archive, case, date, status, tags)
    runs = [run for run in listed if run["store"] and run["kind"] == "run"]
    others = (run for run in listed if not run["store"] or run["kind"] != "run")
    left_out = Counter(run["kind"] if run["store"] else "incomplete" for run in others)
    covered: Counter[tuple[str, str]] = Counter()
    for run, _, totals in stored_totals(Archive(archive), runs):
        sums.add(run["run_id"], totals)
        covered.update((run["case"], day["date"]) for day in totals["days"] if day["date"])
    infeasible = [run["run_id"] for run in runs if run["status"] != "feasible"]
    table = Table(sums.by, sums.rows(), len(runs), infeasible, dict(left_out))
    _warn(table, [pair for pair, count in covered.items() if count > 1], status)
    return table


def _warn(table: Table, repeated: list[tuple[str, str]], status: str | None) -> None:
    if table.left_out:
        counts = ", ".join(f"{count:,} {reason}" for reason, count in table.left_out.items())
        log.warning("Left out, as only finished schedules are summed: %s.", counts)
    if table.infeasible_runs and status is None:
        log.warning(
            "The sums include infeasible runs: %d, first %s. Set %s to feasible to leave them out.",
            len(table.infeasible_runs),
            table.infeasible_runs[0],
            option("status"),
        )
    if repeated and "run" not in table.by:
        log.warning(
            "Several runs of %s cover %s, and each is counted. Choose among them with %s.",
            *repeated[0],
            option("tags", "--tag"),
        )


def stored_totals(archive: Archive, runs: Sequence[dict[str, Any]]) -> Iterator[StoredTotals]:
    """The totals of each listed run, few in memory at a time. An object store is asked for several at once."""
    with ThreadPoolExecutor(_READ_TOGETHER) as pool:
        read_each = map if archive.local else pool.map
        for first in range(0, len(runs), _READ_TOGETHER):
            batch = runs[first : first + _READ_TOGETHER]
            heads = read_each(partial(attributes_before_case, archive), [run["run_id"] for run in batch])
            for run, attrs in zip(batch, heads, strict=True):
                if "totals_json" in attrs and attrs["format_version"] <= FORMAT_VERSION:
                    yield StoredTotals(run, attrs, json.loads(attrs["totals_json"]))
                else:
                    yield StoredTotals(run, attrs, _from_arrays(archive, run["store"]))


def _from_arrays(archive: Archive, store: str) -> dict[str, Any]:
    """The totals of a store that keeps none."""
    from eld_tasks.archive.daily import daily_totals
    from eld_tasks.archive.reading import open_store, stored_schedule

    with archive.access("read"):
        return daily_totals(stored_schedule(open_store(store)))

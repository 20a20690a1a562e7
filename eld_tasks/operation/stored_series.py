"""A series of days as the archive holds it, finished or not. It keeps sums, and none of the days' arrays."""

import json
import os
from dataclasses import dataclass
from typing import Any

from eld_tasks.archive.location import STORE_SUFFIX, Archive, check_run_id
from eld_tasks.archive.query import list_runs, root_attributes
from eld_tasks.archive.series import SERIES_FILE
from eld_tasks.archive.table import StoredTotals, Sums, stored_totals
from eld_tasks.errors import InputError


@dataclass(frozen=True)
class StoredDay:
    """`name` is the day's date, or its number. `failure` is the first thing that makes it infeasible."""

    name: str
    summary: dict[str, Any]
    step_hours: float
    window_gap: float | None
    demand_mwh: float
    unserved_mwh: float
    surplus_mwh: float
    failure: str | None
    kinds: list[dict[str, Any]]


@dataclass(frozen=True)
class StoredSeries:
    """The finished days in their order, and the rows of `runs table` for the whole, by kind and by unit."""

    run_id: str
    planned_days: int
    days: list[StoredDay]
    kinds: list[dict[str, Any]]
    units: list[dict[str, Any]]

    @property
    def infeasible_days(self) -> list[StoredDay]:
        return [day for day in self.days if day.summary["status"] != "feasible"]

    @property
    def status(self) -> str:
        if self.infeasible_days:
            return "infeasible"
        return "feasible" if len(self.days) >= self.planned_days else "incomplete"

    def to_dict(self) -> dict[str, Any]:
        """What `runs show --json` prints: the keys of `eld simulate`, and the totals by kind."""
        emissions = [row["emission"] for row in self.kinds if row["emission"] is not None]
        unserved_mwh = sum(day.unserved_mwh for day in self.days)
        return {
            "run_id": self.run_id,
            "kind": "series",
            "case": self.days[0].summary["case"],
            "status": self.status,
            "planned_days": self.planned_days,
            "cost": sum(day.summary["cost"] for day in self.days),
            "emission": sum(emissions) if emissions else None,
            "served_mwh": sum(day.demand_mwh for day in self.days) - unserved_mwh,
            "unserved_mwh": unserved_mwh,
            "surplus_mwh": sum(day.surplus_mwh for day in self.days),
            "starts": sum(row["starts"] for row in self.kinds),
            "failure": next((f"{day.name}: {day.failure}" for day in self.infeasible_days), None),
            "kinds": self.kinds,
            "runs": [day.summary for day in self.days],
        }


def open_series(series_id: str, archive: str | os.PathLike[str]) -> StoredSeries | None:
    """The series with this id. None if there is none, or if the name is a run's or a store's."""
    if series_id.rstrip("/").endswith(STORE_SUFFIX):
        return None
    series_id = check_run_id(series_id.rstrip("/"))
    place = Archive(archive)
    claim = place.read(SERIES_FILE.format(series_id))
    if claim is None or root_attributes(place, series_id) is not None:
        return None
    with place.access("read"):
        planned_days = int(json.loads(claim)["fingerprints"]["days"])
    tagged = [run for run in list_runs(archive, tags=(series_id,)) if run["store"] and run["kind"] == "run"]
    by_kind = Sums(["kind"])
    by_unit = Sums(["unit", "kind"])
    days = []
    for stored in stored_totals(place, sorted(tagged, key=lambda run: run["run_id"])):
        if stored.attrs.get("series") == series_id:  # any other run may have been given the tag
            days.append(_day(series_id, stored))
            by_kind.add(series_id, stored.totals)
            by_unit.add(series_id, stored.totals)
    if not days:
        raise InputError(f"The series {series_id} has no finished day. Repeat its command with --run-id {series_id}.")
    return StoredSeries(series_id, planned_days, days, by_kind.rows(), by_unit.rows())


def _day(series_id: str, stored: StoredTotals) -> StoredDay:
    run_id = stored.summary["run_id"]
    by_kind = Sums(["kind"])
    by_kind.add(run_id, stored.totals)
    errors = (breach for breach in json.loads(stored.attrs["problems_json"]) if breach["severity"] == "error")
    names = ("demand_mwh", "unserved_mwh", "surplus_mwh")
    return StoredDay(
        name=run_id.removeprefix(f"{series_id}-"),
        summary=stored.summary,
        step_hours=stored.attrs["step_hours"],
        window_gap=stored.attrs.get("window_gap"),
        failure=next((breach["message"] for breach in errors), None),
        kinds=by_kind.rows(),
        **{name: sum(day[name] for day in stored.totals["days"]) for name in names},
    )

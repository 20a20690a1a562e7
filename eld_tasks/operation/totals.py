"""The result of a series of days. It keeps a line for each, and none of their arrays."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.limits import TOLERANCE_MW


@dataclass(frozen=True)
class SeriesRun:
    """`runs` are as `list_runs` gives them, and `failure` is the first thing that made a day infeasible."""

    run_id: str
    runs: tuple[dict[str, Any], ...] = ()
    cost: float = 0.0
    emission: float | None = None
    served_mwh: float = 0.0
    unserved_mwh: float = 0.0
    surplus_mwh: float = 0.0
    starts: int = 0
    failure: str | None = None

    @property
    def status(self) -> str:
        return "feasible" if self.failure is None else "infeasible"

    def with_day(self, schedule: Schedule, summary: dict[str, Any]) -> "SeriesRun":
        profile = schedule.inputs.profile
        missed_mw = np.nan_to_num(schedule.audit.unserved_mw)
        unserved_mwh = float(missed_mw[missed_mw > TOLERANCE_MW].sum()) * profile.step_hours
        failure = schedule.failure and f"{profile.date or summary['run_id']}: {schedule.failure}"
        return replace(
            self,
            runs=(*self.runs, summary),
            cost=self.cost + schedule.cost,
            emission=None if schedule.emission is None else (self.emission or 0.0) + schedule.emission,
            served_mwh=self.served_mwh + sum(profile.demand_mw) * profile.step_hours - unserved_mwh,
            unserved_mwh=self.unserved_mwh + unserved_mwh,
            surplus_mwh=self.surplus_mwh - float(missed_mw[missed_mw < -TOLERANCE_MW].sum()) * profile.step_hours,
            starts=self.starts + int(schedule.starts.sum()),
            failure=self.failure or failure,
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {**vars(self), "status": self.status, "runs": list(self.runs)}

"""The load of each period."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Annotated, Self, TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, option
from eld_tasks.model.case import check_demand
from eld_tasks.model.declared import BY_PERIOD, Declared


@dataclass(frozen=True)
class Profile:
    """Demand in MW for periods of equal length. `time_utc` holds their starts as naive UTC times, where known.

    `date` is the local day of the first period, which starts `start_minute` after that day does.
    """

    demand_mw: Annotated[tuple[float, ...], Declared("MW", BY_PERIOD, "load")]
    step_hours: Annotated[float, Declared("h", meaning="length of a period")] = 1.0
    time_utc: Annotated[tuple[datetime, ...] | None, Declared(axes=BY_PERIOD, meaning="start of the period")] = None
    timezone: Annotated[str | None, Declared(meaning="IANA name of the local zone")] = None
    date: Annotated[str | None, Declared()] = None
    start_minute: Annotated[float, Declared("min")] = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "demand_mw", tuple(map(float, self.demand_mw)))
        check_demand(self.demand_mw, self.most_periods)
        if not 1 / 60 <= self.step_hours <= 24:
            raise InputError(f"A period of {self.step_hours * 60:g} minutes is not possible; give 1 to 1440.")
        if self.time_utc is not None and len(self.time_utc) != len(self.demand_mw):
            raise InputError("time_utc needs one time for each period of demand_mw.")

    @property
    def most_periods(self) -> int:
        return limits.MAX_PERIODS

    def scaled_to(self, peak_mw: float) -> Self:
        highest = max(self.demand_mw)
        if not 0 < peak_mw < float("inf"):
            raise InputError(f"{option('peak')} is {peak_mw:g}; give a load in MW above 0.")
        if not highest:
            raise InputError(f"The load is 0 in every period, so {option('peak')} cannot scale it.")
        return replace(self, demand_mw=tuple(mw / highest * peak_mw for mw in self.demand_mw))

    def iso_times(self) -> list[str] | None:
        return None if self.time_utc is None else [f"{time.isoformat(timespec='seconds')}Z" for time in self.time_utc]

    def local_times(self) -> list[datetime] | None:
        if self.time_utc is None:
            return None
        zone = ZoneInfo(self.timezone or "UTC")
        return [time.replace(tzinfo=UTC).astimezone(zone) for time in self.time_utc]


@dataclass(frozen=True)
class LongProfile(Profile):
    """A load of up to ten years, for a series of days.

    `day_starts` has the first period of each local day, for a file whose clock changes in a zone that it does not name.
    """

    day_starts: Annotated[tuple[int, ...] | None, Declared()] = None

    def first(self, periods: int) -> Self:
        """The load without what follows its first `periods`."""
        return replace(
            self,
            demand_mw=self.demand_mw[:periods],
            time_utc=self.time_utc and self.time_utc[:periods],
            day_starts=self.day_starts and tuple(start for start in self.day_starts if start < periods),
        )

    @property
    def most_periods(self) -> int:
        return int(limits.MAX_SERIES_DAYS * 24 / np.clip(self.step_hours, 1 / 60, 24))


AnyProfile = TypeVar("AnyProfile", bound=Profile)

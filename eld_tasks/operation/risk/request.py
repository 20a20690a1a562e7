"""Everything that decides the result of a risk study."""

import hashlib
from dataclasses import asdict, dataclass
from numbers import Integral

import xarray as xr

from eld_tasks.archive.reading import stored_schedule
from eld_tasks.dispatch.schedule import Schedule
from eld_tasks.errors import InputError, option
from eld_tasks.model.inputs import Inputs

MAX_SCENARIOS = 1_000_000


@dataclass(frozen=True)
class RiskSettings:
    """How many scenarios there are, and how they depart from the forecast.

    `load_error` is a standard deviation, as a fraction of each period's load, and `correlation` is that of errors an
    hour apart. `trip_rate` is the chance in each hour that a running unit fails for the rest of the horizon.
    """

    scenarios: int = 1000
    load_error: float = 0.02
    correlation: float = 0.8
    trip_rate: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.scenarios, Integral) or not 1 <= self.scenarios <= MAX_SCENARIOS:
            raise InputError(
                f"{option('scenarios')} is {self.scenarios}; give a whole number from 1 to {MAX_SCENARIOS:,}."
            )
        if not isinstance(self.seed, Integral):
            raise InputError(f"{option('seed')} is {self.seed}; give a whole number.")
        for name in ("scenarios", "seed"):
            object.__setattr__(self, name, int(getattr(self, name)))
        for name, example in (("load_error", "0.02 for 2%"), ("correlation", "0.8"), ("trip_rate", "0.001")):
            value = getattr(self, name)
            if not 0 <= value <= 1:
                raise InputError(f"{option(name)} is {value:g}; give a fraction from 0 to 1, such as {example}.")
            object.__setattr__(self, name, float(value))


@dataclass(frozen=True, eq=False)
class RiskRequest:
    """The schedule of the stored run `of_run`, and the scenarios to put it through."""

    of_run: str
    schedule: Schedule
    schedule_mark: str
    settings: RiskSettings

    @property
    def inputs(self) -> Inputs:
        return self.schedule.inputs

    def fingerprints(self) -> dict[str, str]:
        """A mark of each part, to tell whether two requests are the same and where they differ."""
        return {"run": self.schedule_mark, **{name: repr(value) for name, value in asdict(self.settings).items()}}


def risk_request(run: xr.Dataset, settings: RiskSettings) -> RiskRequest:
    """The request for a stored run, which is known by its inputs and outputs, wherever it lies."""
    schedule = stored_schedule(run)
    mark = hashlib.sha256(run.attrs["fingerprints_json"].encode() + schedule.power_mw.tobytes())
    return RiskRequest(run.attrs["run_id"], schedule, mark.hexdigest()[:16], settings)

"""How hard to plan."""

from dataclasses import dataclass

from eld_tasks.errors import InputError, choices, option

LOOK_AHEADS = ("plan", "none")
EFFORTS = ("quick", "normal", "thorough")


@dataclass(frozen=True)
class PlanSettings:
    """Whether to plan the horizon, and how hard.

    Effort counts work, so results repeat. `time_limit`, in seconds, may cut the search and the bound short. With a
    `gap`, the work goes on until that is proved.
    """

    look_ahead: str | None = None
    effort: str = "normal"
    time_limit: float | None = None
    gap: float | None = None

    def __post_init__(self) -> None:
        if self.look_ahead is not None and self.look_ahead not in LOOK_AHEADS:
            valid = choices(self.look_ahead, LOOK_AHEADS)
            raise InputError(f"{option('look_ahead')} {self.look_ahead!r} is unknown. {valid}")
        if self.effort not in EFFORTS:
            raise InputError(f"{option('effort')} {self.effort!r} is unknown. {choices(self.effort, EFFORTS)}")
        if self.gap is not None and not 1e-7 <= self.gap < 1:
            raise InputError(f"{option('gap')} is {self.gap:g}; give a fraction from 1e-7 to below 1: 0.001 is 0.1%.")
        if self.time_limit is not None and not 0 <= self.time_limit < float("inf"):
            raise InputError(f"{option('time_limit')} is {self.time_limit:g}; give seconds, 0 or more.")

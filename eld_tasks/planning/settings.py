"""How hard to plan."""

from dataclasses import dataclass

from eld_tasks.errors import InputError, choices

LOOK_AHEADS = ("plan", "none")


@dataclass(frozen=True)
class PlanSettings:
    look_ahead: str = "plan"

    def __post_init__(self) -> None:
        if self.look_ahead not in LOOK_AHEADS:
            raise InputError(f"--look-ahead {self.look_ahead!r} is unknown. {choices(self.look_ahead, LOOK_AHEADS)}")

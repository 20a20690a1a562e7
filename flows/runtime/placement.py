"""Where a run is computed and kept."""

import os
import re
from dataclasses import dataclass

from eld_tasks.archive.location import DEFAULT_ARCHIVE, check_run_id
from eld_tasks.errors import InputError, option


@dataclass(frozen=True)
class Placement:
    """Where a run is computed and kept. None of it changes the result."""

    archive: str | os.PathLike[str] = DEFAULT_ARCHIVE
    run_id: str | None = None
    tags: tuple[str, ...] = ()
    scheduler: str | None = None
    workers: int | None = None
    prefect: bool = True
    worker_timeout: float = 60.0

    def __post_init__(self) -> None:
        if self.run_id is not None:
            check_run_id(self.run_id)
        if self.workers is not None and not 1 <= self.workers <= 256:
            raise InputError(
                f"{option('workers')} is {self.workers}; give 1 to 256, "
                f"or use {option('scheduler')} for a larger cluster."
            )
        if not 0 < self.worker_timeout < 1e9:
            raise InputError(f"{option('worker_timeout')} is {self.worker_timeout:g}; give seconds above 0.")
        if self.scheduler is not None and not re.fullmatch(r"(\w+://)?\S+:\d{1,5}/?", self.scheduler):
            raise InputError(
                f"{option('scheduler')} {self.scheduler!r} is not an address. Give one such as tcp://host:8786."
            )

"""Orchestration: Prefect flows that fan the work of `eld_tasks` out over Dask.

The names in `__all__` are the public interface. Each is imported when first used, so that `eld --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Placement", "day_ahead", "study"]

if TYPE_CHECKING:
    from flows.day_ahead_flow import day_ahead
    from flows.runtime.placement import Placement
    from flows.study_flow import study
else:  # hidden from type checkers, which would take `__getattr__` to vouch for any name
    _HOMES = {"day_ahead": "day_ahead_flow", "study": "study_flow", "Placement": "runtime.placement"}

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

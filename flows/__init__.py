"""Orchestration: Prefect flows that fan the work of `eld_tasks` out over Dask.

The names in `__all__` are the public interface. Each is imported when first used, so that `eld --help` stays quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {"day_ahead": "day_ahead_flow", "study": "study_flow", "Placement": "runtime.placement"}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""Orchestration: Prefect flows that fan the work of `eld_tasks` out over Dask.

The names in `__all__` are the public interface. Each is imported when first used, so that `eld --help` stays quick.
"""

from typing import TYPE_CHECKING

from eld_tasks import _on_first_use

__all__ = ["Placement", "day_ahead", "risk", "simulate", "study"]

if TYPE_CHECKING:
    from flows.day_ahead_flow import day_ahead
    from flows.risk_flow import risk
    from flows.runtime.placement import Placement
    from flows.series_flow import simulate
    from flows.study_flow import study
else:  # hidden from type checkers, which would take `__getattr__` to vouch for any name
    _HOMES = {
        "day_ahead": "day_ahead_flow",
        "risk": "risk_flow",
        "simulate": "series_flow",
        "study": "study_flow",
        "Placement": "runtime.placement",
    }
    __getattr__, __dir__ = _on_first_use(__name__, _HOMES)

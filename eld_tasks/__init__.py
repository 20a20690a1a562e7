"""Economic load dispatch: the model, the solvers, the plan, the audit and the archive.

The names in `__all__` are the public interface. Each is imported when first used, so that `eld --help` stays quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "model.case": ("Case", "Fuel", "Loss", "Unit"),
    "model.profile": ("Profile",),
    "model.objective": ("Objective",),
    "model.inputs": ("Inputs", "own_profile"),
    "inputs.fleets.case_file": ("load_case",),
    "inputs.series.profile_file": ("ReadOptions", "load_profile"),
    "inputs.series.availability": ("load_availability",),
    "solvers.settings": ("TrialSettings",),
    "planning.settings": ("PlanSettings",),
    "dispatch.request": ("Request",),
    "dispatch.one_period": ("solve",),
    "audit": ("audit_schedule",),
    "dispatch.schedule": ("Schedule",),
    "archive.query": ("list_runs",),
    "archive.reading": ("open_run", "open_runs"),
    "errors": ("EldError", "InputError", "ServiceError"),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

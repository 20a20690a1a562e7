"""Economic load dispatch: the model, the solvers, the plan, the audit and the archive.

The names in `__all__` are the public interface. Each is imported when first used, so that `eld --help` stays quick.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Case",
    "EldError",
    "Fuel",
    "InputError",
    "Inputs",
    "LongProfile",
    "Loss",
    "Objective",
    "PlanSettings",
    "Profile",
    "ReadOptions",
    "Request",
    "RiskSettings",
    "Schedule",
    "SeriesSettings",
    "ServiceError",
    "Store",
    "StoreFlows",
    "TrialSettings",
    "Unit",
    "audit_schedule",
    "cut_to_days",
    "list_runs",
    "load_availability",
    "load_case",
    "load_long_profile",
    "load_profile",
    "open_run",
    "open_runs",
    "own_long_profile",
    "own_profile",
    "run_table",
    "solve",
    "with_reserve",
]


def _on_first_use(package: str, homes: dict[str, str]) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, given the module that each of its public names comes from."""

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return find, lambda: sorted({*vars(sys.modules[package]), *homes})


if TYPE_CHECKING:
    from eld_tasks.archive.query import list_runs
    from eld_tasks.archive.reading import open_run, open_runs
    from eld_tasks.archive.table import run_table
    from eld_tasks.audit import audit_schedule
    from eld_tasks.dispatch.one_period import solve
    from eld_tasks.dispatch.request import Request
    from eld_tasks.dispatch.schedule import Schedule
    from eld_tasks.errors import EldError, InputError, ServiceError
    from eld_tasks.inputs.fleets.case_file import load_case
    from eld_tasks.inputs.series.availability import load_availability
    from eld_tasks.inputs.series.profile_file import ReadOptions, load_long_profile, load_profile
    from eld_tasks.inputs.series.reserve import with_reserve
    from eld_tasks.model.calendar import cut_to_days
    from eld_tasks.model.case import Case, Fuel, Loss, Unit
    from eld_tasks.model.inputs import Inputs, own_long_profile, own_profile
    from eld_tasks.model.objective import Objective
    from eld_tasks.model.profile import LongProfile, Profile
    from eld_tasks.model.storage import Store, StoreFlows
    from eld_tasks.operation.days import SeriesSettings
    from eld_tasks.operation.risk.request import RiskSettings
    from eld_tasks.planning.settings import PlanSettings
    from eld_tasks.solvers.settings import TrialSettings
else:  # hidden from type checkers, which would take `__getattr__` to vouch for any name
    _HOMES = {
        "Case": "model.case",
        "Fuel": "model.case",
        "Loss": "model.case",
        "Unit": "model.case",
        "Store": "model.storage",
        "StoreFlows": "model.storage",
        "Profile": "model.profile",
        "LongProfile": "model.profile",
        "own_long_profile": "model.inputs",
        "load_long_profile": "inputs.series.profile_file",
        "SeriesSettings": "operation.days",
        "Objective": "model.objective",
        "Inputs": "model.inputs",
        "own_profile": "model.inputs",
        "load_case": "inputs.fleets.case_file",
        "ReadOptions": "inputs.series.profile_file",
        "load_profile": "inputs.series.profile_file",
        "load_availability": "inputs.series.availability",
        "with_reserve": "inputs.series.reserve",
        "cut_to_days": "model.calendar",
        "TrialSettings": "solvers.settings",
        "PlanSettings": "planning.settings",
        "Request": "dispatch.request",
        "RiskSettings": "operation.risk.request",
        "solve": "dispatch.one_period",
        "audit_schedule": "audit",
        "Schedule": "dispatch.schedule",
        "list_runs": "archive.query",
        "run_table": "archive.table",
        "open_run": "archive.reading",
        "open_runs": "archive.reading",
        "EldError": "errors",
        "InputError": "errors",
        "ServiceError": "errors",
    }
    __getattr__, __dir__ = _on_first_use(__name__, _HOMES)

"""The solvers by name. A new one is a file with a `METHOD`, and a line here."""

from functools import cache
from importlib import import_module

from eld_tasks.errors import InputError, choices
from eld_tasks.solvers.method import Method
from eld_tasks.solvers.plugins import installed_plugins, plugin_method

BUILT_IN = {
    "pso": "pso",
    "cpso": "cpso",
    "wipso": "wipso",
    "mrpso": "mrpso",
    "tlbo": "tlbo",
    "de": "de",
    "gwo": "gwo",
    "cgwo": "cgwo",
    "ga": "ga",
    "lambda": "lambda_iteration",
    "dp": "dp",
    "exact": "exact",
}
DEFAULT_SOLVERS = ("pso", "cpso", "wipso", "mrpso", "tlbo", "de", "gwo", "exact")


def solver_names() -> list[str]:
    return list(BUILT_IN | installed_plugins())


@cache
def find_method(name: str) -> Method:
    """The solver of this name. A built-in one comes before a plug-in."""
    if name in BUILT_IN:
        return import_module(f"eld_tasks.solvers.{BUILT_IN[name]}").METHOD
    if name in installed_plugins():
        return plugin_method(name)
    raise InputError(f"There is no solver {name!r}. {choices(name, solver_names())}")

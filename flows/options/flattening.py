"""Between nested groups of options and the flat names that Typer and a deployment know."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def flat_parameters(taker: Callable[..., Any]) -> list[inspect.Parameter]:
    """The options of a command or a group, with each group among them replaced by its own."""
    flat = []
    for parameter in inspect.signature(taker).parameters.values():
        if is_dataclass(parameter.annotation):
            flat += flat_parameters(parameter.annotation)  # type: ignore[arg-type]
        else:
            flat.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
    return flat


def call_with_groups(taker: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call a command, or make a group, from flat values. What they leave out keeps its default."""
    arguments = {}
    for name, parameter in inspect.signature(taker).parameters.items():
        if is_dataclass(parameter.annotation):
            arguments[name] = call_with_groups(parameter.annotation, values)  # type: ignore[arg-type]
        elif name in values:
            arguments[name] = values[name]
    return taker(**arguments)


def flat_values(group: object) -> dict[str, Any]:
    """A group's values by the names of its options."""
    values: dict[str, Any] = {}
    for name, value in vars(group).items():
        values |= flat_values(value) if is_dataclass(value) else {name: value}
    return values


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it: with a parameter for each option."""

    @wraps(command)
    def flattened(**values: Any) -> None:
        call_with_groups(command, values)

    parameters = flat_parameters(command)
    flattened.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flattened.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flattened

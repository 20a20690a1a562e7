"""A field's declaration, from which reading, writing, slicing in time and the archive's schema follow.

A field of a dataclass or a named tuple is declared in its annotation, and its default stays where Python has it:

    p_max_series: Annotated[tuple[float, ...] | None, Declared("MW", BY_PERIOD)] = None
"""

from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass, replace
from functools import cache
from typing import Any, TypeVar, get_type_hints

import numpy as np

Value = TypeVar("Value")

BY_PERIOD = ("period",)
BY_UNIT = ("unit",)
BY_PERIOD_AND_UNIT = ("period", "unit")


@dataclass(frozen=True)
class Declared:
    """`spellings` are the other headers that a table may give the field, squeezed and parted by spaces.

    A field with axes may still hold None, or one number that stands for all.
    """

    unit: str = "1"
    axes: tuple[str, ...] = ()
    meaning: str = ""
    spellings: str = ""


@cache
def declarations(kind: type) -> dict[str, Declared]:
    """The declared fields of a class, in order."""
    hints = get_type_hints(kind, include_extras=True)
    marks = ((name, mark) for name, hint in hints.items() for mark in getattr(hint, "__metadata__", ()))
    return {name: mark for name, mark in marks if isinstance(mark, Declared)}


def declared_values(record: object) -> dict[str, Any]:
    kind: type = type(record)
    return {name: getattr(record, name) for name in declarations(kind)}


def take(value: Value, axis: str, index: slice | np.ndarray) -> Value:
    """The value with every field that has the axis cut to `index`, in its parts too."""
    kind: type = type(value)
    if not has_axis(kind, axis):
        return value
    changes = {}
    for name, item in _items(value):
        declared = declarations(kind).get(name)
        if declared is None and isinstance(item, np.ndarray):
            raise TypeError(f"{kind.__name__}.{name} is an array without a declaration, so it cannot be cut.")
        if declared is not None and axis in declared.axes:
            changes[name] = _cut(item, declared.axes.index(axis), index)
        elif type(item) in (tuple, list):
            changes[name] = type(item)(take(part, axis, index) for part in item)
        else:
            changes[name] = take(item, axis, index)
    record: Any = value
    return replace(record, **changes) if is_dataclass(kind) else record._replace(**changes)


def _cut(item: Any, position: int, index: slice | np.ndarray) -> Any:
    if isinstance(item, tuple | list):
        return item[index] if isinstance(index, slice) else tuple(item[k] for k in index.tolist())
    if np.ndim(item) == 0:
        return item
    return np.ascontiguousarray(item[(slice(None),) * position + (index,)])


def _items(value: Any) -> Iterator[tuple[str, Any]]:
    names = value.__dataclass_fields__ if is_dataclass(value) else value._fields
    return ((name, getattr(value, name)) for name in names)


@cache
def has_axis(kind: Any, axis: str) -> bool:
    """Whether a type has a field with the axis, itself or in any type that it holds."""
    if not (is_dataclass(kind) or hasattr(kind, "_fields")):
        return any(has_axis(part, axis) for part in getattr(kind, "__args__", ()))
    if any(axis in declared.axes for declared in declarations(kind).values()):
        return True
    return any(has_axis(hint, axis) for hint in get_type_hints(kind).values())

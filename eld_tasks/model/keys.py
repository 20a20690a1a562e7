"""The keys of the case format: what each holds, going by its field's type, and the checks that follow from that."""

import math
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum, auto
from functools import cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError
from eld_tasks.model.declared import BY_PERIOD, Declared, declarations, has_axis


class Form(Enum):
    """What a key holds. Ranges are pairs in MW, and points are any other pairs. No cell can hold `NESTED`."""

    NUMBER = auto()
    WHOLE = auto()
    FLAG = auto()
    TEXT = auto()
    RANGES = auto()
    POINTS = auto()
    SERIES = auto()
    NESTED = auto()


_SCALARS = {float: Form.NUMBER, int: Form.WHOLE, bool: Form.FLAG, str: Form.TEXT}


class Key(NamedTuple):
    """A field of a dataclass. `types` are the alternatives of its type, such as `float` and `NoneType`."""

    name: str
    form: Form
    declared: Declared
    types: tuple[Any, ...]
    required: bool


@cache
def keys_of(kind: type) -> dict[str, Key]:
    """The keys of a dataclass, in order."""
    hints = get_type_hints(kind)
    keys = {}
    for field in fields(kind):
        hint = hints[field.name]
        types = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        declared = declarations(kind).get(field.name, Declared())
        required = field.default is MISSING and field.default_factory is MISSING
        keys[field.name] = Key(field.name, _form(types, declared), declared, types, required)
    return keys


def _form(types: tuple[Any, ...], declared: Declared) -> Form:
    if tuple[float, ...] in types and declared.axes == BY_PERIOD:
        return Form.SERIES
    if tuple[tuple[float, float], ...] in types:
        return Form.RANGES if declared.unit == "MW" else Form.POINTS
    return _SCALARS.get(types[0], Form.NESTED)


def settle(record: Any) -> None:
    """Check that a new record's numbers are finite and of a size that fits their units, and make its series tuples."""
    kind: type = type(record)
    for key in keys_of(kind).values():
        value = getattr(record, key.name)
        if value is None and NoneType in key.types:
            continue
        if key.form is Form.NUMBER or (key.form is Form.SERIES and np.ndim(value) == 0):
            _check_number(key, value)
        elif key.form is Form.SERIES:
            object.__setattr__(record, key.name, tuple(map(float, value)))
            for period, number in enumerate(value, 1):
                _check_number(key, number, period)
        elif key.form is Form.POINTS:
            for first, second in value:
                _check_number(key, first)
                _check_number(key, second)


def _check_number(key: Key, value: float, period: int | None = None) -> None:
    unit = key.declared.unit
    most = limits.MAX_MW if unit == "MW" else limits.MAX_COEFFICIENT
    if 0 <= value < math.inf if unit == "MW/h" else abs(value) <= most:
        return
    if unit == "MW/h":
        fix = "give MW per hour, 0 or more, or leave it out for no limit"
    elif unit == "MW" and NoneType in key.types:
        fix = "give an output in MW, or leave it out"
    else:
        fix = f"give a finite number no larger than {most:g}"
    where = "" if period is None else f" in period {period}"
    raise InputError(f"{key.name} is {value:g}{where}; {fix}.")


def check_periods(record: Any, periods: int) -> None:
    """Refuse a series, in the record or its parts, that has not one value for each period of the load."""
    for place, series in _series(record, ""):
        if len(series) != periods:
            raise InputError(f"{place} has {len(series)} values; give one for each of the load's {periods} periods.")


def _series(record: Any, owner: str) -> Iterator[tuple[str, Any]]:
    kind: type = type(record)
    if not has_axis(kind, "period"):
        return
    for key in keys_of(kind).values():
        value = getattr(record, key.name)
        if key.form is Form.SERIES and np.ndim(value):
            yield f"{owner}{key.name}", value
        elif key.form is Form.NESTED:
            for part in value if isinstance(value, tuple | list) else (value,):
                name = f"{type(part).__name__.lower()} {part.name}" if hasattr(part, "name") else key.name
                yield from _series(part, f"{owner}{name}: ")


def plain(value: Any) -> Any:
    """A value as JSON holds it. Keys at their default are left out, so a new key changes no old fingerprint."""
    if is_dataclass(value):
        given = ((field, getattr(value, field.name)) for field in fields(value))
        return {field.name: plain(item) for field, item in given if item != field.default}
    return [plain(item) for item in value] if isinstance(value, tuple | list) else value

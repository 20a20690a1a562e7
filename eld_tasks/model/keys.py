"""The keys of the case format: what each holds, going by its field's type, and the checks that follow from that."""

import math
from collections.abc import Callable, Iterator
from dataclasses import MISSING, fields, is_dataclass, replace
from enum import Enum, auto
from functools import cache
from itertools import chain
from numbers import Real
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError
from eld_tasks.model.declared import BY_PERIOD, Declared, declarations, has_axis

Record = TypeVar("Record")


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
    default: Any

    @property
    def required(self) -> bool:
        return self.default is MISSING


@cache
def keys_of(kind: type) -> dict[str, Key]:
    """The keys of a dataclass, in order."""
    hints = get_type_hints(kind)
    keys = {}
    for field in fields(kind):
        hint = hints[field.name]
        types = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        declared = declarations(kind).get(field.name, Declared())
        default = field.default if field.default_factory is MISSING else field.default_factory()
        keys[field.name] = Key(field.name, _form(types, declared), declared, types, default)
    return keys


def _form(types: tuple[Any, ...], declared: Declared) -> Form:
    if tuple[float, ...] in types and declared.axes == BY_PERIOD:
        return Form.SERIES
    if tuple[tuple[float, float], ...] in types:
        return Form.RANGES if declared.unit == "MW" else Form.POINTS
    return _SCALARS.get(types[0], Form.NESTED)


@cache
def _keys_with(kind: type, *forms: Form) -> tuple[Key, ...]:
    return tuple(key for key in keys_of(kind).values() if key.form in forms)


@cache
def _numeric_keys(kind: type) -> tuple[tuple[Key, Callable[[Key, Any], Any]], ...]:
    settlers = {Form.NUMBER: _settled_number, Form.SERIES: _settled_series, Form.POINTS: _settled_points}
    return tuple((key, settlers[key.form]) for key in _keys_with(kind, *settlers))


def settle(record: Any) -> None:
    """Check that a new record's numbers are finite and of a size that fits their units, and make its lists tuples."""
    kind: type = type(record)
    values = vars(record)
    for key, settled in _numeric_keys(kind):
        value = values[key.name]
        if value is not key.default:
            values[key.name] = settled(key, value)


def _settled_number(key: Key, value: Any) -> Any:
    try:
        _check_number(key, value)
    except TypeError:
        raise InputError(f"{key.name} is {value!r:.40}; give a number.") from None
    return value


def _settled_series(key: Key, value: Any) -> Any:
    if float in key.types and isinstance(value, Real):
        return _settled_number(key, float(value))
    try:
        numbers = np.asarray(value)
    except ValueError:
        numbers = np.empty(0)
    if numbers.ndim != 1 or not len(numbers) or numbers.dtype.kind not in "fiu":
        single = "a number, or " if float in key.types else ""
        raise InputError(f"{key.name} is {value!r:.40}; give {single}a list with a number for each period.")
    worst = int(np.argmax(np.abs(numbers)))  # the first NaN, if there is one
    _check_number(key, numbers[worst], worst + 1)
    return tuple(map(float, value))


def _settled_points(key: Key, value: Any) -> tuple[tuple[float, float], ...]:
    try:
        points = tuple([(float(first), float(second)) for first, second in value])
    except (TypeError, ValueError):
        raise InputError(f"{key.name} is {value!r:.40}; give pairs of numbers, such as [[1, 200], [8, 350]].") from None
    for number in chain.from_iterable(points):
        if not abs(number) <= limits.MAX_COEFFICIENT:
            _check_number(key, number)
    return points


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


def check_periods(record: Any, periods: int, hint: str = "") -> None:
    """Refuse a series, in the record or its parts, that has not one value for each period of the load."""
    for place, series in series_of(record):
        if len(series) != periods:
            raise InputError(
                f"{place} has {len(series)} values; give one for each of the load's {periods} periods.{hint}"
            )


def series_of(record: Any, owner: str = "") -> Iterator[tuple[str, tuple[float, ...]]]:
    """Each series by period in a record and its parts, with its place, such as `unit W1: p_max_series`."""
    kind: type = type(record)
    if not has_axis(kind, "period"):
        return
    for key in _keys_with(kind, Form.SERIES, Form.NESTED):
        value = getattr(record, key.name)
        if key.form is Form.SERIES and isinstance(value, tuple):
            yield f"{owner}{key.name}", value
        elif key.form is Form.NESTED:
            for part in value if isinstance(value, tuple | list) else (value,):
                name = f"{type(part).__name__.lower()} {part.name}" if hasattr(part, "name") else key.name
                yield from series_of(part, f"{owner}{name}: ")


def map_series(record: Record, change: Callable[[tuple[float, ...]], tuple[float, ...]]) -> Record:
    """The record with each series by period changed, in its parts too. A part that has none is not built anew."""
    kind: type = type(record)
    if not has_axis(kind, "period"):
        return record
    changes: dict[str, Any] = {}
    for key in _keys_with(kind, Form.SERIES, Form.NESTED):
        value = getattr(record, key.name)
        if key.form is Form.SERIES and isinstance(value, tuple):
            changes[key.name] = change(value)
        elif key.form is Form.NESTED and value and isinstance(value, tuple | list):
            parts = tuple(map_series(part, change) for part in value)
            if any(new is not old for new, old in zip(parts, value, strict=True)):
                changes[key.name] = parts
        elif key.form is Form.NESTED and (part := map_series(value, change)) is not value:
            changes[key.name] = part
    changed: Any = record
    return replace(changed, **changes) if changes else record


def plain(value: Any) -> Any:
    """A value as JSON holds it. Keys at their default are left out, so a new key changes no old fingerprint."""
    if isinstance(value, tuple | list):
        return list(value) if value and isinstance(value[0], float) else [plain(item) for item in value]
    if isinstance(value, float | str) or not is_dataclass(value):
        return value
    kind: type = type(value)
    given = vars(value)
    return {name: plain(given[name]) for name, key in keys_of(kind).items() if given[name] != key.default}

"""An instance of the pglib-uc library as a case. The numbers in brackets are the equations of its model."""

import logging
import math
from collections.abc import Callable, Collection
from typing import Any

from eld_tasks import limits
from eld_tasks.errors import InputError, nearest
from eld_tasks.model.case import Case, Points, Series, Unit

log = logging.getLogger(__name__)

_INSTANCE = {"time_periods", "demand", "reserves", "thermal_generators", "renewable_generators"}
_RENEWABLE = {"name", "power_output_minimum", "power_output_maximum"}
_THERMAL = _RENEWABLE | {
    "must_run",
    "ramp_up_limit",
    "ramp_down_limit",
    "ramp_startup_limit",
    "ramp_shutdown_limit",
    "time_up_minimum",
    "time_down_minimum",
    "power_output_t0",
    "unit_on_t0",
    "time_up_t0",
    "time_down_t0",
    "startup",
    "piecewise_production",
}
_JUST_NOW_HOURS = 1e-3
"""Stands for a time of 0, which has no sign. The whole minimum time is then still to come (4, 5)."""

Entry = dict[str, Any]


def is_pglib_uc(document: Any) -> bool:
    return isinstance(document, dict) and "thermal_generators" in document and "units" not in document


def case_from_pglib_uc(document: Entry, place: object, name: str) -> Case:
    """The thermal units, and after them the renewable ones."""
    unknown = set[str]()
    try:
        case = _case(document, name, unknown)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if unknown:
        log.warning("%s: these keys are no part of pglib-uc, and are not used: %s.", place, ", ".join(sorted(unknown)))
    return case


def _case(document: Entry, name: str, unknown: set[str]) -> Case:
    unknown |= _unknown_keys(document, _INSTANCE)
    periods = _number(document, "time_periods")
    thermal = _generators(document, "thermal_generators")
    renewable = _generators(document, "renewable_generators")
    limits.within_limit(len(thermal) + len(renewable), limits.MAX_UNITS, "units")
    demand_mw = _series(document, "demand", periods)
    reserve_mw = _series(document, "reserves", periods) if "reserves" in document else 0.0
    units = _units(thermal, _THERMAL, _thermal_unit, unknown)
    units += _units(renewable, _RENEWABLE, lambda name, entry: _renewable_unit(name, entry, periods), unknown)
    return Case(tuple(units), name, demand_mw=demand_mw, commit=True, reserve_mw=reserve_mw)


def _units(entries: Entry, known: set[str], make: Callable[[str, Entry], Unit], unknown: set[str]) -> list[Unit]:
    units = []
    for name, entry in entries.items():
        try:
            if not isinstance(entry, dict):
                raise InputError("it must be an object in { }.")
            unknown |= _unknown_keys(entry, known)
            units.append(make(name, entry))
        except InputError as error:
            raise InputError(f"unit {name}: {error}") from None
    return units


def _thermal_unit(name: str, entry: Entry) -> Unit:
    """The model ramps the output above the minimum, from 0 at a start and to 0 at a stop (8, 9, 19, 20)."""
    p_min = _number(entry, "power_output_minimum")
    p_max = _number(entry, "power_output_maximum")
    ramp_up = _number(entry, "ramp_up_limit")
    ramp_down = _number(entry, "ramp_down_limit")
    on = _flag(entry, "unit_on_t0")
    hours = _number(entry, "time_up_t0" if on else "time_down_t0") or _JUST_NOW_HOURS
    return Unit(
        name,
        p_min,
        p_max,
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        p_initial=_number(entry, "power_output_t0") if on else 0.0,
        min_up_hours=_number(entry, "time_up_minimum"),
        min_down_hours=_number(entry, "time_down_minimum"),
        start_costs=_pairs(entry, "startup", "lag"),
        initial_hours=hours if on else -hours,
        start_limit_mw=min(_number(entry, "ramp_startup_limit"), p_min + ramp_up),
        stop_limit_mw=min(_number(entry, "ramp_shutdown_limit"), p_min + ramp_down),
        must_run=_flag(entry, "must_run"),
        cost_points=_cost_points(entry, p_min, p_max),
        kind="thermal",
    )


def _cost_points(entry: Entry, p_min: float, p_max: float) -> Points:
    """The points, with ends that miss the limits only by rounding put on them."""
    points = list(_pairs(entry, "piecewise_production", "mw"))
    if not points:
        raise InputError("piecewise_production is empty; give a point at the least and at the greatest output.")
    if p_min == p_max and all(_nearly(mw, p_min) for mw, _ in points):
        return ((p_min, points[0][1]),)
    if len(points) == 1 and _nearly(p_min, p_max):
        points.append(points[0])
    for end, limit in ((0, p_min), (-1, p_max)):
        if _nearly(points[end][0], limit):
            points[end] = (limit, points[end][1])
    return tuple(dict.fromkeys(points))


def _nearly(mw: float, other: float) -> bool:
    return math.isclose(mw, other, rel_tol=1e-6, abs_tol=1e-6)


def _renewable_unit(name: str, entry: Entry, periods: float) -> Unit:
    """Free, and anywhere between its two series (24). It has no part in the reserve (3)."""
    low = _series(entry, "power_output_minimum", periods)
    high = _series(entry, "power_output_maximum", periods)
    p_max = max(0.0, *low, *high)
    return Unit(
        name, 0.0, p_max, must_run=True, offers_reserve=False, p_min_series=low, p_max_series=high, kind="renewable"
    )


def _unknown_keys(entry: Entry, known: set[str]) -> set[str]:
    """The keys that the model has not. One that looks like a missing key is a misspelling, and is refused."""
    unknown = entry.keys() - known
    for key in sorted(unknown):
        if meant := nearest(key, known - entry.keys() - {"name"}):
            raise InputError(f"the key {key!r} is unknown. Did you mean {meant!r}?")
    return unknown


def _generators(document: Entry, key: str) -> Entry:
    found = document.get(key) or {}
    if not isinstance(found, dict):
        raise InputError(f"{key} must be an object in {{ }}, with an entry for each unit's name.")
    return found


def _value(entry: Entry, key: str) -> Any:
    if key not in entry:
        raise InputError(f"{key} is missing; add it.")
    return entry[key]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= limits.MAX_COEFFICIENT


def _number(entry: Entry, key: str) -> float:
    value = _value(entry, key)
    if not _is_number(value) or value < 0:
        raise InputError(f"{key} is {value!r:.40}; give a number from 0 to {limits.MAX_COEFFICIENT:g}.")
    return float(value)


def _flag(entry: Entry, key: str) -> bool:
    value = _value(entry, key)
    if value not in (0, 1):
        raise InputError(f"{key} is {value!r:.40}; give 0 or 1.")
    return bool(value)


def _series(entry: Entry, key: str, periods: float) -> Series:
    values = _value(entry, key)
    if not (isinstance(values, list) and values and all(map(_is_number, values))):
        raise InputError(f"{key} must be a list of finite numbers, one for each period.")
    if len(values) != periods:
        raise InputError(f"{key} has {len(values)} values; give one for each of the {periods:g} time_periods.")
    return tuple(map(float, values))


def _pairs(entry: Entry, key: str, first: str) -> Points:
    items = _value(entry, key)
    names = {first, "cost"}
    if not (isinstance(items, list) and all(_is_pair(item, names) for item in items)):
        raise InputError(f'{key} must be a list of objects of two numbers, such as {{"{first}": 1, "cost": 200}}.')
    return tuple((float(item[first]), float(item["cost"])) for item in items)


def _is_pair(item: Any, names: Collection[str]) -> bool:
    return isinstance(item, dict) and item.keys() == names and all(map(_is_number, item.values()))

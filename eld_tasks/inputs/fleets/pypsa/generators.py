"""PyPSA's generators as units."""

import logging
from math import inf, isnan, nan
from typing import Any

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.pypsa.components import Components, listed
from eld_tasks.inputs.fleets.pypsa.snapshots import Step
from eld_tasks.model.case import Unit

log = logging.getLogger(__name__)

_LONG_AGO_HOURS = 8760.0
_ROUNDING_MW = 1e-9

Keys = dict[str, Any]
"""Keys of `Unit`, each with a value for every generator. NaN and None stand for the key's default."""


def units_of(generators: Components, step: Step, co2: dict[str, float], most_mw: float, place: str) -> list[Unit]:
    """`co2` is by carrier, for a MWh of fuel. `most_mw` is all that the bus can take, and caps endless generators."""
    generators.require_fixed_size("p_nom")
    generators.require_default("maintainable", 0)
    generators.require_default("e_sum_min", -inf)
    generators.require_default("e_sum_max", inf)
    committable = generators.flag("committable")
    sign = generators.static("sign", 1)
    generators.refuse(sign <= 0, "sign is not positive, so it takes power", "Make it a load or a storage unit")
    scale = np.where(sign > 0, sign, 1)
    p_nom = generators.static("p_nom", 0) * scale
    generators.refuse(p_nom < 0, "p_nom is negative", "Give 0 or more")
    p_nom = np.clip(p_nom, 0, 1e30)
    low, high = _range_mw(generators, p_nom, scale, committable)
    high = np.where(high > limits.MAX_MW, np.maximum(most_mw, low), high)
    out = low > high
    keys = _limits(low, high, out) | _costs(generators, step, scale, committable)
    keys |= _ramps(generators, step, p_nom, keys["p_max"], committable)
    keys |= _statuses(generators, step, scale, committable)
    keys["emission_linear"] = _emissions(generators, co2, place) / scale
    _check_outages(generators, keys, step, low, out)
    keys |= _floors(keys, step, p_nom, committable)
    units = []
    for index, (name, kind) in enumerate(zip(generators.names, generators.text("carrier"), strict=True)):
        given = {key: _plain(values[index]) for key, values in keys.items()}
        try:
            units.append(Unit(name, kind=kind, **{key: value for key, value in given.items() if value is not None}))
        except InputError as error:
            generators.refuse_invalid(index, error)
    return units


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and isnan(value) else value


def _if_varying(values: np.ndarray) -> list[tuple[float, ...] | None]:
    varies = (values != values[:, :1]).any(axis=1)
    return [tuple(row.tolist()) if differs else None for row, differs in zip(values, varies, strict=True)]


def _range_mw(
    generators: Components, p_nom: np.ndarray, scale: np.ndarray, committable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest output while on. Where they cross, a committable generator must be off."""
    low = generators.series("p_min_pu", 0) * p_nom[:, None]
    high = generators.series("p_max_pu", 1) * p_nom[:, None]
    generators.refuse(low < 0, "p_min_pu is negative, so it can take power", "Make that part a load or a storage unit")
    generators.refuse(high < 0, "p_max_pu is negative", "Give 0 or more")
    low = np.maximum(low, 0)
    high = np.maximum(high, 0)
    always_on = ~committable[:, None]
    p_set = generators.series("p_set", nan) * scale[:, None]
    generators.refuse(~np.isnan(p_set) & ~always_on, "it is committable and has a p_set", "Drop one of the two")
    outside = (p_set < low - _ROUNDING_MW) | (p_set > high + _ROUNDING_MW)
    generators.refuse(outside & always_on, "p_set lies outside its limits", "Correct it, or leave it out")
    crossed = low > high + _ROUNDING_MW
    generators.refuse(crossed & always_on, "p_min_pu is above p_max_pu", "Lower it, or make the generator committable")
    low = np.where(crossed & ~always_on, low, np.minimum(low, high))
    held = ~np.isnan(p_set) & ~outside & always_on
    return np.where(held, np.maximum(p_set, 0), low), np.where(held, np.maximum(p_set, 0), high)


def _limits(low: np.ndarray, high: np.ndarray, out: np.ndarray) -> Keys:
    """A generator with outages keeps one least output, under which its `p_max_series` then falls."""
    has_outage = out.sum(axis=1) > 0
    least_while_in = np.where(out, low.max(axis=1, keepdims=True), low).min(axis=1)
    p_min = np.where(has_outage, least_while_in, low.min(axis=1))
    high = np.where(out, 0.0, high)
    p_max_series = _if_varying(high)
    for index in np.flatnonzero(out.all(axis=1)):
        p_max_series[index] = tuple(high[index].tolist())
    return {
        "p_min": p_min,
        "p_max": np.maximum(high.max(axis=1), p_min),
        "p_min_series": _if_varying(np.where(has_outage[:, None], 0.0, low)),
        "p_max_series": p_max_series,
    }


def _costs(generators: Components, step: Step, scale: np.ndarray, committable: np.ndarray) -> Keys:
    """Starts and stops are not weighted in PyPSA's objective, and the rest is."""
    linear = generators.series("marginal_cost", 0) * step.cost_factor / scale[:, None]
    return {
        "cost_linear": linear[:, 0],
        "cost_linear_series": _if_varying(linear),
        "cost_quad": generators.constant("marginal_cost_quadratic", 0) * step.cost_factor / scale**2,
        "cost_const": generators.constant("stand_by_cost", 0, committable) * step.cost_factor * committable,
        "start_cost": generators.constant("start_up_cost", 0, committable) * committable,
        "stop_cost": generators.constant("shut_down_cost", 0, committable) * committable,
    }


def _ramps(generators: Components, step: Step, p_nom: np.ndarray, p_max: np.ndarray, committable: np.ndarray) -> Keys:
    """PyPSA limits a direction if its ramp or its switching limit is given, and takes the other to be 1."""
    keys = {}
    for direction, event, key in (("up", "start_up", "start_limit_mw"), ("down", "shut_down", "stop_limit_mw")):
        ramp = generators.constant(f"ramp_limit_{direction}", nan)
        switching = generators.static(f"ramp_limit_{event}", nan)
        free = np.isnan(ramp) & np.isnan(switching)
        ramp_mw = np.where(np.isnan(ramp), 1, ramp) * p_nom
        unlimited = free | (np.isnan(ramp) & (p_max <= p_nom)) | (ramp_mw > limits.MAX_MW)
        keys[f"ramp_{direction}"] = np.where(unlimited, nan, ramp_mw / step.hours)
        limit_mw = np.minimum(np.where(np.isnan(switching), 1, switching) * p_nom, limits.MAX_MW)
        keys[key] = np.where(committable & ~free, limit_mw, nan)
    return keys


def _statuses(generators: Components, step: Step, scale: np.ndarray, committable: np.ndarray) -> Keys:
    """Minimum times and the history. Any `down_time_before` means off, whatever `up_time_before` says."""
    modular = committable & (generators.static("p_nom_mod", 0) > 0)
    generators.refuse(modular, "it is committed in modules (p_nom_mod)", "Give each module as a generator")
    up = generators.static("up_time_before", 1)
    down = generators.static("down_time_before", 0)
    min_down_hours = generators.static("min_down_time", 0) * step.hours * committable
    off_hours = np.where(down > 0, down * step.hours, np.maximum(_LONG_AGO_HOURS, min_down_hours))
    was_off = committable & ((down > 0) | (up <= 0))
    p_initial = np.where(was_off, 0.0, generators.static("p_init", nan) * scale)
    must_run = ~committable & committable.any()
    always_on_hours = np.where(must_run & (p_initial == 0), _LONG_AGO_HOURS, nan)
    return {
        "min_up_hours": generators.static("min_up_time", 0) * step.hours * committable,
        "min_down_hours": min_down_hours,
        "initial_hours": np.where(committable, np.where(was_off, -off_hours, up * step.hours), always_on_hours),
        "p_initial": p_initial,
        "must_run": must_run,
    }


def _emissions(generators: Components, co2: dict[str, float], place: str) -> np.ndarray:
    """For a MWh of output. They have no bearing on the optimum, so an efficiency that varies is averaged."""
    by_fuel = np.array([co2.get(carrier, 0.0) for carrier in generators.text("carrier")])
    efficiency = generators.series("efficiency", 1)
    emits = by_fuel != 0
    generators.refuse(emits & (efficiency <= 0).any(axis=1), "efficiency is not above 0", "Give a fraction")
    if names := generators.named(emits & (np.ptp(efficiency, axis=1) > 0)):
        log.warning("%s: the emissions of %s go by the mean of an efficiency that varies.", place, listed(names))
    return by_fuel / np.where(efficiency > 0, efficiency, 1).mean(axis=1)


def _check_outages(generators: Components, keys: Keys, step: Step, low: np.ndarray, out: np.ndarray) -> None:
    """Refuse the forced stops that are no outage: an outage overrides the rules for stopping, and PyPSA keeps them."""
    cause = "p_max_pu falls below p_min_pu"
    fix = "Lower p_min_pu to p_max_pu in those snapshots"
    p_min = keys["p_min"]
    uneven = (~out & (low != p_min[:, None])).any(axis=1) | (p_min == 0)
    generators.refuse(out.any(axis=1) & uneven, f"{cause}, which itself varies", fix)
    falls_later = (out[:, 1:] & ~out[:, :-1]).any(axis=1)
    has_rules = (keys["min_up_hours"] > step.hours) | (keys["stop_limit_mw"] < keys["p_max"])
    held_on = (keys["initial_hours"] > 0) & (keys["initial_hours"] < keys["min_up_hours"])
    cannot_stop_at_once = held_on | (keys["p_initial"] > keys["stop_limit_mw"])
    generators.refuse(
        (falls_later & has_rules) | (out[:, 0] & cannot_stop_at_once),
        f"{cause}, and such an outage would override min_up_time and ramp_limit_shut_down",
        f"{fix}, or drop those two",
    )


def _floors(keys: Keys, step: Step, p_nom: np.ndarray, committable: np.ndarray) -> Keys:
    """PyPSA's ramp rows also put a floor under the output next to a start or a stop.

    With status s, its row `p - p_before <= up·s_before + start_up·(s - s_before)` reads `p_before >= start_up - up`
    at a stop. The row for ramping down likewise reads `p >= shut_down - down` at a start.
    """
    floors = {}
    for key, ramp, limit in (
        ("stop_floor_mw", "ramp_up", "start_limit_mw"),
        ("start_floor_mw", "ramp_down", "stop_limit_mw"),
    ):
        floor_mw = keys[limit] - np.where(np.isnan(keys[ramp]), p_nom, keys[ramp] * step.hours)
        floors[key] = np.where(committable & (floor_mw > keys["p_min"] + _ROUNDING_MW), floor_mw, 0.0)
    return floors

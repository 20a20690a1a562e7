"""MATPOWER's matrices as a case with a network. Columns are as its CASEFORMAT lists them."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, option
from eld_tasks.inputs.fleets.matpower.costs import cost_keys
from eld_tasks.inputs.fleets.matpower.statements import Assignment, LineError, Row, assignments
from eld_tasks.model.case import Case, Unit
from eld_tasks.model.network import Bus, Generator, Line, Network

log = logging.getLogger(__name__)

_PQ = 1
_PV = 2
_REF = 3
_ISOLATED = 4
_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "gencost": 4}
_UNSUPPORTED = {
    "A": "user constraints",
    "N": "user costs",
    "if": "interface limits",
    "storage": "storage units",
    "busdc": "DC grids",
    "dcbus": "DC grids",
    "bus3p": "three-phase elements",
}


def parse_matpower(text: str, place: str, name: str, need_costs: bool = True, commit: bool = False) -> Case:
    """With `commit`, the units have their start-up and shut-down costs."""
    try:
        return _case(assignments(text), place, name, need_costs, commit)
    except InputError as error:
        raise InputError(f"{place}{', ' if isinstance(error, LineError) else ': '}{error}") from None


def case_from_matrices(matrices: Mapping[str, Any], name: str) -> Case:
    """A case as PYPOWER holds it. Rows stand in for lines."""
    tables = {field: np.atleast_2d(matrices[field]).astype(float).tolist() for field in ("baseMVA", *_LEAST_COLUMNS)}
    found = {field: Assignment(1, [Row(*row) for row in enumerate(rows, 1)]) for field, rows in tables.items()}
    return _case(found, name, name, need_costs=True, commit=False)


def _case(found: Mapping[str, Assignment], place: str, name: str, need_costs: bool, commit: bool) -> Case:
    _refuse_unsupported(found)
    for field in ("baseMVA", "bus", "gen", "branch"):
        if field not in found or not (found[field].rows or field == "branch"):
            raise InputError(f"mpc.{field} is missing or empty. A MATPOWER case needs baseMVA, bus, gen and branch.")
    bus, gen, branch, gencost = (_matrix(found, field) for field in _LEAST_COLUMNS)
    limits.within_limit(len(gen), limits.MAX_UNITS, "units")
    if need_costs and not gencost:
        raise InputError("mpc.gencost is missing. Add it, or run eld network import and give the units their costs.")
    if gencost and len(gencost) not in (len(gen), 2 * len(gen)):
        raise LineError(found["gencost"].line, f"mpc.gencost has {len(gencost)} rows, and mpc.gen has {len(gen)}.")

    kinds: dict[float, float] = {}
    buses = []
    lines = []
    units = []
    generators = []
    switching_costs = False
    for row in bus:
        with _at(row, "mpc.bus"):
            buses.append(_bus(row.values, kinds))
    for row in branch:
        with _at(row, "mpc.branch"):
            lines.append(_line(row.values, kinds))
    for k, row in enumerate(gen):
        with _at(row, f"mpc.gen, unit G{k + 1}"):
            unit, generator = _unit(f"G{k + 1}", row.values, kinds)
        if generator and gencost:
            with _at(gencost[k], f"mpc.gencost, unit {unit.name}"):
                unit = replace(unit, **cost_keys(gencost[k].values, unit.p_min, unit.p_max))
                if commit:
                    unit = replace(unit, start_cost=gencost[k].values[1], stop_cost=gencost[k].values[2])
                switching_costs = switching_costs or any(gencost[k].values[1:3])
        if generator and commit and not unit.p_max:  # a condenser gives no MW, so no plan would keep it on
            unit = replace(unit, must_run=True)
        units.append(unit)
        generators += [generator] if generator else []
    network = Network(tuple(buses), tuple(lines), tuple(generators), found["baseMVA"].rows[0].values[0])
    commit_option = option("commit=True", "--commit")
    left_out = {
        "there is no mpc.gencost, so every cost is 0": not gencost,
        "reactive costs are left out": any(any(row.values[4:]) for row in gencost[len(gen) :]),
        "the load of isolated buses (type 4) is left out": any(r.values[1] == _ISOLATED and r.values[2] for r in bus),
        "ramp columns are left out; eld network import lets you add ramps": any(any(r.values[16:19]) for r in gen),
        f"start-up and shut-down costs are left out; {commit_option} uses them": switching_costs and not commit,
        "reserves are left out": any(field.startswith("reserves") for field in found),
    }
    for words in (words for words, applies in left_out.items() if applies):
        log.warning("%s: %s.", place, words)
    return Case(tuple(units), name, demand_mw=(network.load_mw,), network=network)


def _refuse_unsupported(found: Mapping[str, Assignment]) -> None:
    for field, (line, rows) in found.items():
        feature = _UNSUPPORTED.get(field.partition(".")[0])
        if field == "dcline" and any(row.values[2:3] != [0] for row in rows):
            feature = "DC lines in service"
        if feature and rows:
            raise LineError(line, f"{feature} (mpc.{field}) are not supported. Remove them to go on without.")


def _matrix(found: Mapping[str, Assignment], field: str) -> list[Row]:
    rows = found[field].rows if field in found else []
    # Whoever writes costs by hand seldom pads them, and each row says how long it is.
    lengths = sorted(len(row.values) for row in rows if field != "gencost")
    for row in rows:
        usual = lengths[len(lengths) // 2] if lengths else len(row.values)
        if len(row.values) != usual or usual < _LEAST_COLUMNS[field]:
            needed = max(usual, _LEAST_COLUMNS[field])
            raise LineError(row.line, f"this row of mpc.{field} has {len(row.values)} values, and needs {needed}.")
    return rows


@contextmanager
def _at(row: Row, what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise LineError(row.line, f"{what}: {error}") from None


def _known(number: float, kinds: Mapping[float, float]) -> int:
    if number not in kinds:
        raise InputError(f"bus {number:g} is not in mpc.bus.")
    return int(number)


def _in_service(status: float) -> bool:
    if math.isnan(status):
        raise InputError("the status is NaN; give 1 or 0.")
    return status > 0


def _limit(value: float, none_from: float = math.inf) -> float | None:
    return None if abs(value) >= none_from else value


def _bus(values: list[float], kinds: dict[float, float]) -> Bus:
    number, kind, pd, qd, gs, bs, _, vm, va, _, _, v_max, v_min = values[:13]
    if not (number >= 0 and number.is_integer()) or number in kinds:
        raise InputError(f"the bus number {number:g} must be a whole number that no other bus has.")
    if kind not in (_PQ, _PV, _REF, _ISOLATED):
        raise InputError(f"the bus type is {kind:g}; give 1, 2, 3 or 4.")
    kinds[number] = kind
    if kind == _ISOLATED:
        return Bus(int(number))
    return Bus(int(number), kind == _REF, pd, qd, gs, bs, _limit(v_min), _limit(v_max) or None, vm or 1.0, va)


def _line(values: list[float], kinds: Mapping[float, float]) -> Line:
    start, end, r, x, b, rating, _, _, tap, shift, status = values[:11]
    ends = _known(start, kinds), _known(end, kinds)
    in_service = _in_service(status) and _ISOLATED not in (kinds[start], kinds[end])
    angles = values[11:13] if len(values) > 12 and any(values[11:13]) else (360, 360)
    low, high = (_limit(angle, 360) for angle in angles)
    return Line(*ends, r, x, b, _limit(rating) or None, tap or 1.0, shift, low, high, in_service)


def _unit(name: str, values: list[float], kinds: Mapping[float, float]) -> tuple[Unit, Generator | None]:
    number, pg, qg, q_max, q_min, vg, _, status, p_max, p_min = values[:10]
    bus = _known(number, kinds)
    if not _in_service(status) or kinds[number] == _ISOLATED:
        return Unit(name, 0.0, 0.0), None
    if p_min < 0:
        raise InputError(f"Pmin is {p_min:g}. Dispatchable loads and storage are not supported; make it a bus's load.")
    control: dict[str, Any] = {"q_mvar": qg} if kinds[number] == _PQ else {"v_set": vg}
    return Unit(name, p_min, p_max), Generator(name, bus, q_min=_limit(q_min), q_max=_limit(q_max), p_mw=pg, **control)

"""A PyPSA network on one bus as a case, or every cause why it is none."""

import logging
import os
from pathlib import Path

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError, option
from eld_tasks.inputs.fleets.pypsa.components import Components, listed
from eld_tasks.inputs.fleets.pypsa.files import Table, read_tables
from eld_tasks.inputs.fleets.pypsa.generators import units_of
from eld_tasks.inputs.fleets.pypsa.snapshots import start_of, step_of
from eld_tasks.inputs.fleets.pypsa.storage import from_storage_units, from_stores
from eld_tasks.model.case import Case

log = logging.getLogger(__name__)

_MOST_CAUSES = 50
_NOT_MODELLED = {
    "links": "Remove each, or give it as a generator, a load or a storage unit",
    "processes": "Remove each, or give it as a generator or a load",
    "global_constraints": "Remove them; a price on emissions can go into marginal_cost",
    "investment_periods": "Export the snapshots of one period as a network of their own",
    "scenarios": "Export one scenario as a network of its own",
}


def read_pypsa(path: Path, place: str, one_bus: bool) -> Case:
    """The case of a CSV folder or a NetCDF file. `one_bus` joins all buses, and ignores lines and transformers."""
    name = Path(os.path.abspath(path)).name if os.path.isdir(path) else path.stem
    try:
        with np.errstate(invalid="ignore", over="ignore"):  # The case's own checks refuse what is not finite.
            return _case(read_tables(path), name, place, one_bus)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _case(tables: dict[str, Table], name: str, place: str, one_bus: bool) -> Case:
    causes: list[str] = []
    periods = len(tables["snapshots"].names) or 1
    generators, loads, storage_units, stores, carriers, buses = (
        Components(kind, tables[kind], periods, causes)
        for kind in ("generators", "loads", "storage_units", "stores", "carriers", "buses")
    )
    limits.within_limit(len(generators.names), limits.MAX_UNITS, "generators")
    _check_buses(buses, one_bus, causes)
    _check_other_tables(tables, causes)
    step = step_of(tables["snapshots"], bool(storage_units.names or stores.names), causes)
    demand_mw = _demand_mw(loads, causes)
    storage = (*from_storage_units(storage_units, step), *from_stores(stores, step))
    co2 = dict(zip(carriers.names, carriers.static("co2_emissions", 0).tolist(), strict=True))
    most_mw = demand_mw.max() + sum(store.charge_mw for store in storage)
    units = units_of(generators, step, co2, most_mw, place)
    if not generators.names:
        causes.append("generators: none is active. Add at least one.")
    for components in (generators, loads, storage_units, stores):
        components.refuse_the_rest(buses.names)
    if causes:
        raise InputError(_refusal(causes))
    if step.cost_factor != 1:
        log.warning(
            "%s: periods last %g minutes, and running costs count %g times, as the objective's weighting has it.",
            place,
            step.minutes,
            step.cost_factor,
        )
    return Case(
        tuple(units),
        name,
        demand_mw=tuple(demand_mw.tolist()),
        step_minutes=step.minutes,
        start=start_of(tables["snapshots"], step, place),
        storage=storage,
    )


def _check_buses(buses: Components, one_bus: bool, causes: list[str]) -> None:
    if len(buses.names) > 1 and not one_bus:
        causes.append(
            f"buses: there are {len(buses.names):,} buses, and the lines between them are not modelled. "
            f"Give {option('one_bus=True', '--one-bus')} to ignore the lines."
        )
    carriers = {"AC" if carrier in ("", "DC") else carrier for carrier in buses.text("carrier")}
    if len(carriers) > 1:
        causes.append(f"buses: they carry {listed(sorted(carriers))}, which cannot be one bus. Keep one carrier's.")


def _check_other_tables(tables: dict[str, Table], causes: list[str]) -> None:
    for kind, fix in _NOT_MODELLED.items():
        names = Components(kind, tables[kind], 1, causes).names
        if kind == "investment_periods" and not names:
            names = list(dict.fromkeys(map(str, tables["snapshots"].static.get("period", ()))))
        if names:
            causes.append(f"{kind} {listed(names)}: {kind.replace('_', ' ')} are not modelled. {fix}.")


def _demand_mw(loads: Components, causes: list[str]) -> np.ndarray:
    demand_mw = 0.0 - (loads.static("sign", -1)[:, None] * loads.series("p_set", 0)).sum(axis=0)
    if (least := demand_mw.min()) < 0:
        causes.append(
            f"loads: they sum to {least:g} MW in snapshot {demand_mw.argmin() + 1}. Give what feeds in as a generator."
        )
    return demand_mw


def _refusal(causes: list[str]) -> str:
    parts = [f"({number}) {cause}" for number, cause in enumerate(causes[:_MOST_CAUSES], 1)]
    if len(causes) > _MOST_CAUSES:
        parts.append(f"And {len(causes) - _MOST_CAUSES:,} more.")
    return " ".join(["this PyPSA network cannot be scheduled as it stands.", *parts])

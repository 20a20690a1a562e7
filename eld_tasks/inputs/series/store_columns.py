"""The stores' columns in a schedule: charge, discharge and level, or one signed column."""

import logging
import re
from collections.abc import Callable, Sequence

import numpy as np

from eld_tasks import limits
from eld_tasks.errors import InputError
from eld_tasks.inputs.series.unit_columns import name_finder
from eld_tasks.inputs.tables.table import Table
from eld_tasks.model.case import Case
from eld_tasks.model.storage import StoreFlows

log = logging.getLogger(__name__)

_NET = "net"
_WORDS = {"charge": "charge_mw", "discharge": "discharge_mw"} | dict.fromkeys(("energy", "level"), "energy_mwh")
_HEADER = re.compile(rf"(.*?)[\s_.:-]({'|'.join(_WORDS)})(?:[\s_]*[(\[]?MWh?[)\]]?)?", re.IGNORECASE | re.DOTALL)

Part = tuple[int, str]
"""A store's position, and the field of `StoreFlows` that a column gives."""


def store_finder(case: Case) -> Callable[[str], Part | None]:
    """What a header such as `battery charge_mw` gives. The bare name is the discharge less the charge."""
    find = name_finder([store.name for store in case.storage])

    def part(header: str) -> Part | None:
        if not case.storage:
            return None
        if (split := _HEADER.fullmatch(header[:1000])) and (store := find(split[1])) is not None:
            return store, _WORDS[split[2].lower()]
        return None if (store := find(header)) is None else (store, _NET)

    return part


def store_columns(table: Table, case: Case) -> dict[Part, int]:
    """Each part's column. Where a unit has the same header, the last such column is the unit's."""
    find = store_finder(case)
    units = set(case.unit_names)
    found = {
        column: part
        for column, header in enumerate(table.header)
        if (part := find(header)) and (header not in units or header in table.header[column + 1 :])
    }
    two_way = {store for store, field in found.values() if field in ("charge_mw", "discharge_mw")}
    columns = dict[Part, int]()
    for column, (store, field) in found.items():
        if field == _NET and store in two_way:  # a store may be called "cost"
            continue
        if (store, field) in columns:
            raise InputError(f"{table.place}: store {case.storage[store].name} has two columns of {field}; keep one.")
        columns[store, field] = column
    return columns


def read_flows(table: Table, rows: Sequence[int], case: Case, columns: dict[Part, int]) -> StoreFlows:
    """What the stores do. The levels are left empty unless every store has them."""
    values = {}
    for (i, field), column in columns.items():
        values[i, field] = np.array(table.numbers(column, rows, table.header[column]))
        if np.abs(values[i, field]).max() > (limits.MAX_COEFFICIENT if field == "energy_mwh" else limits.MAX_MW):
            raise InputError(f"{table.place}: {table.header[column]!r} has a value far past any store's; correct it.")
    for i, store in enumerate(case.storage):
        if (i, _NET) in values:
            values[i, "charge_mw"] = np.maximum(-values[i, _NET], 0)
            values[i, "discharge_mw"] = np.maximum(values[i, _NET], 0)
        if not store.charge_mw:
            values.setdefault((i, "charge_mw"), np.zeros(len(rows)))
        if (i, "charge_mw") not in values or (i, "discharge_mw") not in values:
            raise InputError(f"{table.place} {lacking_columns(store.name)}")
    stores = range(len(case.storage))
    unknown = [case.storage[i].name for i in stores if (i, "energy_mwh") not in values]
    if 0 < len(unknown) < len(stores):
        log.warning("%s has no levels for %s, so those of all stores are worked out.", table.place, unknown[0])
    fields = ("charge_mw", "discharge_mw") if unknown else ("charge_mw", "discharge_mw", "energy_mwh")
    return StoreFlows(**{field: np.column_stack([values[i, field] for i in stores]) for field in fields})


def lacking_columns(name: str) -> str:
    """The end of a message about a schedule that does not say what a store does."""
    return (
        f"does not say what the store {name} does. Add the columns '{name} charge_mw' and '{name} discharge_mw', "
        f"or one column '{name}' that is positive for discharge."
    )

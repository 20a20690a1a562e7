"""Find a case by name or path, and read it in whatever form it has."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path

from eld_tasks.errors import InputError, choices, option
from eld_tasks.inputs.files import decode, read_bytes, unpacked
from eld_tasks.inputs.fleets.bundled import bundled_cases
from eld_tasks.inputs.fleets.case_json import parse_case
from eld_tasks.inputs.fleets.loss_table import read_losses
from eld_tasks.inputs.fleets.matpower.case import parse_matpower
from eld_tasks.inputs.fleets.matpower.statements import is_matpower
from eld_tasks.inputs.fleets.pypsa import is_pypsa, read_pypsa
from eld_tasks.inputs.fleets.rts_gmlc.case import find_rts_gmlc, read_rts_gmlc
from eld_tasks.inputs.fleets.store_table import with_stores
from eld_tasks.inputs.fleets.unit_table import read_unit_table
from eld_tasks.inputs.tables.table import is_workbook, read_sheets, sheets_of
from eld_tasks.model.case import COMMITMENT_KEYS, Case, Unit
from eld_tasks.network import require_library

log = logging.getLogger(__name__)


def load_case(
    source: str | os.PathLike[str],
    loss: str | os.PathLike[str] | None = None,
    decimal: str | None = None,
    commit: bool | None = None,
    one_bus: bool = False,
) -> Case:
    """Read a bundled case by its name, a file or a folder. `loss` is a table of coefficients that replaces the case's.

    `commit` says whether units may start and stop, whatever the case does. True also reads the start-up costs and
    minimum times of a unit table or a MATPOWER file. `one_bus` ignores the lines of a network.
    """
    return _committing(_load(source, loss, decimal, commit, one_bus, need_costs=True), commit)


def load_network_case(source: str, commit: bool | None = None) -> Case:
    """A case that has a network, but may still lack its costs."""
    case = _load(source, None, None, commit, one_bus=False, need_costs=False)
    if case.network is None:
        raise InputError(f"{source} has no network. Give a MATPOWER .m file.")
    return _committing(case, commit)


def _committing(case: Case, commit: bool | None) -> Case:
    if commit is None:
        return case
    if not commit and case.has_commitment_keys:
        given = (key for key in COMMITMENT_KEYS if any(getattr(u, key) != getattr(Unit, key) for u in case.units))
        log.warning(
            "With %s every unit stays on. Not used: %s.", option("commit=False", "--no-commit"), ", ".join(given)
        )
    return case.committing(commit)


def _load(
    source: str | os.PathLike[str],
    loss: str | os.PathLike[str] | None,
    decimal: str | None,
    commit: bool | None,
    one_bus: bool,
    need_costs: bool,
) -> Case:
    bundled = bundled_cases()
    path = bundled.get(source, Path(source)) if isinstance(source, str) else Path(source)
    if not os.path.exists(path):
        raise InputError(f"{source} is neither a file nor a bundled case. {choices(path.stem, bundled)}")
    place = os.fspath(source)
    if generators := find_rts_gmlc(path):
        case = read_rts_gmlc(generators, place, one_bus)
    elif is_pypsa(path):
        case = read_pypsa(path, place, one_bus)
    elif os.path.isdir(path):
        raise InputError(
            f"{place} is a folder, but holds neither a PyPSA network nor RTS-GMLC's gen.csv. Name the case's file."
        )
    else:
        case = _read_file(path, place, decimal, commit, need_costs, loss_beside=loss is None)
    if one_bus:
        case = _on_one_bus(case, place)
    if case.network:
        require_library()
        if loss is not None:
            raise InputError(f"{option('loss')} does not apply to {place}, whose losses come from its network.")
    elif placed := [store.name for store in case.storage if store.bus is not None]:
        log.warning("%s has no network, so the bus of these stores is not used: %s.", place, ", ".join(placed))
    if cyclic := [store.name for store in case.storage if store.cyclic and store.initial_mwh]:
        log.warning(
            "%s: a cyclic store chooses its first level; initial_mwh is not used: %s.", place, ", ".join(cyclic)
        )
    return case if loss is None else _with_losses(case, loss, decimal)


def _read_file(
    path: Path, place: str, decimal: str | None, commit: bool | None, need_costs: bool, loss_beside: bool
) -> Case:
    data = unpacked(read_bytes(path), place)
    if path.suffix.lower() == ".gz":
        path = path.with_suffix("")
    if data.startswith(b"MATLAB "):
        raise InputError(f"{place} is a MAT-file, which is not supported. Save it as a .m file with savecase.")
    text = "" if is_workbook(data) or data.startswith(b"\xd0\xcf") else decode(data, place)
    if text.lstrip()[:1] in ("{", "[") or re.search(r'"units"\s*:\s*\[', text[:100_000]):
        return parse_case(text, place, path.stem)
    if path.suffix.lower() == ".m" or is_matpower(text):
        return parse_matpower(text, place, path.stem, need_costs, bool(commit))
    case = read_unit_table(sheets_of(data, place), path.stem, decimal, commit)
    if loss_beside and case.loss is None and os.path.isfile(loss_file_of(path)):
        log.warning("The losses are read from %s.", loss_file_of(path))
        case = _with_losses(case, loss_file_of(path), decimal)
    if not case.storage and os.path.isfile(storage_file_of(path)):
        log.warning("The stores are read from %s.", storage_file_of(path))
        case = with_stores(case, read_sheets(storage_file_of(path)), decimal)
    return case


def _with_losses(case: Case, path: str | os.PathLike[str], decimal: str | None) -> Case:
    return replace(case, loss=read_losses(read_sheets(path)[0], case, decimal))


def _on_one_bus(case: Case, place: str) -> Case:
    """The case without its network, and so without the buses of its stores."""
    if case.network and case.loss:
        log.warning("%s: without its network, its loss coefficients give the losses.", place)
    if not case.network and all(store.bus is None for store in case.storage):
        return case
    return replace(case, network=None, storage=tuple(replace(store, bus=None) for store in case.storage))


def loss_file_of(path: Path) -> Path:
    """A CSV file has no second sheet, so its losses lie beside it."""
    return path.with_name(f"{path.stem}-loss{path.suffix}")


def storage_file_of(path: Path) -> Path:
    """Where the stores of a CSV file lie."""
    return path.with_name(f"{path.stem}-storage{path.suffix}")

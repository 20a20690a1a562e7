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
) -> Case:
    """Read a bundled case by its name, or a file. `loss` is a table of loss coefficients that replaces the case's.

    `commit` says whether units may start and stop, whatever the case does. True also reads the start-up costs and
    minimum times of a unit table or a MATPOWER file.
    """
    return _committing(_load(source, loss, decimal, commit, need_costs=True), commit)


def load_network_case(source: str, commit: bool | None = None) -> Case:
    """A case that has a network, but may still lack its costs."""
    case = _load(source, None, None, commit, need_costs=False)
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
    need_costs: bool,
) -> Case:
    bundled = bundled_cases()
    path = bundled.get(source, Path(source)) if isinstance(source, str) else Path(source)
    if not os.path.exists(path):
        raise InputError(f"{source} is neither a file nor a bundled case. {choices(path.stem, bundled)}")
    place = os.fspath(source)
    data = unpacked(read_bytes(path), place)
    if path.suffix.lower() == ".gz":
        path = path.with_suffix("")
    if data.startswith(b"MATLAB "):
        raise InputError(f"{place} is a MAT-file, which is not supported. Save it as a .m file with savecase.")
    text = "" if is_workbook(data) or data.startswith(b"\xd0\xcf") else decode(data, place)
    if text.lstrip()[:1] in ("{", "[") or re.search(r'"units"\s*:\s*\[', text[:100_000]):
        case = parse_case(text, place, path.stem)
    elif path.suffix.lower() == ".m" or is_matpower(text):
        case = parse_matpower(text, place, path.stem, need_costs, bool(commit))
    else:
        case = read_unit_table(sheets_of(data, place), path.stem, decimal, commit)
        if loss is None and case.loss is None and os.path.isfile(loss_file_of(path)):
            loss = loss_file_of(path)
            log.warning("The losses are read from %s.", loss)
    if case.network:
        require_library()
        if loss is not None:
            raise InputError(f"{option('loss')} does not apply to {place}, whose losses come from its network.")
    return case if loss is None else replace(case, loss=read_losses(read_sheets(loss)[0], case, decimal))


def loss_file_of(path: Path) -> Path:
    """A CSV file has no second sheet, so its losses lie beside it."""
    return path.with_name(f"{path.stem}-loss{path.suffix}")

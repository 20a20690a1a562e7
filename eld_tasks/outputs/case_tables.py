"""A case as a file to edit."""

from pathlib import Path

from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.case_file import loss_file_of
from eld_tasks.inputs.fleets.case_json import format_case
from eld_tasks.inputs.fleets.unit_headers import KEYS
from eld_tasks.model.case import Case
from eld_tasks.outputs.files import replacing
from eld_tasks.outputs.tables import Rows, write_csv, write_xlsx

FORMATS = ("json", "csv", "xlsx")


def case_sheets(case: Case) -> dict[str, Rows]:
    if any(unit.fuels for unit in case.units):
        raise InputError(f"{case.name} has units with several fuels, which only JSON can hold.")
    if case.network:
        raise InputError(f"{case.name} has a network, which only JSON can hold.")
    units = case.to_dict()["units"]
    for unit in units:
        if "zones" in unit:
            unit["zones"] = "; ".join(
                "-".join(repr(float(max(edge, -0.0) + 0.0)).removesuffix(".0") for edge in zone)
                for zone in unit["zones"]
            )
    keys = [key for key in KEYS if any(key in unit for unit in units)]
    sheets: dict[str, Rows] = {"units": [keys, *([unit.get(key) for key in keys] for unit in units)]}
    if case.loss:
        rows: list[list[object]] = [["B", *case.unit_names]]
        rows += [[name, *row] for name, row in zip(case.unit_names, case.loss.B or (), strict=False)]
        sheets["loss"] = [*rows, *([["B0", *case.loss.B0]] if case.loss.B0 else []), ["B00", case.loss.B00]]
    if case.demand_mw:
        minutes = (round(k * case.step_minutes) % 1440 for k in range(len(case.demand_mw)))
        sheets["demand"] = [
            ["time", "demand_mw"],
            *([f"{m // 60:02}:{m % 60:02}", mw] for m, mw in zip(minutes, case.demand_mw, strict=True)),
        ]
    return sheets


def write_case(case: Case, path: Path, form: str) -> list[Path]:
    """Returns the files written: a CSV table's losses go into a second one."""
    sheets = {} if form == "json" else case_sheets(case)
    with replacing(path) as temporary:
        if form == "json":
            temporary.write_text(format_case(case), encoding="utf-8")
        elif form == "xlsx":
            write_xlsx(temporary, sheets)
        else:
            write_csv(temporary, sheets["units"])
    if form != "csv" or "loss" not in sheets:
        return [path]
    with replacing(loss_file_of(path)) as temporary:
        write_csv(temporary, sheets["loss"])
    return [path, loss_file_of(path)]

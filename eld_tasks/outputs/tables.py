"""Rows as CSV or XLSX, in which text never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

Rows = Sequence[Sequence[object]]


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):  # a leading quote tells a spreadsheet that this is text; our readers drop it
        return f"'{cell}" if re.match(r"[\s']*[=+\-@]|[\t\r]", cell) else cell.replace("\r", " ")
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0") if math.isfinite(cell) else None
    return cell


def write_csv(path: Path, rows: Rows) -> None:
    text = csv_text(rows)
    # Excel needs the mark to read anything but ASCII as UTF-8.
    path.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")


def write_xlsx(path: Path, sheets: Mapping[str, Rows]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            cells = [None if isinstance(value, float) and not math.isfinite(value) else value for value in row]
            for k, value in enumerate(cells):
                if isinstance(value, str):
                    cells[k] = cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                    cell.data_type = "s"
                elif isinstance(value, float) and float(f"{value:.16g}") != value:
                    # openpyxl would write 16 digits, and this number needs 17 to come back exactly.
                    cells[k] = cell = WriteOnlyCell(sheet, repr(float(value)))
                    cell.data_type = "n"
            sheet.append(cells)
    book.save(path)

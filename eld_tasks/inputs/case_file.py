"""Find a case by name or path, and read it."""

import os
from pathlib import Path

from eld_tasks.cases import bundled_cases
from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.case_json import parse_case
from eld_tasks.inputs.files import decode, read_bytes
from eld_tasks.model.case import Case


def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a bundled case by its name, or a case file."""
    bundled = bundled_cases()
    path = bundled.get(source, Path(source)) if isinstance(source, str) else Path(source)
    if not os.path.exists(path):
        raise InputError(f"{source} is neither a file nor a bundled case. {choices(path.stem, bundled)}")
    return parse_case(decode(read_bytes(path), source), source, path.stem)

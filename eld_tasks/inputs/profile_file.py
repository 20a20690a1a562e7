"""A load profile from a CSV file, in file order."""

import csv
import io
import math
import os
from collections.abc import Sequence

from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.files import decode, read_bytes
from eld_tasks.model.profile import Profile


def load_profile(path: str | os.PathLike[str], columns: Sequence[str] = (), peak_mw: float | None = None) -> Profile:
    reader = csv.DictReader(io.StringIO(decode(read_bytes(path), path), newline=""))
    names = list(reader.fieldnames or ())
    for column in columns or ["demand_mw"]:
        if column not in names:
            raise InputError(f"{path} has no column {column!r}; name one with --column. {choices(column, names)}")
    demand_mw = []
    for row in reader:
        try:
            demand_mw.append(sum(float(row[column]) for column in columns or ["demand_mw"]))
        except (TypeError, ValueError):
            demand_mw.append(math.nan)
        if not math.isfinite(demand_mw[-1]):
            raise InputError(f"{path}, line {reader.line_num}: the load is not a number. Give it in MW.")
    profile = Profile(tuple(demand_mw))
    return profile if peak_mw is None else profile.scaled_to(peak_mw)

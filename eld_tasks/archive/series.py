"""A series of days in the archive: its claim on an id. The days themselves are ordinary runs, tagged with that id."""

import json
from collections.abc import Mapping

from eld_tasks.archive.location import Archive
from eld_tasks.errors import InputError

SERIES_FILE = "{}.series/series.json"


def claim_series(archive: Archive, series_id: str, fingerprints: Mapping[str, str]) -> None:
    """Take the id, or check that these inputs are the ones that have it."""
    claim = archive.write_once(SERIES_FILE.format(series_id), json.dumps({"fingerprints": fingerprints}).encode())
    with archive.access("read"):
        theirs = json.loads(claim)["fingerprints"]
    if changed := [part for part, mark in fingerprints.items() if theirs.get(part, mark) != mark]:
        raise InputError(
            f"The series {series_id} exists with other inputs ({', '.join(changed)}). "
            "Repeat its inputs to resume it, or choose another --run-id."
        )

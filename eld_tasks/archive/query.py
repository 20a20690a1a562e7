"""List runs from each store's root file alone, which is hundreds of times faster than opening them."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

from eld_tasks.archive.location import CLAIM_FILE, DEFAULT_ARCHIVE, PARTIAL_SUFFIX, ROOT_FILE, STORE_SUFFIX, Archive
from eld_tasks.errors import InputError, choices, option

FORMAT_VERSION = 2
STATUSES = ("feasible", "infeasible", "incomplete")
_SUMMARY = ("kind", "case", "date", "status", "cost", "gap", "created")
_HEAD_BYTES = 16_384
_TOTALS_BYTES = 65_536


def root_attributes(archive: Archive, run_id: str) -> dict[str, Any] | None:
    """A stored run's attributes, read without opening its arrays. None unless the run is finished."""
    return _parsed(archive.read(f"{run_id}{STORE_SUFFIX}/{ROOT_FILE}")).get("attributes")


def attributes_before_case(archive: Archive, run_id: str) -> dict[str, Any]:
    """A finished run's attributes up to its totals. The case, which is most of the file, is not parsed."""
    name = f"{run_id}{STORE_SUFFIX}/{ROOT_FILE}"
    for most in (_HEAD_BYTES, _TOTALS_BYTES, None):
        lead, found, _ = (archive.read(name, most) or b"").partition(b'"case_json":')
        if found:
            attrs: dict[str, Any] = _parsed(lead.rstrip().removesuffix(b",") + b"}}").get("attributes", {})
            if {"format_version", "totals_json"} <= attrs.keys():
                return attrs
            break
    return root_attributes(archive, run_id) or {}


def list_runs(
    archive: str | os.PathLike[str] = DEFAULT_ARCHIVE,
    case: str | None = None,
    date: str | None = None,
    status: str | None = None,
    tags: tuple[str, ...] = (),
) -> list[dict[str, Any]]:
    """A summary of each run that matches all the filters, oldest first."""
    if status not in (None, *STATUSES):
        raise InputError(f"{option('status')} {status!r} is unknown. {choices(str(status), STATUSES)}")
    place = Archive(archive)
    claims = {run_id: _parsed(data) for run_id, data in place.read_in_each(PARTIAL_SUFFIX, CLAIM_FILE).items()}
    heads = place.read_in_each(STORE_SUFFIX, ROOT_FILE, _HEAD_BYTES)
    stores = {run_id: _leading_attributes(place, run_id, head) for run_id, head in heads.items()}
    found = {}
    for suffix, attributes in ((PARTIAL_SUFFIX, claims), (STORE_SUFFIX, stores)):
        for run_id, attrs in attributes.items():
            if "fingerprints_json" in attrs:  # anything else in the folder is not ours
                found[run_id] = run_summary(run_id, attrs, place.store(run_id) if suffix == STORE_SUFFIX else None)
    wanted = {key: value for key, value in (("case", case), ("date", date), ("status", status)) if value is not None}
    runs = [run for run in found.values() if wanted.items() <= run.items() and set(tags) <= set(run["tags"])]
    return sorted(runs, key=lambda run: (run["created"] or "", run["run_id"]))


def run_summary(run_id: str, attrs: Mapping[str, Any], store: str | None) -> dict[str, Any]:
    summary = {key: attrs.get(key) for key in _SUMMARY} | {"status": attrs.get("status", "incomplete")}
    return {"run_id": run_id, **summary, "tags": json.loads(attrs.get("tags_json", "[]")), "store": store}


def _leading_attributes(place: Archive, run_id: str, head: bytes) -> dict[str, Any]:
    """What a listing needs, from the head of a root file: all that stands before the problems and the case.

    A file that is laid out otherwise, as in format 1, is read whole.
    """
    if len(head) < _HEAD_BYTES:
        return dict(_parsed(head).get("attributes", {}))
    lead = re.split(rb',\s*"problems_json":', head, maxsplit=1)[0]
    attrs = _parsed(lead + b"}}").get("attributes", {})
    return attrs if "fingerprints_json" in attrs else root_attributes(place, run_id) or {}


def _parsed(data: bytes | None) -> dict[str, Any]:
    try:
        document = json.loads(data or b"{}")
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}

"""Stored runs beside the first of them."""

import json
from collections.abc import Sequence
from typing import Any

import xarray as xr

_FIGURES = ("run_id", "kind", "case", "date", "status", "cost", "emission", "objective", "lower_bound", "gap")


def compare_runs(runs: Sequence[xr.Dataset]) -> dict[str, Any]:
    """Compare runs with the first: their figures, and the options and inputs in which they differ.

    `differences` has each run's value of every option and input that varies. Inputs show as hashes.
    """
    first = runs[0]
    rows = []
    settings = []
    for run in runs:
        alike = (
            run["unit"].values.tolist() == first["unit"].values.tolist()
            and run.sizes["period"] == first.sizes["period"]
        )
        largest = float(abs(run["power_mw"].values - first["power_mw"].values).max()) if alike else None
        against = {"cost_difference": run.attrs["cost"] - first.attrs["cost"], "largest_output_difference_mw": largest}
        rows.append({**{key: run.attrs.get(key) for key in _FIGURES}, **against})
        options = json.loads(run.attrs["options_json"])
        params = options.pop("params")
        marks = json.loads(run.attrs["fingerprints_json"])
        settings.append(
            {**{part: marks[part][:8] for part in ("case", "profile", "availability")}, **options, **params}
        )
    shared = [key for key in settings[0] if all(key in each for each in settings)]
    differing = [key for key in shared if any(each[key] != settings[0][key] for each in settings)]
    return {"runs": rows, "differences": {key: [each[key] for each in settings] for key in differing}}

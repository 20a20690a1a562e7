"""The figures of a stored risk study, each with its standard error."""

import json
from typing import Any

import numpy as np
import xarray as xr

from eld_tasks.archive.reading import stored_profile


def risk_summary(risk: xr.Dataset) -> dict[str, Any]:
    """What `--json` prints."""
    attrs = risk.attrs
    count = risk.sizes["scenario"]
    cost = risk["scenario_cost"].values
    unserved_mwh = risk["scenario_unserved_mwh"].values
    summary = {
        **{key: attrs.get(key) for key in ("run_id", "kind", "of_run", "case", "date", "step_hours")},
        **json.loads(attrs["options_json"]),
        "time_utc": stored_profile(risk).iso_times(),
        **{name: risk[name].values.tolist() for name in ("demand_mw", "mean_unserved_mw", "mean_surplus_mw")},
    }
    chances = {name: risk[name].values for name in ("shortfall_probability", "surplus_probability")}
    for name, chance in (chances | {"any_shortfall_probability": np.mean(unserved_mwh > 0)}).items():
        summary[name] = chance.tolist()
        summary[f"{name}_se"] = np.sqrt(chance * (1 - chance) / count).tolist()
    for name, values in (("unserved_mwh", unserved_mwh), ("surplus_mwh", risk["scenario_surplus_mwh"].values)):
        summary[name] = float(values.mean())
        summary[f"{name}_se"] = _standard_error(values)
    percentiles = {f"p{k}": float(np.percentile(cost, k)) for k in (5, 50, 95)}
    summary["cost"] = {"mean": float(cost.mean()), "mean_se": _standard_error(cost), **percentiles}
    summary["run_cost"] = float(risk["run_cost"].values.sum())
    summary["notes"] = json.loads(attrs["notes_json"])
    return summary


def _standard_error(values: np.ndarray) -> float | None:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None

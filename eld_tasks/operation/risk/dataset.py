"""A risk study as an xarray dataset."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from eld_tasks.archive.schema import FORMAT_VERSION, variable
from eld_tasks.operation.risk.batches import Batch
from eld_tasks.operation.risk.request import RiskRequest
from eld_tasks.version import build_id

PERCENTILES = (1, 5, 25, 50, 75, 95, 99)


def risk_notes(request: RiskRequest) -> list[str]:
    """What a reader of the figures must know."""
    notes = []
    if request.inputs.case.network:
        notes.append(
            "Lines, voltages and islands are not checked in the scenarios. The losses are modelled around the run."
        )
    if request.schedule.status != "feasible":
        notes.append(f"The run {request.of_run} is itself infeasible. {request.schedule.failure}")
    return notes


def risk_dataset(request: RiskRequest, found: Batch, attrs: Mapping[str, Any]) -> xr.Dataset:
    """Totals by scenario, and by period the chances, the means and the fans."""
    profile = request.inputs.profile
    settings = request.settings
    count = settings.scenarios
    sample = found.sample

    def described(axes: Any, values: np.ndarray, unit: str, meaning: str) -> xr.Variable:
        return xr.Variable(axes, values, {"units": unit, "long_name": meaning})

    def fan(values: np.ndarray, unit: str, meaning: str) -> xr.Variable:
        return described(("period", "percentile"), np.percentile(values, PERCENTILES, axis=0).T, unit, meaning)

    variables = {
        "demand_mw": variable("demand_mw", np.array(profile.demand_mw)),
        "run_cost": described("period", request.schedule.audit.cost, "$", "cost of the run itself"),
        "shortfall_probability": described(
            "period", found.shortfalls / count, "1", "share of scenarios that are short"
        ),
        "surplus_probability": described("period", found.surpluses / count, "1", "share of scenarios with a surplus"),
        "mean_unserved_mw": described("period", found.unserved_mw / count, "MW", "mean shortfall"),
        "mean_surplus_mw": described("period", found.surplus_mw / count, "MW", "mean surplus"),
        "scenario_cost": described("scenario", found.cost, "$", "cost of the scenario"),
        "scenario_unserved_mwh": described("scenario", found.unserved_mwh, "MWh", "load that is not served"),
        "scenario_surplus_mwh": described("scenario", found.surplus_mwh, "MWh", "output that no load takes"),
        "fan_load_mw": fan(sample["load_mw"], "MW", "load"),
        "fan_cost": fan(sample["cost"], "$", "cost of the period"),
        "fan_margin_mw": fan(
            sample["headroom_mw"] - np.maximum(sample["short_mw"], 0), "MW", "power still on call, less the shortfall"
        ),
    }
    if request.inputs.case.storage:
        variables["fan_stored_mwh"] = fan(sample["stored_mwh"], "MWh", "level of all stores after the period")
    periods = len(profile.demand_mw)
    times = np.array(profile.time_utc or [None] * periods, "datetime64[ns]")
    coords = {
        "period": np.arange(1, periods + 1),
        "percentile": np.array(PERCENTILES),
        "time": ("period", times, {"long_name": "start of the period in UTC"}),
    }
    labels = {
        "format_version": FORMAT_VERSION,
        "timezone": profile.timezone,
        "step_hours": profile.step_hours,
        "start_minute": profile.start_minute,
        "status": request.schedule.status,
        "cost": float(found.cost.mean()),
        "of_run": request.of_run,
        "fan_scenarios": len(sample),
        "seed": settings.seed,
        "options_json": json.dumps(asdict(settings)),
        "versions_json": json.dumps({"eld-flows": build_id()}),
        "notes_json": json.dumps(risk_notes(request)),
        **attrs,
    }
    dataset = xr.Dataset(variables, coords, {key: value for key, value in labels.items() if value is not None})
    dataset["time"].encoding.update(units="seconds since 1970-01-01", dtype="float64")
    return dataset

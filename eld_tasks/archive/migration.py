"""Stores of earlier formats, brought up to date in memory. What is on the disk never changes."""

import numpy as np
import xarray as xr

from eld_tasks.archive.schema import FORMAT_VERSION, variable


def migrated(run: xr.Dataset) -> xr.Dataset:
    """The run with every variable of the present format."""
    if run.attrs["format_version"] < 2:
        run = _with_commitment(run)
    return run.assign_attrs(format_version=FORMAT_VERSION)


def _with_commitment(run: xr.Dataset) -> xr.Dataset:
    """In format 1 every available unit is on, nothing starts, and no reserve is asked for."""
    periods = run.sizes["period"]
    values = {
        "on": run["available_mw"].notnull().data,
        "reserve_mw": (run["window_max_mw"] - run["power_mw"]).clip(min=0).data,
        "reserve_required_mw": np.zeros(periods),
        "start_cost": np.zeros(periods),
        "reserve_price": np.where(run["price"].isnull(), np.nan, 0.0),
        "marginal_price": np.full(periods, np.nan),
    }
    kinds = variable("unit_kind", np.full(run.sizes["unit"], "", object))
    return run.assign({name: variable(name, array) for name, array in values.items()}).assign_coords(unit_kind=kinds)

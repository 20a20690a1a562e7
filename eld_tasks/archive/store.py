"""A dataset as the files of a zarr store."""

from typing import Any

import numpy as np
import xarray as xr
from zarr.storage import MemoryStore

_CHUNK_VALUES = 2_000_000


def store_files(dataset: xr.Dataset) -> dict[str, bytes]:
    encoding = {name: {"chunks": _chunks(variable)} for name, variable in dataset.data_vars.items()}
    files: dict[str, Any] = {}
    dataset.to_zarr(MemoryStore(files), mode="w", consolidated=False, zarr_format=3, encoding=encoding)
    return {name: buffer.to_bytes() for name, buffer in files.items()}


def _chunks(variable: xr.DataArray) -> tuple[int, ...]:
    """One solver to a chunk, and as many periods as keep it small."""
    sizes = {dim: 1 if dim == "solver" else max(size, 1) for dim, size in variable.sizes.items()}
    if "period" in sizes:
        per_period = int(np.prod(list(sizes.values()))) // sizes["period"]
        sizes["period"] = min(sizes["period"], max(_CHUNK_VALUES // per_period, 1))
    return tuple(sizes.values())

"""The compiler settings, and a cache that cannot go stale."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

ZERO: Any = np.int64(0)
"""For arguments: given a literal 0, Numba would compile the callee once more."""

_ROOT = Path(__file__).parents[2]


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller owns every array, so none is reference-counted."""
    return _compile(function, _nrt=False)


def helper(function: Function) -> Function:
    """Like `kernel`, for a function that only other kernels call. It compiles faster."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Like `helper`, for a small function inside a loop that has to vectorise."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    # Only the two flags that leave infinities, NaN and the order of sums alone.
    compiled = numba.njit(
        nogil=True, error_model="numpy", fastmath={"contract", "nsz"}, no_cfunc_wrapper=True, **options
    )(function)
    root = cache_root()
    if root is not None and not options.get("no_cpython_wrapper") and not numba.config.DISABLE_JIT:
        # Numba misses a change in a function that another file inlines, so the folder is named for all the sources.
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _source_key(function.__module__))
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


@cache
def cache_root() -> Path | None:
    """The first folder for compiled code that this user owns and can write to."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    chosen = [Path(os.environ[name]) for name in ("ELD_CACHE_DIR", "NUMBA_CACHE_DIR") if os.environ.get(name)]
    for folder in [*chosen, home / "eld-flows", Path(tempfile.gettempdir()) / f"eld-flows-{user}"]:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder in chosen or folder.stat().st_uid == user:
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


@cache
def _source_key(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    digest = hashlib.sha256(source + f"{sys.version}{numba.__version__}".encode())
    for imported in re.findall(rb"^from (eld_tasks\.[\w.]+) import", source, re.MULTILINE):
        digest.update(_source_key(imported.decode()).encode())
    return digest.hexdigest()[:16]

"""The release, in a file that the build can read without importing anything."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.1.0"


@cache
def build_id() -> str:
    """The version with a hash of the code, which tells two commits of one version apart."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:8]}"

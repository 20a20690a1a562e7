"""A file that the user asked for, written whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eld_tasks.errors import InputError, ServiceError, option


def check_output(path: str | os.PathLike[str]) -> Path:
    """Refuse a path at which no file can be written, before any work starts."""
    target = Path(path)
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(f"{option('path', '--output')} {path} must be a file in a folder that exists.")
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary path that becomes `path` on success."""
    target = check_output(path)
    device = os.path.exists(target) and not os.path.isfile(target)  # such as /dev/stdout, which must not be replaced
    temporary = target if device else target.resolve().with_name(f".eld-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield temporary
        if not device:
            temporary.replace(target.resolve())
    except OSError as error:
        raise ServiceError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        if not device and os.path.exists(temporary):
            temporary.unlink()

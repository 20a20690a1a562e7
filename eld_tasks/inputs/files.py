"""A user's file as bytes or text."""

import os
from pathlib import Path

from eld_tasks.errors import InputError
from eld_tasks.limits import MAX_FILE_BYTES


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    too_large = InputError(f"{path} is past the limit of {MAX_FILE_BYTES // 1_000_000} MB for an input file.")
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise too_large
        with open(path, "rb") as file:
            data = b""
            # A pipe has no size, and asking for the limit at once would reserve that much memory.
            while len(data) <= MAX_FILE_BYTES and (chunk := file.read(max(len(data), 1 << 22))):
                data += chunk
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}. Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large
    return data


def decode(data: bytes, path: object) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 at byte {error.start}. Save it as UTF-8.") from None

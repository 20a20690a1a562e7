"""Where an archive is, on a disk or behind an fsspec URL, and how files get there whole."""

import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import fsspec
from fsspec.implementations.local import LocalFileSystem

from eld_tasks.errors import EldError, InputError, ServiceError, option

DEFAULT_ARCHIVE = "runs"
STORE_SUFFIX = ".zarr"
PARTIAL_SUFFIX = ".partial"
CLAIM_FILE = "run.json"
ROOT_FILE = "zarr.json"


class Archive:
    """A folder of runs. Names are relative to it."""

    def __init__(self, location: str | os.PathLike[str] = DEFAULT_ARCHIVE) -> None:
        text = os.fspath(location)
        try:
            if re.match(r"\w[\w+.-]+://", text):
                self.fs, root = fsspec.core.url_to_fs(text, use_listings_cache=False)
            else:
                self.fs = LocalFileSystem()
                root = os.path.abspath(os.path.expanduser(text))
        except (ImportError, ValueError) as error:
            raise InputError(f"{option('archive')} {text} cannot be opened: {error}") from None
        self.root = root.rstrip("/")
        self.local = isinstance(self.fs, LocalFileSystem)
        self.url = self.root if self.local else text.rstrip("/")
        if self.local and os.path.isfile(self.root):
            raise InputError(f"{option('archive')} {text} is a file; give a folder.")

    def store(self, run_id: str) -> str:
        """The path or URL of a finished run's Zarr store."""
        return f"{self.url}/{run_id}{STORE_SUFFIX}"

    @contextmanager
    def access(self, action: str) -> Iterator[None]:
        """Report any failure of the disk or the object store, whose clients each have errors of their own."""
        try:
            yield
        except EldError:
            raise
        except Exception as error:
            reason = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            raise ServiceError(f"The archive {self.url} cannot be {action}: {reason}.") from error

    def read(self, name: str, most: int | None = None) -> bytes | None:
        """A file's content, or its first `most` bytes. None if there is no such file."""
        with self.access("read"):
            try:
                if self.local:
                    with Path(self.root, name).open("rb") as file:
                        return file.read(most)
                return bytes(self.fs.cat_file(f"{self.root}/{name}", end=most))
            except (FileNotFoundError, NotADirectoryError):
                return None

    def read_in_each(self, suffix: str, file: str, most: int | None = None) -> dict[str, bytes]:
        """One file, or its first `most` bytes, from every folder with the suffix, by the folder's name without it."""
        with self.access("read"):
            try:
                entries = os.listdir(self.root or "/") if self.local else self.fs.ls(self.root, detail=False)
            except FileNotFoundError:
                return {}
            names = [name for entry in entries if (name := entry.rstrip("/").rpartition("/")[2]).endswith(suffix)]
            if self.local:
                found = {name: self.read(f"{name}/{file}", most) for name in names}
            else:  # all at once, as each has a round trip
                paths = [f"{self.root}/{name}/{file}" for name in names]
                fetched = self.fs.cat(paths, on_error="return", end=most) if names else {}
                found = {
                    path.split("/")[-2]: data
                    for path, data in fetched.items()
                    if not isinstance(data, FileNotFoundError)
                }
            for data in found.values():
                if isinstance(data, Exception):
                    raise data
        return {name.removesuffix(suffix): data for name, data in found.items() if data is not None}

    def write_once(self, name: str, data: bytes) -> bytes:
        """Write a file whole, unless it is there already. Returns its content, which is the first writer's."""
        target = f"{self.root}/{name}"
        with self.access("written"), suppress(FileExistsError):
            if self.local:
                _create(Path(target), data)
            else:
                self.fs.pipe_file(target, data, mode="create")
            return data
        return self.read(name) or data

    def remove(self, folder: str) -> None:
        """Delete a folder of checkpoints. One that cannot be deleted does no harm beside a finished store."""
        with suppress(Exception):
            self.fs.rm(f"{self.root}/{folder}", recursive=True)

    def publish(self, run_id: str, files: Mapping[str, bytes], staging: str) -> None:
        """Write a store so that it is never seen in part: by a rename, or else with its root file last."""
        target = f"{self.root}/{run_id}{STORE_SUFFIX}"
        with self.access("written"):
            if not self.local:
                self.fs.pipe({f"{target}/{name}": data for name, data in files.items() if name != ROOT_FILE})
                self.fs.pipe_file(f"{target}/{ROOT_FILE}", files[ROOT_FILE])
                return
            temporary = Path(self.root, staging, secrets.token_hex(6))
            try:
                for name, data in files.items():
                    _write_through(temporary / name, data)
                temporary.rename(target)
            finally:
                shutil.rmtree(temporary, ignore_errors=True)


def _create(path: Path, data: bytes) -> None:
    temporary = path.with_name(f".{secrets.token_hex(6)}")
    try:
        _write_through(temporary, data)
        os.link(temporary, path)  # unlike a rename, this fails if the name is taken
    except FileNotFoundError:
        pass  # another run with this id has finished, and cleared the folder
    except OSError as error:
        if error.errno not in (errno.EPERM, errno.ENOTSUP, errno.ENOSYS):
            raise
        if path.exists():  # a file system without links
            raise FileExistsError(path) from None
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _write_through(path: Path, data: bytes) -> None:
    """On the disk before any rename, so that a power cut cannot leave a name without its content."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def check_run_id(run_id: str) -> str:
    """Refuse an id that is not safe as the name of a folder in the archive."""
    if not re.fullmatch(r"\w[\w.+-]*", run_id) or ".." in run_id or len(run_id.encode()) > 200:
        raise InputError(
            f"The run id {run_id!r} is refused. Use up to 200 letters, digits, '_', '-', '+' and single dots, "
            "starting with a letter or a digit."
        )
    return run_id


def slug_of(case_name: str) -> str:
    """A case's name, made fit to start a run id."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", case_name).strip("-")[:40] or "run"


def new_run_id(case_name: str) -> str:
    return f"{slug_of(case_name)}-{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"

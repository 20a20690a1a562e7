"""The Prefect server: the user's, or an embedded one on loopback that ends with the command."""

import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from eld_tasks.errors import ServiceError, option

_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_API_HOST": "127.0.0.1",
}
_EMBEDDED = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    # Several runs may share one SQLite file.
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
}


def keep_prefect_private() -> None:
    """Keep Prefect from contacting anything that the user did not name. Call this before importing it."""
    for name, value in _PRIVATE.items():
        os.environ.setdefault(name, value)


class EmbeddedServer:
    """A Prefect server for this command alone, started in the background. Its password keeps other users out.

    A `lasting` one also fires schedules and serves the UI.
    """

    def __init__(self, lasting: bool) -> None:
        self.password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING") or f"eld:{secrets.token_urlsafe(24)}"
        self._password_file: Path | None = None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        mode = ["lasting"] if lasting else []
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("prefect_server_main.py")), *mode],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**_EMBEDDED, **os.environ, "PREFECT_SERVER_API_AUTH_STRING": self.password},
            start_new_session=True,  # Ctrl-C must leave it up until the flow run's end is recorded
        )

    @cached_property
    def url(self) -> str:
        """The API's address, once the server is ready."""
        for line in self._process.stdout or ():
            if line.strip().isdigit():
                return f"http://127.0.0.1:{int(line)}/api"
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").splitlines()
        reason = next((line for line in reversed(lines) if "Error" in line), "it gave no reason")
        without = option("prefect=False", "--no-prefect")
        raise ServiceError(
            f"The embedded Prefect server did not start: {reason}. Check PREFECT_HOME, or use {without}."
        )

    def save_password(self) -> Path:
        """Hand the password over in a file that only this user can read, which keeps it out of logs."""
        from prefect.settings import get_current_settings

        path = get_current_settings().home / f"eld-ui-password-{self.url.split(':')[-1].removesuffix('/api')}"
        path.unlink(missing_ok=True)
        path.touch(0o600)
        path.write_text(self.password + "\n")
        self._password_file = path
        return path

    def stop(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=10)
        self._process.kill()
        self._process.wait()
        self._log.close()
        if self._password_file:
            self._password_file.unlink(missing_ok=True)


@contextmanager
def embedded_server_if_needed(lasting: bool = False) -> Iterator[EmbeddedServer | None]:
    keep_prefect_private()
    from prefect.settings import get_current_settings

    if get_current_settings().api.url:
        yield None
        return
    # A proxy must not be asked for loopback.
    bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if "127.0.0.1" not in bypass and bypass != "*":
        os.environ["no_proxy"] = f"{bypass},127.0.0.1".lstrip(",")
    server = EmbeddedServer(lasting)
    try:
        yield server
    finally:
        server.stop()

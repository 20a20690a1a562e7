"""The embedded Prefect server, run as a script. It prints its port when ready, and ends when its input closes.

So it cannot outlive the command that started it, however that ends.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
from pathlib import Path
from typing import Any

_GRACE_SECONDS = 5.0
_servers: list[Any] = []


def _watch_parent() -> None:
    sys.stdin.buffer.read()
    for server in _servers:
        server.should_exit = True
        threading.Event().wait(_GRACE_SECONDS)
    os._exit(0)


async def _serve(lasting: bool) -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    os.environ.update(PREFECT_UI_ENABLED=str(lasting), PREFECT_UI_API_URL=f"http://127.0.0.1:{port}/api")
    os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(home / "ui"))  # the package's folder may be read-only
    os.environ.setdefault("PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS", "20")
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    home.mkdir(parents=True, exist_ok=True)
    server = uvicorn.Server(
        uvicorn.Config(create_app(ephemeral=not lasting, final=True), log_level="error", lifespan="on")
    )
    with FileLock(home / "eld-flows-migration.lock"):  # two first uses of one home would race on its migrations
        serving = asyncio.create_task(server.serve([listener]))
        while not server.started and not serving.done():
            await asyncio.sleep(0.02)
    if server.started:
        _servers.append(server)
        print(port, flush=True)
    await serving
    os._exit(0)  # the database is closed, and tearing down the interpreter would take another second


if __name__ == "__main__":
    gc.set_threshold(100_000)  # start-up makes many objects and frees few
    threading.Thread(target=_watch_parent, daemon=True).start()
    asyncio.run(_serve("lasting" in sys.argv))

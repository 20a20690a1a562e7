"""The entry point: the commands, and the exit code of each kind of failure."""

import gc
import io
import logging
import os
import sys
from typing import Annotated

import typer

from eld_tasks.errors import InputError, ServiceError
from eld_tasks.version import VERSION
from flows.cli import cases, check, dispatch, profile, research
from flows.cli.options import with_groups
from flows.cli.terminal import note

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    dispatch.run,
    dispatch.solve,
    check.check,
    research.study,
    research.pareto,
    research.reproduce,
    cases.cases,
    profile.profile,
):
    app.command()(with_groups(command))


@app.callback(invoke_without_command=True)
def eld(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Schedule power stations for the day ahead.

    Exit codes: 0 done, 1 a service or the disk failed, 2 bad input, 3 infeasible.
    """
    if version:
        print(f"eld-flows {VERSION}")
        raise typer.Exit


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage(), "yellow")


def main() -> None:
    remarks = logging.getLogger("eld_tasks")
    remarks.handlers, remarks.propagate = [_Notes()], False
    # Prefect's log still reaches its server; here it would bury the progress bar.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    # Trials already fill the cores, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="eld")
    except (InputError, ServiceError) as error:
        note(f"Error: {error}", "red")
        sys.exit(2 if isinstance(error, InputError) else 1)


def script() -> None:
    """`main` as a process of its own. Collecting garbage among the libraries' objects would cost it over a second."""
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        main()
    finally:
        gc.freeze()

"""Printing. Whatever a user wrote stays text: no markup is read in it, and no control character gets through."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

_LOG_SECONDS = 30


def plain(text: object, style: str = "") -> Text:
    return Text(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], str(text)), style)


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: object = "", style: str = "") -> None:
    console().print(plain(text, style), soft_wrap=True)


def note(text: object, style: str = "") -> None:
    console(stderr=True).print(plain(text, style), soft_wrap=True)


def print_json(document: dict[str, Any]) -> None:
    sys.stdout.write(json.dumps(document, allow_nan=False) + "\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: Sequence[int] = (0,)) -> None:
    """Numbers are never cut short: a table wider than the terminal runs on."""
    cells = [[plain(cell).plain for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def line(row: list[str]) -> str:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        return "  ".join(
            c + pad if k in text_columns else pad + c for k, (c, pad) in enumerate(zip(row, pads, strict=True))
        ).rstrip()

    say(line(cells[0]), "bold")
    sys.stdout.write("\n".join(["─" * (sum(widths) + 2 * len(widths) - 2), *map(line, cells[1:])]) + "\n")


class Pace:
    """The time that a stage has left, from its own steps alone: those done before it began took none of its time."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._began: dict[str, tuple[float, int]] = {}

    def time_left(self, stage: str, done: int, total: int) -> str:
        now = self._clock()
        since, done_before = self._began.setdefault(stage, (now, done))
        if done <= done_before:
            return ""
        return f"{timedelta(seconds=round((now - since) / (done - done_before) * (total - done)))} left"


@contextmanager
def progress_bar(time_left: bool = False) -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal, and a line for each stage in a log. With `time_left`, a log also hears twice a minute."""
    screen = console(stderr=True)
    stages = []
    pace = Pace()
    last_line = time.monotonic()
    columns = TextColumn("{task.description}"), BarColumn(), TextColumn("{task.completed}/{task.total}")
    times = TimeElapsedColumn(), TextColumn("{task.fields[left]}")
    with Progress(*columns, *times, console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task("Starting", total=1, left="")

        def update(stage: str, done: int, total: int) -> None:
            nonlocal last_line
            left = pace.time_left(stage, done, total) if time_left else ""
            bar.update(task, description=stage, completed=done, total=total, left=left)
            if screen.is_terminal:
                return
            if stage not in stages:
                stages.append(stage)
                note(f"{stage}…")
            elif left and time.monotonic() - last_line >= _LOG_SECONDS:
                last_line = time.monotonic()
                note(f"{stage}: {done} of {total} done, {left}.")

        yield update


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say once why the first run is slow."""
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, started: event.Event) -> None:
            if not self.said:
                self.said = True
                note("Compiling the kernels. This happens once, and can take a minute.", "dim")

        def on_end(self, ended: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield

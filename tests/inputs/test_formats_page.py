"""The page on formats names every key, and its examples print what it says."""

import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

from eld_tasks.model.case import Case, Loss, Unit
from eld_tasks.model.storage import Store
from tests.conftest import ROOT

PAGE = (ROOT / "docs/formats.md").read_text(encoding="utf-8")


def test_every_key_of_the_case_format_is_in_a_table():
    listed = {key for cell in re.findall(r"(?m)^\|([^|]*)\|", PAGE) for key in re.findall(r"`(\w+)`", cell)}
    assert {field.name for owner in (Case, Unit, Loss, Store) for field in fields(owner)} <= listed


@pytest.mark.parametrize("example", re.findall(r"(?s)```console\n\$ eld (.*?)```", PAGE), ids=lambda text: text[:40])
def test_an_example_prints_what_the_page_shows(eld, example):
    for name, text in re.findall(r"(?s)`([\w.]+)`:\n\n```\w+\n(.*?)```", PAGE):
        Path(name).write_text(text, encoding="utf-8")
    command, *shown = example.splitlines()
    done = eld(*shlex.split(command))
    assert done.code == (3 if command.startswith("check") else 0), done.err
    printed = " ".join(done.out.split())
    assert [line for line in shown if line != "…" and " ".join(line.split()) not in printed] == []

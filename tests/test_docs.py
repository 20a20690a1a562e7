"""The manual's examples run, and its tables name everything that there is."""

import re
import shlex
import shutil

import pytest
import typer

import eld_tasks
import flows
from eld_tasks.archive.schema import VARIABLES
from flows.cli.main import app
from tests.conftest import ROOT

PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", PAGES[page])


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--\w[\w-]*", text))


def test_the_python_example_finds_the_known_optimum(capsys):
    exec(blocks("python.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("32704.45")


def test_the_python_example_of_commitment_proves_its_gap(capsys):
    exec(blocks("python.md", "python")[1], {})
    assert capsys.readouterr().out.startswith("True ")


def test_the_tutorials_commands_print_what_it_shows(eld):
    shutil.copytree(ROOT / "profiles", "profiles")
    assert blocks("tutorial.md", "csv") == [(ROOT / f"profiles/town-{n}.csv").read_text() for n in ("fleet", "outage")]
    for step in "".join(blocks("tutorial.md", "console")).replace("\\\n", "").split("$ eld ")[1:]:
        line, *shown = step.splitlines()
        command = shlex.split(line)
        done = eld(*command, *["--no-prefect"] * (command[0] == "run"))
        assert done.code == (3 if "Infeasible." in step else 0), line
        printed = " ".join((done.out + done.err).split())
        for part in "…".join(shown).split("…"):
            assert " ".join(part.split()) in printed, line


def test_the_archives_commands_run(eld):
    for line in blocks("archive.md", "sh")[0].splitlines():
        command = shlex.split(line)[1:]
        assert eld(*command, *["--no-prefect", "--trials", 1] * (command[0] == "run")).code == 0, line


@pytest.mark.parametrize(
    ("page", "names"), [("python.md", [*eld_tasks.__all__, *flows.__all__]), ("archive.md", list(VARIABLES))]
)
def test_a_page_lists_every_name(page, names):
    assert [name for name in names if not re.search(rf"`{name}\b", PAGES[page])] == []


def test_every_option_is_in_the_manual():
    def options(command):
        yield from (name for parameter in command.params for name in parameter.opts if name.startswith("--"))
        for child in getattr(command, "commands", {}).values():
            yield from options(child)

    assert set(options(typer.main.get_command(app))) - flags_in("\n".join(PAGES.values())) == set()


def test_a_flag_is_not_found_inside_a_longer_one():
    assert flags_in("`--date-order dmy`, --step=15 and x--peak") == {"--date-order", "--step"}


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", PAGES[page]):
        path = ROOT / ("" if page == "README.md" else "docs") / (target or page)
        assert path.exists(), target
        if anchor:
            assert anchor in {
                title.lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", PAGES[path.name])
            }

"""`eld runs`: list, show, compare, export and report."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from eld_tasks.errors import InputError, choices
from eld_tasks.outputs.words import figure, listed_gap
from flows.cli.research import print_study
from flows.cli.show_schedule import print_outputs, print_problems, print_verdict
from flows.cli.terminal import note, print_json, print_table, say
from flows.options.groups import ArchivePath, Json

app = typer.Typer(help="Query the archive.", no_args_is_help=True)

RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run id, or the path of a store.")]


@app.command("list")
def list_(
    case: Annotated[str | None, typer.Option(metavar="NAME", help="Only runs of this case.")] = None,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="Only runs for this day.")] = None,
    status: Annotated[str | None, typer.Option(help="feasible, infeasible or incomplete.")] = None,
    tag: Annotated[list[str] | None, typer.Option(help="Only runs with this tag; repeatable.")] = None,
    archive: ArchivePath = "runs",
    as_json: Json = False,
) -> None:
    """List runs, oldest first."""
    from eld_tasks.archive.query import list_runs
    from eld_tasks.inputs.times.zones import local_date

    runs = list_runs(archive, case, date and local_date(date, None).isoformat(), status, tuple(tag or ()))
    if as_json:
        print_json({"runs": runs})
    elif not runs:
        note(f"No runs found in {archive}.")
    else:
        rows = [
            (
                r["run_id"],
                r["kind"],
                r["case"],
                r["date"] or "–",
                r["status"],
                figure(r["cost"]),
                listed_gap(r["gap"]),
                r["created"][:16].replace("T", " "),
                " ".join(r["tags"]),
            )
            for r in runs
        ]
        print_table(
            ["Run", "Kind", "Case", "Date", "Status", "Cost", "Gap", "Created, UTC", "Tags"],
            rows,
            (0, 1, 2, 3, 4, 7, 8),
        )


@app.command()
def show(run: RunArgument, archive: ArchivePath = "runs", as_json: Json = False) -> None:
    """Show a run as its command did."""
    from eld_tasks.archive.reading import open_run, stored_schedule
    from eld_tasks.research.study.statistics import study_summary

    stored = open_run(run, archive)
    attrs = stored.attrs
    schedule = stored_schedule(stored)
    result = {**schedule.to_dict(), **(study_summary(stored) if attrs["kind"] == "study" else {})}
    result |= {key: attrs.get(key) for key in ("run_id", "kind", "case", "date", "created")}
    result |= {key: json.loads(attrs[f"{key}_json"]) for key in ("tags", "options", "versions")}
    result["store"] = stored.encoding["source"]
    if as_json:
        print_json(result)
        return
    say(f"{attrs['run_id']}: {attrs['case']}, {attrs.get('date', 'no date')}, seed {attrs['seed']}", "bold")
    if attrs["kind"] == "study":
        print_study(result)
    else:
        print_outputs(result, schedule.inputs.profile)
        print_verdict(result)
        print_problems(result)


@app.command()
def compare(
    runs: Annotated[list[str], typer.Argument(metavar="RUN...")], archive: ArchivePath = "runs", as_json: Json = False
) -> None:
    """Put runs beside the first, and say where their inputs differ."""
    from eld_tasks.archive.comparison import compare_runs
    from eld_tasks.archive.reading import open_run

    result = compare_runs([open_run(run, archive) for run in runs])
    if as_json:
        print_json(result)
        return
    figures = ("cost", "cost_difference", "emission", "largest_output_difference_mw")
    rows = [
        (r["run_id"], r["case"], r["status"], *(figure(r[key]) for key in figures), listed_gap(r["gap"]))
        for r in result["runs"]
    ]
    print_table(["Run", "Case", "Status", "Cost", "Difference", "Emission", "Most MW apart", "Gap"], rows, (0, 1, 2))
    for key, values in result["differences"].items():
        say(f"{key} differs: " + " | ".join(",".join(v) if isinstance(v, list) else str(v) for v in values))


@app.command()
def export(
    run: RunArgument,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv, .xlsx or .nc file.", show_default="CSV on stdout")
    ] = None,
    form: Annotated[str | None, typer.Option("--format", metavar="FORMAT", help="csv, xlsx or nc.")] = None,
    archive: ArchivePath = "runs",
    as_json: Json = False,
) -> None:
    """Write a run's schedule as CSV or XLSX, or all of it as NetCDF."""
    from eld_tasks.archive.reading import open_run
    from eld_tasks.outputs.export import FORMATS, export_run, schedule_rows
    from eld_tasks.outputs.tables import csv_text

    form = (form or (output.suffix[1:] if output else "csv")).lower().replace("netcdf", "nc")
    if form not in FORMATS:
        raise InputError(f"The format {form!r} is unknown. {choices(form, FORMATS)}")
    if output is None and (as_json or form != "csv"):
        raise InputError("Give --output FILE.")
    if output is None:
        sys.stdout.write(csv_text(schedule_rows(open_run(run, archive))))
    else:
        export_run(open_run(run, archive), output, form)
        _wrote(output, as_json)


@app.command()
def report(
    run: RunArgument,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="The page.", show_default="RUN.html")] = None,
    archive: ArchivePath = "runs",
    as_json: Json = False,
) -> None:
    """Write a run's report: one HTML file that works offline."""
    from eld_tasks.archive.location import check_run_id
    from eld_tasks.archive.reading import open_run
    from eld_tasks.outputs.files import replacing
    from eld_tasks.report.run_page import run_page

    stored = open_run(run, archive)
    output = output or Path(f"{check_run_id(stored.attrs['run_id'])}.html")
    with replacing(output) as path:
        path.write_text(run_page(stored), encoding="utf-8")
    _wrote(output, as_json)


def _wrote(path: Path, as_json: bool) -> None:
    if as_json:
        print_json({"output": str(path)})
    else:
        say(f"Wrote {path}")

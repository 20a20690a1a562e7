"""`eld check`."""

from typing import Annotated

import typer

from eld_tasks.limits import CHECK_TOLERANCE_MW
from eld_tasks.outputs.words import figure
from flows.cli.show_schedule import print_verdict
from flows.cli.terminal import print_json, print_table
from flows.options.groups import ArchivePath, CaseArgument, InputOptions, Json


def check(
    case: CaseArgument,
    schedule: Annotated[str, typer.Argument(metavar="SCHEDULE", help="A column per unit and a row per period.")],
    load: InputOptions,
    tolerance: Annotated[
        float, typer.Option(metavar="MW", help="Ignore breaches up to this size.")
    ] = CHECK_TOLERANCE_MW,
    archive: ArchivePath = "runs",
    as_json: Json = False,
) -> None:
    """Audit anyone's schedule, and list every breach."""
    from eld_tasks.audit import audit
    from eld_tasks.dispatch.schedule import audit_dict
    from flows.options.values import schedule_inputs

    inputs, given = schedule_inputs(case, schedule, load, archive)
    checked = audit(inputs, given.power_mw, tolerance, on=given.on, storage=given.storage)
    result = audit_dict(inputs.case, checked)
    if as_json:
        print_json(result)
    else:
        rows = [
            (
                p.period,
                p.unit or "",
                p.kind,
                figure(p.mw, 4),
                p.message if p.severity == "error" else f"Warning: {p.message}",
            )
            for p in checked.problems
        ]
        if rows:
            print_table(["Period", "Unit", "Kind", "MW", ""], rows, (1, 2, 4))
        print_verdict(result)
    if not checked.feasible:
        raise SystemExit(3)

"""`eld network import`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from eld_tasks.errors import InputError
from flows.cli.terminal import note, print_json
from flows.options.groups import Commit, Json

app = typer.Typer(help="Work with AC networks.", no_args_is_help=True)


@app.command("import")
def import_(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A MATPOWER .m file.")],
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here instead of printing.")] = None,
    commit: Commit = None,
    as_json: Json = False,
) -> None:
    """Turn a MATPOWER case into a JSON case with loss coefficients and its network, to add ramps or zones to."""
    from eld_tasks.inputs.fleets.case_file import load_network_case
    from eld_tasks.inputs.fleets.case_json import format_case
    from eld_tasks.network.coefficients import loss_coefficients
    from eld_tasks.outputs.case_tables import write_case

    case = load_network_case(file, commit)
    if output and output.suffix.lower() in (".m", ".csv", ".xlsx"):
        raise InputError(f"--output {output} would hold JSON. Give a name that ends in .json.")
    loss = loss_coefficients(case)
    if loss is None:
        note(f"The load flow of {file} does not converge at its own load, so it has no loss coefficients.", "red")
        raise SystemExit(3)
    case = replace(case, loss=loss)
    if output is None:
        sys.stdout.write(format_case(case))
        return
    write_case(case, output, "json")
    note(f"Wrote {output}")
    if as_json:
        print_json({"output": str(output)})

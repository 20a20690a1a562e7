"""`eld cases`."""

import sys
from typing import Annotated, Any

import typer

from eld_tasks.model.case import Case
from flows.cli.options import Json
from flows.cli.terminal import print_json, print_table


def cases(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this case as a file to edit.")] = None,
    as_json: Json = False,
) -> None:
    """List the bundled cases, or print one."""
    from eld_tasks.cases import bundled_cases
    from eld_tasks.inputs.case_file import load_case
    from eld_tasks.inputs.case_json import format_case

    if name is not None:
        sys.stdout.write(format_case(load_case(name)))
        return
    listed = [_summary(load_case(bundled)) for bundled in bundled_cases()]
    if as_json:
        print_json({"cases": listed})
        return
    rows = [(c["name"], c["units"], c["periods"], f"{c['peak_mw']:,.0f}", ", ".join(c["has"])) for c in listed]
    print_table(["Case", "Units", "Periods", "Peak MW", "Has"], rows, (0, 4))


def _summary(case: Case) -> dict[str, Any]:
    features = {
        "valve points": any(unit.valve_amp for unit in case.units),
        "zones": any(unit.zones for unit in case.units),
        "ramps": any(unit.ramp_up is not None for unit in case.units),
        "losses": case.loss is not None,
        "emissions": case.emits,
    }
    demand_mw = case.demand_mw or ()
    sizes = {"units": len(case.units), "periods": len(demand_mw), "peak_mw": max(demand_mw, default=0)}
    return {"name": case.name, **sizes, "has": [name for name, has in features.items() if has], "source": case.source}

"""`eld serve`."""

import os
from dataclasses import asdict
from typing import Annotated

import typer

from eld_tasks.errors import InputError
from flows.cli.terminal import note
from flows.options.groups import (
    AimOptions,
    CaseArgument,
    InputOptions,
    PlacementOptions,
    PlanOptions,
    Solvers,
    TrialOptions,
)


def serve(
    case: CaseArgument,
    cron: Annotated[str, typer.Option(metavar="'M H D M W'", help="When to run, in --timezone; such as '0 14 * * *'.")],
    load: InputOptions,
    aim: AimOptions,
    trial: TrialOptions,
    plan: PlanOptions,
    place: PlacementOptions,
    solvers: Solvers = None,
    name: Annotated[str | None, typer.Option(help="The deployment's name.", show_default="the case's")] = None,
) -> None:
    """Run the next local day on a schedule. File names may hold {date} or {date:%Y%m%d}."""
    from eld_tasks.archive.location import Archive, check_run_id, slug_of
    from eld_tasks.inputs.fleets.bundled import bundled_cases
    from eld_tasks.inputs.fleets.case_file import load_case
    from flows.deployment import serve_day_ahead
    from flows.options import values as build

    if load.timezone is None:
        raise InputError("eld serve needs --timezone, to know when the cron fires and which day is next.")
    if place.no_prefect or load.date not in (None, "tomorrow"):
        raise InputError("eld serve always runs tomorrow, with Prefect. Use eld run for --date and --no-prefect.")
    # Refuse now whatever does not depend on tomorrow's files.
    fleet = load_case(case, load.loss, build.read_options(load).mark)
    build.read_options(load).times()
    build.objective(aim).check(fleet)
    build.trial_settings(trial, solvers), build.plan_settings(plan), build.placement(place)
    if load.profile is None:
        build.load_of(fleet, load)

    values = {key: value for group in (load, aim, trial, plan, place) for key, value in asdict(group).items()}
    for key in ("profile", "availability", "loss", "initial"):  # a run may start in another folder
        if values[key] and (key != "initial" or os.path.exists(values[key])):
            values[key] = os.path.abspath(values[key])
    values |= {"archive": Archive(place.archive).url, "solvers": solvers, "date": None}
    parameters = {key: values.pop(key) for key in ("timezone", "archive", "profile", "initial")}
    parameters["case"] = case if case in bundled_cases() else os.path.abspath(case)
    parameters["options"] = {key: value for key, value in values.items() if value is not None}
    serve_day_ahead(check_run_id(name) if name else slug_of(fleet.name), fleet.name, cron, parameters, note)

"""Turn options into the values that the package works with."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.inputs.availability import load_availability
from eld_tasks.inputs.case_file import load_case
from eld_tasks.inputs.profile_file import ReadOptions, load_profile, with_options
from eld_tasks.inputs.schedule_file import load_schedule
from eld_tasks.model.case import Case
from eld_tasks.model.inputs import Inputs, own_profile
from eld_tasks.model.objective import Objective
from eld_tasks.model.profile import Profile
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.settings import TrialSettings
from flows.cli.options import AimOptions, InputOptions, PlacementOptions, PlanOptions, ReadingOptions, TrialOptions
from flows.placement import Placement


def read_options(options: ReadingOptions) -> ReadOptions:
    values = {field.name: getattr(options, field.name) for field in fields(ReadingOptions)}
    return ReadOptions(**{**values, "column": options.column or ()})


def inputs(source: str, options: InputOptions, aim: AimOptions | None = None) -> Inputs:
    objective = Objective(aim.objective, aim.price_penalty, aim.weight) if aim else Objective()
    return _inputs(load_case(source, options.loss, read_options(options).mark), options, objective)


def schedule_inputs(source: str, path: str, options: InputOptions) -> tuple[Inputs, np.ndarray]:
    """A schedule's load is that of the options, or else its own, or else the case's."""
    mark = read_options(options).mark
    case = load_case(source, options.loss, mark)
    schedule = load_schedule(path, case, mark)
    case = replace(
        case, demand_mw=schedule.demand_mw or case.demand_mw, step_minutes=schedule.step_minutes or case.step_minutes
    )
    found = _inputs(case, options, Objective())
    if len(found.profile.demand_mw) != len(schedule.power_mw):
        raise InputError(
            f"{path} has {len(schedule.power_mw)} periods and the load has {len(found.profile.demand_mw)}. "
            "Add a demand_mw column, or give --profile or --demand."
        )
    return found, schedule.power_mw


def _inputs(case: Case, options: InputOptions, objective: Objective) -> Inputs:
    reading = read_options(options)
    if options.profile is not None and options.demand is not None:
        raise InputError("--profile and --demand both give the load; keep one.")
    if options.profile is not None:
        profile = load_profile(options.profile, reading, case.step_minutes)
    elif options.column or options.unit:
        raise InputError("--column and --unit apply only with --profile FILE.")
    else:
        given = own_profile(case) if options.demand is None else Profile((options.demand,), case.step_minutes / 60)
        profile = with_options(given, reading)
    cap_mw = None if options.availability is None else load_availability(options.availability, case, profile, reading)
    return Inputs(case, profile, objective, cap_mw)


def trial_settings(
    options: TrialOptions, solvers: str | None, default: Sequence[str], trials: int = 10
) -> TrialSettings:
    names = default if solvers is None else [name.strip() for name in solvers.split(",") if name.strip()]
    count = trials if options.trials is None else options.trials
    return TrialSettings(tuple(names), count, options.population, options.iterations, options.seed, options.params())


def plan_settings(options: PlanOptions, look_ahead: str = "plan") -> PlanSettings:
    return PlanSettings(options.look_ahead or look_ahead, options.effort, options.time_limit)


def placement(options: PlacementOptions) -> Placement:
    tags = tuple(options.tag or ())
    return Placement(options.archive, options.run_id, tags, options.scheduler, options.workers, not options.no_prefect)

"""Turn options into the values that the package works with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eld_tasks.errors import InputError
from eld_tasks.inputs.case_file import load_case
from eld_tasks.inputs.profile_file import load_profile
from eld_tasks.inputs.schedule_file import load_schedule
from eld_tasks.model.case import Case
from eld_tasks.model.inputs import Inputs, own_profile
from eld_tasks.model.objective import Objective
from eld_tasks.model.profile import Profile
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.settings import TrialSettings
from flows.cli.options import AimOptions, InputOptions, PlacementOptions, PlanOptions, TrialOptions
from flows.placement import Placement


def inputs(source: str, options: InputOptions, aim: AimOptions | None = None) -> Inputs:
    case = load_case(source)
    objective = Objective(aim.objective, aim.price_penalty, aim.weight) if aim else Objective()
    return Inputs(case, _profile(case, options), objective)


def schedule_inputs(source: str, path: str, options: InputOptions) -> tuple[Inputs, np.ndarray]:
    """A schedule's load is that of the options, or else its own, or else the case's."""
    case = load_case(source)
    schedule = load_schedule(path, case)
    case = replace(
        case, demand_mw=schedule.demand_mw or case.demand_mw, step_minutes=schedule.step_minutes or case.step_minutes
    )
    profile = _profile(case, options)
    if len(profile.demand_mw) != len(schedule.power_mw):
        raise InputError(
            f"{path} has {len(schedule.power_mw)} periods and the load has {len(profile.demand_mw)}. "
            "Add a demand_mw column, or give --profile or --demand."
        )
    return Inputs(case, profile), schedule.power_mw


def _profile(case: Case, options: InputOptions) -> Profile:
    if options.profile is not None:
        if options.demand is not None:
            raise InputError("--profile and --demand both give the load; keep one.")
        return load_profile(options.profile, options.column or (), options.peak)
    if options.column:
        raise InputError("--column applies only with --profile FILE.")
    profile = own_profile(case) if options.demand is None else Profile((options.demand,), case.step_minutes / 60)
    return profile if options.peak is None else profile.scaled_to(options.peak)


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

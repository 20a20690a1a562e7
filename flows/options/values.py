"""Turn options into the values that the package works with."""

import logging
import math
import os
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from eld_tasks.dispatch.request import Request
from eld_tasks.errors import InputError, choices
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.inputs.series.availability import load_availability
from eld_tasks.inputs.series.profile_file import ReadOptions, load_profile, with_options
from eld_tasks.inputs.series.schedule_file import load_schedule
from eld_tasks.model.case import Case
from eld_tasks.model.inputs import Inputs, own_profile
from eld_tasks.model.objective import Objective
from eld_tasks.model.profile import Profile
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.registry import DEFAULT_SOLVERS
from eld_tasks.solvers.settings import TrialSettings
from flows.options.groups import AimOptions, InputOptions, PlacementOptions, PlanOptions, ReadingOptions, TrialOptions
from flows.runtime.placement import Placement

log = logging.getLogger(__name__)


def read_options(options: ReadingOptions) -> ReadOptions:
    values = {field.name: getattr(options, field.name) for field in fields(ReadingOptions)}
    return ReadOptions(**{**values, "column": options.column or ()})


def objective(aim: AimOptions) -> Objective:
    return Objective(aim.objective, aim.price_penalty, aim.weight)


def inputs(source: str, options: InputOptions, aim: AimOptions, archive: str, run_id: str | None = None) -> Inputs:
    case = load_case(source, options.loss, read_options(options).mark)
    return _inputs(case, load_of(case, options), options, objective(aim), archive, run_id)


def schedule_inputs(source: str, path: str, options: InputOptions, archive: str) -> tuple[Inputs, np.ndarray]:
    """A schedule's load is that of the options, or else its own, or else the case's."""
    reading = read_options(options)
    case = load_case(source, options.loss, reading.mark)
    schedule = load_schedule(path, case, reading)
    case = replace(
        case, demand_mw=schedule.demand_mw or case.demand_mw, step_minutes=schedule.step_minutes or case.step_minutes
    )
    profile = load_of(case, options)
    if len(profile.demand_mw) != len(schedule.power_mw):
        raise InputError(
            f"{path} has {len(schedule.power_mw)} periods and the load has {len(profile.demand_mw)}. "
            "Add a demand_mw column, or give --profile or --demand."
        )
    if schedule.step_minutes and not math.isclose(schedule.step_minutes, profile.step_hours * 60):
        raise InputError(
            f"{path} has periods of {schedule.step_minutes:g} minutes and the load has {profile.step_hours * 60:g}. "
            "Give a load of the same periods."
        )
    if options.profile is None or not (profile.date or profile.start_minute):
        profile = schedule.placed(profile)
    elif profile.time_utc and schedule.start.time_utc not in (None, profile.time_utc[0]):
        log.warning("%s starts at %s UTC, and the load at %s.", path, schedule.start.time_utc, profile.time_utc[0])
    return _inputs(case, profile, options, Objective(), archive, None), schedule.power_mw


def load_of(case: Case, options: InputOptions) -> Profile:
    reading = read_options(options)
    if options.profile is not None and options.demand is not None:
        raise InputError("--profile and --demand both give the load; keep one.")
    if options.profile is not None:
        return load_profile(dated(options.profile, reading), reading, case.step_minutes)
    if options.column or options.unit:
        raise InputError("--column and --unit apply only with --profile FILE.")
    return with_options(
        own_profile(case) if options.demand is None else Profile((options.demand,), case.step_minutes / 60), reading
    )


def _inputs(
    case: Case, profile: Profile, options: InputOptions, aim: Objective, archive: str, run_id: str | None
) -> Inputs:
    reading = read_options(options)
    cap_mw = None
    if options.availability is not None:
        cap_mw = load_availability(dated(options.availability, reading), case, profile, reading)
    if options.initial is not None:
        from eld_tasks.archive.initial import start_from

        case = start_from(case, options.initial, archive, profile.date, run_id, options.decimal)
    return Inputs(case, profile, aim, cap_mw)


def dated(path: str, reading: ReadOptions) -> str:
    """A file's name with the day put in for `{date}`, `{date:%d%m}` or a bare `%Y%m%d`."""
    day = reading.times().day
    if day is None or os.path.exists(path):
        return path
    return re.sub(
        r"\{date(?::([^}]*))?\}|(%[Yymdjb])", lambda found: day.strftime(found[1] or found[2] or "%Y-%m-%d"), path
    )


def trial_settings(options: TrialOptions, solvers: str | None, trials: int = 10) -> TrialSettings:
    names = DEFAULT_SOLVERS if solvers is None else tuple(name.strip() for name in solvers.split(",") if name.strip())
    count = trials if options.trials is None else options.trials
    return TrialSettings(names, count, options.population, options.iterations, options.seed, options.params())


def plan_settings(options: PlanOptions) -> PlanSettings:
    return PlanSettings(options.look_ahead, options.effort, options.time_limit)


def placement(o: PlacementOptions) -> Placement:
    return Placement(
        o.archive, o.run_id, tuple(o.tag or ()), o.scheduler, o.workers, not o.no_prefect, o.worker_timeout
    )


def run_from_values(source: str, values: Mapping[str, Any]) -> tuple[Request, Placement]:
    """What `eld run` would do with these options, named as in Python."""
    groups = InputOptions, AimOptions, TrialOptions, PlanOptions, PlacementOptions
    known = ["solvers", *(field.name for group in groups for field in fields(group))]
    for key in values.keys() - known:
        raise InputError(f"The option {key!r} is unknown. {choices(key, known, 60)}")
    load, aim, trial, plan, place = (_group(group, values) for group in groups)
    solvers = ",".join(values["solvers"]) if isinstance(values.get("solvers"), list) else values.get("solvers")
    request = Request(inputs(source, load, aim, place.archive), trial_settings(trial, solvers), plan_settings(plan))
    return request, placement(place)


def _group(group: type, values: Mapping[str, Any]) -> Any:
    given = {field.name: values[field.name] for field in fields(group) if field.name in values}
    try:
        return TypeAdapter(group).validate_python(given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"The option {fault['loc'][0]} is {fault['input']!r}: {fault['msg']}.") from None

"""Turn the options of `eld simulate` into a request over a long load, and the settings of its series."""

import logging
import os
from dataclasses import replace
from datetime import date, timedelta

from eld_tasks.dispatch.request import Request
from eld_tasks.errors import InputError, LineError
from eld_tasks.inputs.series.alignment import load_beside
from eld_tasks.inputs.series.profile_file import ReadOptions, read_long_profile, with_options
from eld_tasks.inputs.times.stamps import Extent
from eld_tasks.model.calendar import averaged, cut_from_day, periods_held_for
from eld_tasks.model.case import Case
from eld_tasks.model.inputs import own_long_profile
from eld_tasks.model.keys import check_periods, map_series
from eld_tasks.model.profile import LongProfile, Profile
from eld_tasks.operation.days import SeriesSettings, asked_days
from flows.options.groups import InputOptions, RunOptions, SeriesOptions
from flows.options.values import (
    build_case,
    build_objective,
    build_plan_settings,
    build_reading,
    build_trial_settings,
    dated,
    dated_by_case,
    matched,
    with_side_files,
)

log = logging.getLogger(__name__)


def build_series(source: str, options: RunOptions, series: SeriesOptions) -> tuple[Request, SeriesSettings]:
    """What a series is to compute. Its inputs end with the last day's overlap."""
    settings = SeriesSettings(series.days, series.overlap, keep_going=series.keep_going)
    load = options.load
    reading = build_reading(load)
    _check_combination(load, series, reading)
    case = build_case(source, load, reading)
    if load.profile is None:
        case, profile = _own_load(case, load.demand, reading, settings)
    else:
        case, profile = _file_load(case, load.profile, reading, settings)
    days = asked_days(profile, settings)
    kept = profile.first(days[-1].stop)
    if (hours := (days[-1].stop - days[-1].start) * profile.step_hours) < 23 - profile.step_hours / 2 and days[1:]:
        log.warning("The load ends %g hours into its last day, %s.", hours, days[-1].name)
    scale = _scale(kept, reading.peak)
    profile = replace(profile, demand_mw=tuple(mw * scale for mw in profile.demand_mw))
    if series.actual is not None:
        settings = replace(settings, actual_mw=tuple(mw * scale for mw in _actual(series, kept, reading)))
    place = options.place
    if load.initial == "latest":
        load = replace(load, initial=_latest(case, profile, place.archive, place.run_id))
    inputs = with_side_files(case, profile, load, reading, build_objective(options.aim), place.archive, None)
    trials = build_trial_settings(options.trial, options.solvers)
    return Request(inputs, trials, build_plan_settings(options.plan)), settings


def _check_combination(load: InputOptions, series: SeriesOptions, reading: ReadOptions) -> None:
    if load.profile is not None and load.demand is not None:
        raise InputError("--profile and --demand both give the load; keep one.")
    if (load.column or load.unit) and load.profile is None and series.actual is None:
        raise InputError("--column and --unit apply only with --profile FILE or --actual FILE.")
    if series.actual_column and series.actual is None:
        raise InputError("--actual-column applies only with --actual FILE.")
    same_file = series.actual and load.profile and os.path.realpath(series.actual) == os.path.realpath(load.profile)
    if same_file and load.column and not series.actual_column:
        log.warning("--actual reads the same column as --profile. --actual-column names another.")
    for path in filter(None, (load.profile, load.availability, load.reserve, series.actual)):
        if dated(path, reading) != path:
            raise InputError(f"{path} names a file for each day. A series needs one file that covers all its days.")


def _own_load(
    case: Case, demand: float | None, reading: ReadOptions, settings: SeriesSettings
) -> tuple[Case, LongProfile]:
    """The case's own load, or one period at a given demand."""
    unscaled = replace(reading, peak=None)
    if demand is not None:
        return case, with_options(LongProfile((demand,), case.step_minutes / 60), unscaled)
    if case.start is None:
        profile = with_options(own_long_profile(case), unscaled)
    else:
        if day := reading.times().day:
            case = cut_from_day(case, day, reading.timezone)
        case = averaged(case, reading.step) if reading.step else case
        profile = own_long_profile(case, reading.timezone)
    check_periods(case, len(profile.demand_mw))
    profile = profile.first(asked_days(profile, settings)[-1].stop + settings.overlap_periods(profile.step_hours))
    return _first(case, len(profile.demand_mw)), profile


def _file_load(case: Case, path: str, reading: ReadOptions, settings: SeriesSettings) -> tuple[Case, LongProfile]:
    """A file's load, and the case to match. The last overlap is cut short where the case's series end."""
    read = read_long_profile(path, reading, Extent(settings.days, settings.overlap_hours), case.step_minutes)
    for note in read.notes:
        log.warning("%s: %s", read.place, note)
    profile = read.profile
    assert isinstance(profile, LongProfile)
    if case.start is None:
        return (case if settings.days is None else _first(case, len(profile.demand_mw))), profile
    profile = dated_by_case(case, profile)
    held = periods_held_for(replace(case, demand_mw=None), profile)
    if held is not None:
        profile = profile.first(max(held, asked_days(profile, settings)[-1].stop))
    return matched(case, profile)


def _first(case: Case, periods: int) -> Case:
    cut = map_series(case, lambda series: series[:periods])
    return replace(cut, demand_mw=case.demand_mw and case.demand_mw[:periods])


def _scale(days: Profile, peak_mw: float | None) -> float:
    """The factor that brings the highest load of the days to `--peak`. The overlap and the actual load share it."""
    return 1.0 if peak_mw is None else max(days.scaled_to(peak_mw).demand_mw) / max(days.demand_mw)


def _actual(series: SeriesOptions, days: LongProfile, reading: ReadOptions) -> tuple[float, ...]:
    """The actual load of the days. A file that lacks the forecast's `--column` may still have one plain load."""
    assert series.actual is not None
    try:
        try:
            return load_beside(series.actual, days, replace(reading, column=series.actual_column or reading.column))
        except InputError as error:
            if series.actual_column or not reading.column or isinstance(error, LineError):
                raise
            return load_beside(series.actual, days, replace(reading, column=()))
    except InputError as error:
        raise InputError(f"--actual: {error}".replace("--column", "--actual-column")) from None


def _latest(case: Case, profile: Profile, archive: str, series_id: str | None) -> str | None:
    """The store that `--initial latest` means. For a series that is resumed, it is the one that was latest then."""
    from eld_tasks.archive.query import list_runs

    runs = [run for run in list_runs(archive, case.name) if run["kind"] == "run" and run["created"]]
    began = min((run["created"] for run in runs if series_id in run["tags"]), default=None)
    before = profile.date and (date.fromisoformat(profile.date) - timedelta(days=1)).isoformat()
    earlier = [run for run in runs if series_id not in run["tags"] and (began is None or run["created"] <= began)]
    fitting = [run for run in earlier if run["status"] == "feasible" and before in (None, run["date"])]
    if not fitting:
        which = f"no feasible run of {case.name}" + (f" for {before}" if before else "")
        log.warning("--initial latest: there is %s in %s, so the case's own p_initial is used.", which, archive)
        return None
    log.warning("Starting from the end of the run %s.", fitting[-1]["run_id"])
    return str(fitting[-1]["store"])

"""The flow of many days: each is planned with the hours after it, kept as an ordinary run, and starts the next."""

from dataclasses import replace
from functools import partial

import xarray as xr

from eld_tasks.archive.dataset import chain_dataset
from eld_tasks.archive.location import check_run_id, new_run_id
from eld_tasks.archive.query import run_summary
from eld_tasks.archive.reading import stored_schedule
from eld_tasks.archive.series import claim_series
from eld_tasks.dispatch.request import Request
from eld_tasks.kernels.random import stream_key
from eld_tasks.model.inputs import Inputs
from eld_tasks.operation.days import Day, SeriesSettings, day_inputs, days_of, window_inputs, with_actual
from eld_tasks.operation.rolling import Handover, finish_day, handover, plan_window, series_attributes, window_horizon
from eld_tasks.operation.totals import SeriesRun
from flows.day_ahead_flow import dispatch_periods
from flows.runtime.placement import Placement
from flows.runtime.run import Run, checked_horizon, resumable
from flows.runtime.session import Progress, Session, no_progress, open_session


def simulate(
    request: Request,
    placement: Placement = Placement(),
    settings: SeriesSettings = SeriesSettings(),
    progress: Progress = no_progress,
) -> SeriesRun:
    """Schedule day after day on one cluster and one server. An infeasible day ends the series, and is returned too."""
    request = request.looking_ahead("plan")
    days = days_of(request.inputs, settings)
    checked_horizon(replace(request, inputs=window_inputs(request.inputs, days[0], None)))
    series_id = placement.run_id or new_run_id(request.inputs.case.name)
    check_run_id(f"{series_id}-{days[0].name}")
    marks = {"days": len(days), "overlap": settings.overlap_hours, "actual": stream_key(settings.actual_mw)}
    with resumable(series_id), open_session(replace(placement, tags=(*placement.tags, series_id))) as session:
        claim_series(
            session.archive, series_id, request.fingerprints() | {key: str(mark) for key, mark in marks.items()}
        )
        steps = partial(_days, session, series_id, request, settings, days, progress)
        return session.flow("series", series_id, steps, failure=lambda series: series.failure)


def _days(
    session: Session, series_id: str, request: Request, settings: SeriesSettings, days: list[Day], progress: Progress
) -> SeriesRun:
    series = SeriesRun(series_id)
    before = None
    for done, day in enumerate(days):
        forecast = actual = window_inputs(request.inputs, day, before.state if before else None)
        if settings.actual_mw is not None:
            actual = with_actual(forecast, day, settings.actual_mw)
        kept = replace(request, inputs=day_inputs(actual, day))
        run = Run(session, "run", kept, f"{series_id}-{day.name}")
        stored = run.workspace.finished()
        progress("Simulating" if stored is None else "Reading finished days", done, len(days))
        if stored is None:
            stored = _day(run, series_id, kept, forecast, actual, before)
        schedule = stored_schedule(stored)
        series = series.with_day(schedule, run_summary(run.run_id, stored.attrs, run.store))
        if schedule.failure and not settings.keep_going:
            break
        before = handover(schedule, stored.attrs)
    return series


def _day(
    run: Run, series_id: str, kept: Request, forecast: Inputs, actual: Inputs, before: Handover | None
) -> xr.Dataset:
    fanout = run.session.fanout
    horizon = checked_horizon(kept)
    expected = window_horizon(forecast, before)
    window = expected if actual is forecast else window_horizon(actual, before)
    planned = run.step("plan", plan_window, expected, window, kept, fanout)
    chain = dispatch_periods(run, kept, window, planned.plan, horizon.periods, no_progress)
    schedule = finish_day(kept.inputs, horizon, planned.plan, chain, fanout)
    attrs = run.workspace.attrs | series_attributes(series_id, horizon, planned, schedule)
    return run.task("archive", run.workspace.publish, chain_dataset(kept, horizon, schedule, chain, attrs))

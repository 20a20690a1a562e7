"""The state before the first period, from an earlier run or a file."""

import json
import logging
import os
from datetime import date, timedelta

import numpy as np

from eld_tasks.archive.query import list_runs
from eld_tasks.archive.reading import Location, open_run, with_schedule
from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.case_json import case_from_dict
from eld_tasks.inputs.series.profile_file import ReadOptions
from eld_tasks.inputs.series.schedule_file import ScheduleFile, load_schedule
from eld_tasks.limits import CHECK_TOLERANCE_MW
from eld_tasks.model.case import Case
from eld_tasks.model.declared import take
from eld_tasks.model.state import State, free_state, initial_state
from eld_tasks.model.storage import Store

log = logging.getLogger(__name__)


def start_from(
    case: Case, initial: str, archive: Location, day: str | None, own_id: str | None = None, decimal: str | None = None
) -> Case:
    """The case starting from the last period of a run, of a schedule file, or of the `latest` run before `day`.

    With commitment, the hours on and off carry over. A unit that keeps one status through a file has long had it.
    Stores take their levels by name.
    """
    if initial == "latest":
        latest = _latest_store(case, archive, day, own_id)
        if latest is None:
            return case
        initial = latest
    if os.path.isfile(initial):
        schedule = load_schedule(initial, case, ReadOptions(decimal=decimal))
        step_hours = (schedule.step_minutes or case.step_minutes) / 60
        state = _after(free_state(len(case.units)), schedule.power_mw, schedule.on, step_hours)
        return _with_levels(state, case, _last_levels(case, schedule, step_hours, initial), initial).starting(case)
    return _last_state(case, initial, archive).starting(case)


def _after(state: State, power_mw: np.ndarray, on: np.ndarray, step_hours: float) -> State:
    for outputs, statuses in zip(power_mw, on, strict=True):
        state = state.after(outputs, statuses, step_hours)
    return state


def _last_levels(case: Case, schedule: ScheduleFile, step_hours: float, initial: str) -> dict[str, float]:
    """Each store's level at the end of a file. Where that has none, they follow from the case's and the flows."""
    flows = schedule.storage
    if flows is None:
        return {}
    if flows.energy_mwh.size:
        return {store.name: float(mwh) for store, mwh in zip(case.storage, flows.energy_mwh[-1], strict=True)}
    log.warning("--initial %s has no levels, so they are worked out from each store's initial_mwh.", initial)
    stores = zip(case.storage, flows.charge_mw.T, flows.discharge_mw.T, strict=True)
    return {store.name: _level_after(store, taken, given, step_hours, initial) for store, taken, given in stores}


def _level_after(store: Store, charge_mw: np.ndarray, discharge_mw: np.ndarray, hours: float, initial: str) -> float:
    if store.cyclic:
        return store.initial_mwh
    if isinstance(store.inflow_mw, tuple):
        raise InputError(
            f"--initial {initial}: the inflow of store {store.name} in those periods is not known, so neither is its "
            f"level. Add a column such as '{store.name} energy_mwh' for each store."
        )
    level = store.initial_mwh
    for gain_mw in charge_mw * store.charge_efficiency - discharge_mw / store.discharge_efficiency + store.inflow_mw:
        level = min(level * (1 - store.loss_per_hour) ** hours + hours * float(gain_mw), store.energy_mwh)
    return level


def _with_levels(state: State, case: Case, levels: dict[str, float], initial: str) -> State:
    """The state with the levels in the order of the case's stores. One that has none keeps its own."""
    carried = []
    for store in case.storage:
        level = levels.get(store.name, np.nan)
        if store.cyclic:
            log.warning("--initial %s: store %s is cyclic, so its level is not carried over.", initial, store.name)
        elif np.isnan(level):
            log.warning("--initial %s has no level for store %s, so its initial_mwh is used.", initial, store.name)
        elif not -CHECK_TOLERANCE_MW <= level <= store.energy_mwh + CHECK_TOLERANCE_MW:
            log.warning(
                "--initial %s: store %s cannot hold %g MWh, and starts at its limit.", initial, store.name, level
            )
        carried.append(store.initial_mwh if store.cyclic or np.isnan(level) else level)
    return state._replace(energy_mwh=np.array(carried, float))


def _latest_store(case: Case, archive: Location, day: str | None, own_id: str | None) -> str | None:
    before = day and (date.fromisoformat(day) - timedelta(days=1)).isoformat()
    listed = list_runs(archive, case.name, before, "feasible")
    runs = [run for run in listed if run["kind"] == "run" and run["run_id"] != own_id]
    if not runs:
        which = f"no feasible run of {case.name}" + (f" for {before}" if before else "")
        log.warning("--initial latest: there is %s in %s, so the case's own p_initial is used.", which, archive)
        return None
    log.warning("Starting from the end of the run %s.", runs[-1]["run_id"])
    return str(runs[-1]["store"])


def _last_state(case: Case, initial: str, archive: Location) -> State:
    """The state at the end of a stored run, in the order of the case's units."""
    try:
        run = open_run(initial, archive)
    except InputError as error:
        raise InputError(f"--initial {initial}: there is no such file, so it is taken as a run. {error}") from None
    run = with_schedule(run)
    position = {name: i for i, name in enumerate(run["unit"].values.tolist())}
    if missing := [name for name in case.unit_names if name not in position]:
        raise InputError(f"--initial {initial} has no unit {missing[0]}. Give a run of the same fleet, or a file.")
    if run.attrs["status"] != "feasible":
        log.warning("--initial %s is an infeasible run; its last outputs are used as they are.", initial)
    order = np.array([position[name] for name in case.unit_names])
    stored = case_from_dict(json.loads(run.attrs["case_json"]), initial)
    before = initial_state(stored) if stored.commits else free_state(len(stored.units))
    on = run["on"].values.astype(bool) if "on" in run else ~np.isnan(run["available_mw"].values)
    state = take(_after(before, run["power_mw"].values, on, run.attrs["step_hours"]), "unit", order)
    levels = {}
    if "energy_mwh" in run and run.sizes.get("store"):
        levels = dict(zip(run["store"].values.tolist(), run["energy_mwh"].values[-1].tolist(), strict=True))
    return _with_levels(state, case, levels, initial)

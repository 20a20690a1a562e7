"""`eld profile`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from eld_tasks.outputs.words import figure
from flows.cli.terminal import note, print_json, say
from flows.options.groups import Json, ReadingOptions

if TYPE_CHECKING:
    from eld_tasks.model.profile import Profile

_BLOCKS = " ▁▂▃▄▅▆▇█"
_CHART_ROWS = 6
_CHART_COLUMNS = 64


def profile(
    file: Annotated[str, typer.Argument(metavar="FILE")], options: ReadingOptions, as_json: Json = False
) -> None:
    """Show how a load file is read."""
    from eld_tasks.inputs.series.profile_file import read_profile
    from flows.options.values import build_reading, dated

    how = build_reading(options)
    reading = read_profile(dated(file, how), how)
    load = reading.profile
    for text in reading.notes:
        note(text, "yellow")
    if as_json:
        known = {"demand_mw": list(load.demand_mw), "time_utc": load.iso_times(), "step_hours": load.step_hours}
        about = {"timezone": load.timezone, "date": load.date, "columns": reading.columns, "unit": reading.unit}
        print_json({**known, **about, "stamp": reading.stamp, "notes": reading.notes})
        return
    minutes = load.step_hours * 60
    peak = max(load.demand_mw)
    clock = _clock(load)
    averaged = f", averaged from {reading.file_step_minutes:g}" if reading.file_step_minutes != round(minutes) else ""
    converted = " per period, turned into MW" if reading.unit.endswith("h") else ""
    marks = f"; a label marks its period's {reading.stamp} (--stamp)" if reading.stamp else ""
    facts = {
        "Column": " + ".join(reading.columns),
        "Unit": f"{reading.unit}{converted} (--unit)",
        "Time": ", ".join(reading.time_columns) + marks if reading.time_columns else "none; rows are taken in order",
        "Step": f"{minutes:g} minutes{averaged}; {len(load.demand_mw)} periods",
        "Zone": load.timezone or ("from the file's offsets" if load.time_utc else "unknown (--timezone)"),
        "Start": f"{load.date or 'no date'}, {clock[0]}"
        + (f" ({load.time_utc[0]:%Y-%m-%d %H:%M} UTC)" if load.time_utc else ""),
        "Peak": f"{figure(peak, 1)} MW at {clock[load.demand_mw.index(peak)]}",
    }
    for name, text in facts.items():
        say(f"{name:<7} {text}")
    say()
    for line in _chart(load.demand_mw, clock):
        say(line)


def _clock(load: "Profile") -> list[str]:
    if load.time_utc and load.timezone:
        return [f"{time:%H:%M}" for time in load.local_times() or ()]
    minutes = (round(load.start_minute + k * load.step_hours * 60) for k in range(len(load.demand_mw)))
    return [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]


def _chart(values: Sequence[float], clock: Sequence[str]) -> list[str]:
    size = -(-len(values) // _CHART_COLUMNS)
    repeat = max(_CHART_COLUMNS // len(values), 1)
    bars = [max(values[k : k + size]) for k in range(0, len(values), size) for _ in range(repeat)]
    low = min(values)
    high = max(values)
    eighths = [1 + round((bar - low) / (high - low or 1) * (8 * _CHART_ROWS - 1)) for bar in bars]
    labels = [figure(high, 0), *[""] * (_CHART_ROWS - 2), figure(low, 0)]
    rows = ("".join(_BLOCKS[min(max(n - 8 * level, 0), 8)] for n in eighths) for level in reversed(range(_CHART_ROWS)))
    lines = [f"{label:>7} {row}" for label, row in zip(labels, rows, strict=True)]
    return [*lines, f"{'MW':>7} {clock[0]}{clock[-1]:>{len(bars) - len(clock[0])}}"]

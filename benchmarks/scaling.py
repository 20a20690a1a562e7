"""Time and memory of `eld run --no-prefect` at ten times the periods, and at ten times the units."""

from dataclasses import replace

from benchmarks.common import case_file, eld, row, table
from eld_tasks.inputs.fleets.case_file import load_case
from tests.fleets import random_case


def main():
    day = load_case("ded10")
    pairs = {
        "`ded10`, 24 and 240 periods": (day, replace(day, name="ten-days", demand_mw=day.demand_mw * 10)),
        "Made-up fleets, 50 and 500 units": (random_case(1, 50, 24), random_case(2, 500, 24)),
    }
    table("Pair", "Time", "Ratio", "Memory", "Ratio")
    for name, cases in pairs.items():
        (_, *small), (_, *large) = (eld("run", case_file(case), "--no-prefect", measure_memory=True) for case in cases)
        cells = [
            (f"{a:.0f} and {b:.0f} {unit}", f"{b / a:.1f}")
            for a, b, unit in zip(small, large, ("s", "MB"), strict=True)
        ]
        row(name, *cells[0], *cells[1])

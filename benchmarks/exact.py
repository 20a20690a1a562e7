"""The time to prove one period's optimum, beside SCIP with a limit of 60 s."""

import numpy as np

from benchmarks.common import replica, row, table, timed
from eld_tasks.dispatch.one_period import solve
from eld_tasks.inputs.fleets.case_file import load_case
from tests.fleets import inputs_of, random_case
from tests.oracles import scip_optimum


def main():
    table("Case", "Cost", "Gap", "`exact`", "SCIP")
    for case in [*map(load_case, ("gaing15", "singh6", "sinha13", "sinha40", "sindhuja56")), replica("sinha40", 4)]:
        runs = [timed(solve, inputs_of(case)) for _ in range(7)]
        found, seconds, peer = runs[0][0], np.median([seconds for _, seconds in runs]), ""
        if len(case.units) <= 40:
            (cost, proved), scip_seconds = timed(scip_optimum, case)
            peer = f"{scip_seconds:.1f} s ({scip_seconds / seconds:,.0f}×)" + (
                f", {cost:,.2f} not proved" * (not proved)
            )
        row(f"`{case.name}`", f"{found.cost:,.4f}", f"{found.gap:.0e}", f"{seconds * 1e3:.0f} ms", peer)
    runs = [timed(solve, inputs_of(random_case(seed, 120, zones=False, ramps=False, plain=True))) for seed in range(50)]
    gap, seconds = max(found.gap for found, _ in runs), [seconds for _, seconds in runs]
    row(
        "50 random fleets of 120 units",
        "",
        f"{gap:.0e}",
        f"median {np.median(seconds):.2f} s, most {max(seconds):.1f} s",
        "",
    )

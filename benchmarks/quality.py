"""The default effort beside a search five times as long from another seed, on made-up fleets with zones and losses."""

from benchmarks.common import horizon_of, row, table, timed
from eld_tasks.fanout import Threads
from eld_tasks.planning.plan import make_plan
from eld_tasks.planning.settings import PlanSettings
from tests.fleets import random_case

FLEETS = [
    (6, 24, "definite"),
    (12, 24, "indefinite"),
    (30, 24, "definite"),
    (6, 96, "indefinite"),
    (12, 96, "definite"),
]


def main():
    table("Units", "Periods", "B", "Default", "Above the long search", "Gap", "Time")
    for seed, (units, periods, loss) in enumerate(FLEETS):
        horizon = horizon_of(random_case(seed, units, periods, loss=loss, step_minutes=1440 / periods))
        plan, seconds = timed(make_plan, horizon, PlanSettings(), 0, Threads())
        long = horizon.objective(make_plan(horizon, PlanSettings(effort="thorough"), 1, Threads()).power_mw)
        cost = horizon.objective(plan.power_mw)
        row(
            units,
            periods,
            loss,
            f"{cost:,.0f}",
            f"{cost / long - 1:z.4%}",
            f"{1 - plan.lower_bound / cost:.2%}",
            f"{seconds:.0f} s",
        )

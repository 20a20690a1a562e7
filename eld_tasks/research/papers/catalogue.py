"""Each paper's source and settings. `printed.json` holds its figures, with the table that prints each."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from eld_tasks.errors import InputError, choices


@dataclass(frozen=True)
class Printed:
    """`printed` is the objective as the table gives it, which is `scale` times its value in the case's units."""

    paper: str
    table: str
    case: str
    demand_mw: float
    objective: str
    method: str
    printed: float
    scale: float
    power_mw: list[float] | None


@dataclass(frozen=True)
class Paper:
    """`more_methods` run beside those in the paper's tables. Settings that a paper does not give are ours."""

    source: str
    trials: int
    iterations: int
    params: Mapping[str, float] = field(default_factory=dict)
    more_methods: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    has_load_flow: bool = False


_SINGH_FLIGHT = {"c1": 2, "c2": 2, "w_max": 0.9, "w_min": 0.4, "v_max": 0.2}

PAPERS = {
    "singh": Paper(
        "Singh and Kumar, Economic Load Dispatch with Valve Point Loading Effect and Generator Ramp Rate Limits "
        "Constraint using MRPSO",
        trials=100,
        iterations=100,
        params={
            **{f"{method}.{key}": value for method in ("pso", "cpso") for key, value in _SINGH_FLIGHT.items()},
            **{f"wipso.{key}": _SINGH_FLIGHT[key] for key in ("w_max", "w_min", "v_max")},
            **{"cpso.phi": 4.1, "mrpso.alpha_max": 0.45, "mrpso.alpha_min": 0.35},
        },
    ),
    "sindhuja": Paper(
        "Sindhuja and Reddy, Evolutionary Programming Techniques for Solving Non-Convex Economic Load Dispatch "
        "Breach with Valve-Point Loading Effect, IJRASET 6(IX), 2018",
        trials=50,
        iterations=150,
        params={"pso.c1": 1, "pso.c2": 1, "de.F": 0.9, "de.CR": 0.75},
    ),
    "ghorui": Paper(
        "Ghorui, Ghosh and Maity, on grey wolf optimisation with ramp limits, prohibited zones and losses",
        trials=50,
        iterations=150,
        params={"gwo.a_max": 2, "cgwo.a_max": 2, "cgwo.phi": 4.1},
        more_methods=("cgwo",),
        notes=("The paper quotes ctpso from another; its dispatch is audited, and the method is not run.",),
    ),
    "gupta": Paper(
        "Gupta, Swarnkar, Wadhvani and Wadhvani, Combined Economic Emission Dispatch Breach of Thermal Generating "
        "Units Using Particle Swarm Optimization",
        trials=50,
        iterations=150,
        notes=("The paper prints gupta6's costs at 45 times their value; they are divided by 45 here.",),
        has_load_flow=True,
    ),
}


def find_paper(name: str) -> Paper:
    if name not in PAPERS:
        raise InputError(f"There is no paper {name!r}. {choices(name, PAPERS)}")
    return PAPERS[name]


def printed_results(paper: str) -> list[Printed]:
    """The rows of a paper's tables of results."""
    rows = json.loads(Path(__file__).with_name("printed.json").read_text())
    return [Printed(**row) for row in rows if row["paper"] == paper]

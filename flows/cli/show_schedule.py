"""A schedule for a person to read. It takes what `--json` prints, so a stored run shows the same way."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from eld_tasks.outputs.words import figure
from flows.cli.terminal import console, note, print_json, print_table, say

if TYPE_CHECKING:
    from eld_tasks.model.profile import Profile

_MOST_PROBLEMS = 12
_MOST_CELLS = 6_000


def report(result: dict[str, Any], as_json: bool, profile: "Profile") -> None:
    """Print a result, and exit with 3 if it is infeasible."""
    if as_json:
        print_json(result)
    else:
        print_outputs(result, profile)
        print_verdict(result)
    print_problems(result)
    if result["status"] != "feasible":
        raise SystemExit(3)


def print_outputs(result: Mapping[str, Any], profile: "Profile") -> None:
    units = result["units"]
    power = result["power_mw"]
    if len(power) == 1:
        totals = [("Demand", result["demand_mw"][0]), ("Loss", result["loss_mw"][0])]
        print_table(
            ["Unit", "MW"], [(name, figure(mw, 4)) for name, mw in [*zip(units, power[0], strict=True), *totals]]
        )
        return
    lead = {"Period": [str(t) for t in range(1, len(power) + 1)]}
    if times := profile.local_times():
        lead["Start" if profile.timezone else "Start, UTC"] = [f"{time:%H:%M}" for time in times]
    lead["Demand"] = [figure(mw, 1) for mw in result["demand_mw"]]
    for title, key in (("Loss", "loss_mw"), ("Unserved", "unserved_mw")):
        if any(mw is None or abs(mw) > 1e-6 for mw in result[key]):
            lead[title] = [figure(mw, 1) for mw in result[key]]
    shown = len(units) if len(units) * len(power) <= _MOST_CELLS else 0
    blocks = [list(lead.items())]
    for i, name in enumerate(units[:shown]):
        column = name, [f"{row[i]:z.1f}" for row in power]
        if len(blocks[-1]) > 1 and _width([*blocks[-1], column]) > (console().width if console().is_terminal else 120):
            blocks.append([("Period", lead["Period"])])
        blocks[-1].append(column)
    for block in blocks:
        print_table([title for title, _ in block], zip(*(cells for _, cells in block), strict=True), ())
        say()
    say(
        "Outputs are in MW." if shown else f"The outputs of {len(units)} units are too many to print; use --json.",
        "dim",
    )


def _width(columns: list[tuple[str, list[str]]]) -> int:
    return sum(max(map(len, [title, *cells])) + 2 for title, cells in columns)


def print_verdict(result: Mapping[str, Any]) -> None:
    feasible = result["status"] == "feasible"
    words = [f"{result['status'].capitalize()}.", f"Cost {figure(result['cost'])}."]
    if result.get("emission") is not None:
        words.append(f"Emission {figure(result['emission'])}.")
    objective = result.get("objective")
    if objective is not None and all(
        abs(objective - (result[key] or 0)) > 1e-9 * abs(objective) for key in ("cost", "emission")
    ):
        words.append(f"Objective {figure(objective)}.")
    if result.get("gap") is not None:
        within = "proved optimal" if result["gap"] <= 1e-6 else f"within {result['gap']:.3%} of the optimum"
        words.append(f"Lower bound {figure(result['lower_bound'])}: {within}.")
    say(" ".join(words), "bold green" if feasible else "bold red")
    if result.get("time_limit_reached"):
        say("The time limit cut the plan short, so another run may differ.")
    if "store" in result:
        say(f"Stored in {result['store']}")


def print_problems(result: Mapping[str, Any]) -> None:
    problems = sorted(result["problems"], key=lambda problem: problem["severity"] != "error")
    for problem in problems[:_MOST_PROBLEMS]:
        if problem["severity"] == "warning":
            note(f"Warning: {problem['message']}", "yellow")
        else:
            note(problem["message"], "red")
    if len(problems) > _MOST_PROBLEMS:
        note(f"And {len(problems) - _MOST_PROBLEMS} more, which --json lists.")
    if result.get("infeasibility") == "proved":
        note("It is proved that no feasible schedule exists.")
    elif result.get("infeasibility"):
        note("No feasible schedule was found; that none exists is not proved.")

"""Everything that decides the result of a run."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from eld_tasks.model.inputs import Inputs
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.registry import DEFAULT_SOLVERS
from eld_tasks.solvers.settings import TrialSettings


@dataclass(frozen=True, eq=False)
class Request:
    inputs: Inputs
    trials: TrialSettings = field(default_factory=TrialSettings)
    plan: PlanSettings = field(default_factory=PlanSettings)

    def looking_ahead(self, look_ahead: str) -> "Request":
        """Fill in what depends on the flow and the case. A run plans by default, and a study does not.

        Where only a plan can decide, both plan, and the one solver is `exact` unless others were named.
        """
        trials = self.trials
        if self.inputs.case.needs_plan:
            look_ahead = "plan"
            if trials.solvers is DEFAULT_SOLVERS and all(key.startswith("exact.") for key in trials.params):
                trials = replace(trials, solvers=("exact",))
        return replace(self, trials=trials, plan=replace(self.plan, look_ahead=self.plan.look_ahead or look_ahead))

    @property
    def plans(self) -> bool:
        """Whether the horizon is planned first: to look ahead, or else only for the statuses or the bound."""
        return self.plan.look_ahead == "plan" or self.inputs.case.needs_plan or self.plan.gap is not None

    def options(self) -> dict[str, Any]:
        """The settings under the names of the command's options, with every parameter that the solvers use."""
        objective = self.inputs.objective
        trials = self.trials
        params = {
            f"{name}.{key}": value for name in trials.solvers for key, value in trials.parameters_of(name).items()
        }
        aim = {"objective": objective.kind, "price_penalty": objective.price_penalty, "weight": objective.weight}
        # A gap that is not given stays out, so that a scheduled run of an earlier release keeps its id.
        plan = {key: value for key, value in asdict(self.plan).items() if key != "gap" or value is not None}
        return {**asdict(trials), "params": params, **plan, **aim}

    def fingerprints(self) -> dict[str, str]:
        """A hash of each part, to tell whether two requests are the same and where they differ."""
        inputs = self.inputs
        caps = None if inputs.cap_mw is None else np.asarray(inputs.cap_mw).tolist()
        parts = {
            "case": inputs.case.to_dict(),
            "profile": asdict(inputs.profile),
            "availability": caps,
            **self.options(),
        }
        texts = {name: json.dumps(part, sort_keys=True, default=str) for name, part in parts.items()}
        return {name: hashlib.sha256(text.encode()).hexdigest()[:16] for name, text in texts.items()}

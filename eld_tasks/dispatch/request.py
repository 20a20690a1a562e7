"""Everything that decides the result of a run."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from eld_tasks.model.inputs import Inputs
from eld_tasks.planning.settings import PlanSettings
from eld_tasks.solvers.settings import TrialSettings


@dataclass(frozen=True, eq=False)
class Request:
    inputs: Inputs
    trials: TrialSettings = field(default_factory=TrialSettings)
    plan: PlanSettings = field(default_factory=PlanSettings)

    def looking_ahead(self, default: str) -> "Request":
        """A run plans by default and a study does not, so each flow fills in its own."""
        return replace(self, plan=replace(self.plan, look_ahead=self.plan.look_ahead or default))

    def options(self) -> dict[str, Any]:
        """The settings under the names of the command's options, with every parameter that the solvers use."""
        objective = self.inputs.objective
        trials = self.trials
        params = {
            f"{name}.{key}": value for name in trials.solvers for key, value in trials.parameters_of(name).items()
        }
        aim = {"objective": objective.kind, "price_penalty": objective.price_penalty, "weight": objective.weight}
        return {**asdict(trials), "params": params, **asdict(self.plan), **aim}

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

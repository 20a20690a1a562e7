"""What a study's stored trials say about its methods."""

from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from eld_tasks.limits import TOLERANCE_MW

HIT = 1e-4


def study_summary(study: xr.Dataset) -> dict[str, Any]:
    """Each solver's statistics over its feasible chains, from the dataset alone: what `eld study --json` prints."""
    names = study["solver"].values.tolist()
    attrs = study.attrs
    totals = study["trial_objective"].sum("period", skipna=False).values
    dead_ends = (abs(study["trial_unserved_mw"]) > TOLERANCE_MW).any("period").sum("trial").values
    evaluations = study["trial_evaluations"].mean("trial").values
    seconds = study["trial_seconds"].mean("trial").values
    best_known = attrs.get("best_known")
    optimum = attrs.get("optimum")
    bound = attrs.get("lower_bound")
    solvers = {}
    samples = {}
    for k, name in enumerate(names):
        values = totals[k][np.isfinite(totals[k])]
        measures: dict[str, Any] = {"best": np.min, "mean": np.mean, "median": np.median, "worst": np.max}
        found = {key: float(measure(values)) if len(values) else None for key, measure in measures.items()}
        solvers[name] = {
            "trials": totals.shape[1],
            "feasible": len(values),
            "dead_ends": int(dead_ends[k]),
            **found,
            "std": float(np.std(values - values[0], ddof=1)) if len(values) > 1 else None,
            "hits": 0 if best_known is None else int((values <= best_known + HIT * abs(best_known)).sum()),
            "evaluations": float(evaluations[k]),
            "seconds": float(seconds[k]),
            "above_optimum": _above(found["best"], optimum),
            "above_bound": _above(found["best"], bound),
        }
        if len(values) > 1 and study["solver_is_random"].values[k]:
            samples[name] = values
    known = {"best_known": best_known, "optimum": optimum, "lower_bound": bound}
    return {"solvers": solvers, **known, "rank_test": rank_test(samples)}


def _above(value: float | None, reference: float | None) -> float | None:
    return None if value is None or not reference else (value - reference) / abs(reference)


def rank_test(samples: dict[str, np.ndarray]) -> dict[str, Any] | None:
    """Kruskal–Wallis over all methods, then two-sided Mann–Whitney for each pair, with Holm's correction."""
    if len(samples) < 2:
        return None
    from scipy import stats

    # Values that differ by rounding alone must rank as ties.
    least = min(values.min() for values in samples.values())
    ranked = {name: np.round((values - least) / (1e-9 * abs(least) or 1e-12)) for name, values in samples.items()}
    overall = float(stats.kruskal(*ranked.values()).pvalue) if any(values.any() for values in ranked.values()) else 1.0
    pairs: list[dict[str, Any]] = []
    for a, b in combinations(ranked, 2):
        test = stats.mannwhitneyu(ranked[a], ranked[b])
        better, worse = (a, b) if test.statistic <= len(ranked[a]) * len(ranked[b]) / 2 else (b, a)
        pairs.append({"better": better, "worse": worse, "p_value": float(np.nan_to_num(test.pvalue, nan=1.0))})
    corrected = 0.0
    for rank, pair in enumerate(sorted(pairs, key=lambda pair: pair["p_value"])):
        corrected = pair["p_holm"] = min(max(corrected, pair["p_value"] * (len(pairs) - rank)), 1.0)
    return {"kruskal_wallis_p": overall, "pairs": pairs}

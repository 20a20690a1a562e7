"""The best of several schedules, period by period."""

from collections.abc import Sequence

import numpy as np

from eld_tasks.model.horizon import Horizon


def splice(horizon: Horizon, schedules: Sequence[np.ndarray]) -> np.ndarray:
    """A shortest path over the periods, changing schedule wherever the ramps allow. All must be feasible."""
    power = np.array(schedules)
    values = np.array([horizon.unit_objectives(schedule).sum(axis=1) for schedule in schedules])
    total = values[:, 0]
    came_from = []
    for t in range(1, horizon.periods):
        low, high = horizon.window(t, power[:, t - 1, None])
        allowed = ((low - 1e-9 <= power[:, t]) & (power[:, t] <= high + 1e-9)).all(axis=2) | np.eye(
            len(power), dtype=bool
        )
        if horizon.reserve_mw[t] > 0:
            reserve_mw = np.maximum(horizon.tops(t, power[:, t - 1, None]) - power[:, t], 0) @ horizon.offers_reserve
            allowed &= (reserve_mw >= horizon.reserve_mw[t] - 1e-8) | np.eye(len(power), dtype=bool)
        paths = np.where(allowed, total[:, None], np.inf)
        came_from.append(paths.argmin(axis=0))
        total = paths.min(axis=0) + values[:, t]
    chosen = [int(total.argmin())]
    for sources in reversed(came_from):
        chosen.append(int(sources[chosen[-1]]))
    return power[chosen[::-1], np.arange(horizon.periods)]

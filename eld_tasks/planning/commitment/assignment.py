"""Deal a mix of days out to the fleet's own units."""

from typing import NamedTuple

import numpy as np

from eld_tasks.model.period import Window
from eld_tasks.planning.commitment.master import Mix
from eld_tasks.planning.commitment.relaxation import Relaxation


class Assignment(NamedTuple):
    """By period and unit: how much it is on, from 0 to 1, its mean output, and the span of its days' outputs."""

    share_on: np.ndarray
    power_mw: np.ndarray
    span: Window

    @property
    def on(self) -> np.ndarray:
        return self.share_on > 0.5


def assign(relaxation: Relaxation, mix: Mix) -> Assignment:
    """Lay a kind's days end to end, the longest running first. Its k-th unit takes the weight from k to k + 1."""
    columns = mix.columns
    kind = mix.groups.kind[columns.group]
    order = np.lexsort((*np.packbits(columns.on, axis=1).T, -columns.on.sum(axis=1), kind))
    (units,) = np.nonzero(~relaxation.direct)
    units = units[np.argsort(relaxation.kind_of[units], kind="stable")]
    ends = mix.weight[order].cumsum()
    edges = np.union1d(ends, np.arange(len(units) + 1))
    middles = (edges[1:] + edges[:-1]) / 2
    kept = np.diff(edges) > 1e-7
    weight = np.diff(edges)[kept, None]
    column = order[np.minimum(np.searchsorted(ends, middles[kept]), len(order) - 1)]
    unit = units[np.minimum(middles[kept].astype(int), len(units) - 1)]

    horizon = relaxation.horizon
    direct_on = (relaxation.rules.held > 0) & relaxation.direct
    share_on = direct_on * 1.0
    power_mw = (horizon.p_min + horizon.p_max) / 2 * direct_on
    low = np.where(relaxation.direct, horizon.p_min, np.inf)
    high = horizon.p_max * direct_on
    np.add.at(share_on.T, unit, weight * columns.on[column])
    np.add.at(power_mw.T, unit, weight * columns.power_mw[column])
    np.minimum.at(low.T, unit, columns.power_mw[column])
    np.maximum.at(high.T, unit, columns.power_mw[column])
    return Assignment(share_on, power_mw, Window(np.minimum(low, high), high))

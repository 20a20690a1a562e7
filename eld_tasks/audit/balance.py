"""The balance of generation, load and Kron's losses."""

import numpy as np

from eld_tasks.model.case import Case


def loss_mw(case: Case, power: np.ndarray) -> np.ndarray:
    loss = np.zeros(power.shape[:-1])
    if case.loss is None:
        return loss
    if case.loss.B is not None:
        loss += ((power @ np.array(case.loss.B)) * power).sum(axis=-1)
    if case.loss.B0 is not None:
        loss += power @ np.array(case.loss.B0)
    return loss + case.loss.B00

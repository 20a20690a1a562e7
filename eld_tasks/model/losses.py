"""Separable bounds on the quadratic part of the losses."""

import numpy as np


def curvature_bounds(matrix: np.ndarray, units: int) -> tuple[np.ndarray, np.ndarray]:
    """Diagonals with `Σ below·d² ≤ dᵀBd ≤ Σ above·d²` for every d, from the extreme eigenvalues of B."""
    below = np.zeros(units)
    above = np.zeros(units)
    if not len(matrix):
        return below, above
    lossy = np.flatnonzero(matrix.any(axis=0))
    block = matrix[np.ix_(lossy, lossy)]
    scale = np.ones(len(lossy))
    eigenvalues = np.linalg.eigvalsh(block)
    if eigenvalues[0] > 0:  # units that lose little then get a small curvature of their own
        scale = np.diag(block)
        eigenvalues = np.linalg.eigvalsh(block / np.sqrt(np.outer(scale, scale)))
    rounding = 1e-12 * np.abs(eigenvalues).max()
    below[lossy], above[lossy] = (eigenvalues[0] - rounding) * scale, (eigenvalues[-1] + rounding) * scale
    return below, above

import numba
import numpy as np
from scipy import stats

from eld_tasks.kernels.curves import abs_sin_pi, fast_exp
from eld_tasks.kernels.random import fill_bits


def test_the_polynomials_match_numpy():
    both = numba.njit(lambda x: (abs_sin_pi(x), fast_exp(x)))
    x = np.linspace(-10, 10, 4001) + 1e-4
    sine, exponential = np.array([both(value) for value in x]).T
    assert np.abs(sine - np.abs(np.sin(np.pi * x))).max() < 1e-10
    assert np.abs(exponential / np.exp(x) - 1).max() < 1e-11


def test_random_bits_are_uniform_and_uncorrelated():
    fill, stream = numba.njit(lambda stream, words: fill_bits(stream, words)), np.array([1], np.uint64)
    words = np.zeros((2, 100_000), np.uint32)
    for row in words:
        fill(stream, row)
    first, second = words.view(np.uint16) / 65536
    assert stats.kstest(first, "uniform").pvalue > 0.001
    for a, b in ((first, second), (first[1:], first[:-1]), (first[2:], first[:-2]), (first[32:], first[:-32])):
        assert abs(np.corrcoef(a, b)[0, 1]) < 0.01

"""A unit's objective from below, on one smooth piece.

Between two valve points `|sin|` is concave, so its chord lies below it. What is left is a quadratic and an exponential.
"""

import math

import numpy as np

from eld_tasks.kernels.curves import Record, abs_sin_pi
from eld_tasks.kernels.jit import helper, inline

SEGMENT = np.dtype([(key, "f8") for key in ("low", "high", "const", "linear", "quad", "exp_amp", "exp_rate")])


@inline
def set_segment(s: Record, c: Record, cost_weight: float, emission_weight: float, low: float, high: float) -> None:
    """Underestimate curve `c` from `low` to `high`, with a chord in place of the valve-point term."""
    amp = cost_weight * c.valve_amp
    per_mw = c.valve_freq * (1 / math.pi)
    at_low = amp * abs_sin_pi(per_mw * (low - c.p_min))
    at_high = amp * abs_sin_pi(per_mw * (high - c.p_min))
    slope = (at_high - at_low) / (high - low) if high - low > 1e-9 else 0.0
    chord_const = (at_low if high - low > 1e-9 else min(at_low, at_high)) - slope * low
    s.low = low
    s.high = high
    s.const = cost_weight * c.cost_const + emission_weight * c.emission_const + chord_const
    s.linear = cost_weight * c.cost_linear + emission_weight * c.emission_linear + slope
    s.quad = cost_weight * c.cost_quad + emission_weight * c.emission_quad
    s.exp_amp = emission_weight * c.emission_exp_amp
    s.exp_rate = c.emission_exp_rate


@inline
def value_at(s: Record, linear: float, quad: float, p: float) -> float:
    """The segment plus `linear·p + quad·p²`."""
    value = s.const + p * (s.linear + linear + p * (s.quad + quad))
    return value if s.exp_amp == 0 else value + s.exp_amp * math.exp(s.exp_rate * p)


@inline
def slope_at(s: Record, linear: float, quad: float, p: float) -> float:
    """The derivative of `value_at` at `p`."""
    slope = s.linear + linear + 2 * p * (s.quad + quad)
    return slope if s.exp_amp == 0 else slope + s.exp_amp * s.exp_rate * math.exp(s.exp_rate * p)


@inline
def least(s: Record, linear: float, quad: float) -> tuple[float, float]:
    """The minimum of `value_at` over the segment, and where it is."""
    if s.exp_amp != 0:
        return _least_with_exponential(s, linear, quad)
    b = s.linear + linear
    c = s.quad + quad
    if c > 0:
        p = -b / (2 * c)
        p = p if p > s.low else s.low
        p = p if p < s.high else s.high
    else:
        p = s.high if b + c * (s.low + s.high) < 0 else s.low
    return s.const + p * (b + p * c), p


@helper
def _least_with_exponential(s: Record, linear: float, quad: float) -> tuple[float, float]:
    """The curvature is monotone, so Newton's method from the more convex end never passes the one local minimum."""
    p = s.high if s.exp_amp * s.exp_rate > 0 else s.low
    for _ in range(200):
        curvature = 2 * (s.quad + quad) + s.exp_amp * s.exp_rate**2 * math.exp(s.exp_rate * p)
        if curvature <= 0:
            break
        previous = p
        p = min(max(p - slope_at(s, linear, quad, p) / curvature, s.low), s.high)
        if abs(p - previous) < 1e-9:
            break
    best = value_at(s, linear, quad, p)
    for end in (s.low, s.high):
        value = value_at(s, linear, quad, end)
        if value < best:
            best = value
            p = end
    return best, p

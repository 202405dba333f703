"""Critical values. They come from scipy.special, because scipy.stats takes half a second to import."""

from __future__ import annotations

import math

import numpy as np
from scipy import special


def per_test(significance: float, tests: int) -> float:
    """Return the level at which `tests` tests together raise a false alarm with probability `significance` (Šidák)."""
    return -math.expm1(math.log1p(-significance) / max(tests, 1))


def median_scatter(standardised: np.ndarray) -> float:
    """Return the standard deviation of normal errors from their median size, which a few blunders do not move.

    It is good to 1.17/√n.
    """
    return float(np.median(np.abs(standardised))) / normal(0.25)


def normal(tail: float) -> float:
    """Return the value that a standard normal variable exceeds with probability `tail`."""
    return -float(special.ndtri(tail))


def student(tail: float, redundancy: float | None) -> float:
    """Return the same for Student's t, or for the normal law where sigma is known."""
    return -float(special.stdtrit(redundancy, tail)) if redundancy else normal(tail)


def chi_square(tail: float, redundancy: float) -> float:
    return float(special.chdtri(redundancy, tail))


def tau(level: float, redundancy: int) -> float | None:
    """Return Pope's two-sided critical value. With a redundancy of 1, every τ is ±1 and there is no test."""
    if redundancy < 2:
        return None
    t = student(level / 2, redundancy - 1)
    return t * math.sqrt(redundancy / (redundancy - 1 + t**2))


def sigma0_range(significance: float, redundancy: float) -> tuple[float, float]:
    """Return the lowest and the highest sigma0 that pass the two-sided global test."""
    lower, upper = (chi_square(tail, redundancy) for tail in (1 - significance / 2, significance / 2))
    return math.sqrt(lower / redundancy), math.sqrt(upper / redundancy)

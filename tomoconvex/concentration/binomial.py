"""Exact one-sided limits for a binomial probability, after Clopper and Pearson."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def upper_limit(successes: ArrayLike, trials: ArrayLike, delta: float) -> NDArray:
    """A limit that the true probability exceeds with probability at most δ."""
    from scipy.special import betainccinv

    hits = np.asarray(successes, dtype=float)
    misses = np.asarray(trials) - hits
    return np.where(misses > 0, betainccinv(hits + 1, np.maximum(misses, 1), delta), 1.0)


def lower_limit(successes: ArrayLike, trials: ArrayLike, delta: float) -> NDArray:
    """A limit that the true probability falls below with probability at most δ."""
    return 1 - upper_limit(np.asarray(trials) - np.asarray(successes), trials, delta)

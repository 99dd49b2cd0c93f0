"""Fits that say at how many shots a given fraction of runs succeed, and how sure that is."""

from collections import Counter
from dataclasses import dataclass
from math import exp, inf, log, pi, sqrt

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from ..operators.hermitian import Array

#: The level of every interval that describes the sampling error of a study.
ERROR_LEVEL = 0.95
#: Standard deviations, in log shots, that the rise from failure to success may have.
_WIDTHS = np.geomspace(0.015, 1.0, 20)
#: The share of runs that may defy the curve, so that no single one can drag the fit.
_LAPSE = 0.002
#: A quantile of the residuals is read off directly once this many lie beyond it.
_TAIL_RUNS = 16


@dataclass(frozen=True)
class Crossing:
    """The shots at which the fraction is reached, their interval, and the rise's width in logs."""

    shots: float
    low: float
    high: float
    width: float


def fit_verdicts(shots: Array, successes: Array, probability: float) -> Crossing:
    """The posterior of a probit curve in log shots, with flat priors on its place and log width."""
    tally = Counter(zip(shots.tolist(), successes.tolist(), strict=True))
    first, last = log(shots.min()) - 1.5, log(shots.max()) + 1.5
    lapse = min(_LAPSE, probability / 10, (1 - probability) / 10)
    offset = ndtri((probability - lapse) / (1 - 2 * lapse))
    for _ in range(2):  # the second pass resolves what the first has found
        places, spacing = np.linspace(first, last, 400, retstep=True)
        likelihood = np.zeros((len(_WIDTHS), len(places)))
        for (number, success), runs in tally.items():
            score = (log(number) - places) / _WIDTHS[:, None] + offset
            likelihood += runs * np.log(
                lapse + (1 - 2 * lapse) * ndtr(score if success else -score)
            )
        posterior = np.exp(likelihood - likelihood.max())
        posterior /= posterior.sum()
        below, edges = np.cumsum(posterior.sum(axis=0)), places + spacing / 2
        first, last = np.interp([1e-5, 1 - 1e-5], below, edges) + np.array([-2, 2]) * spacing
    low, middle, high = np.exp(
        np.interp([(1 - ERROR_LEVEL) / 2, 0.5, (1 + ERROR_LEVEL) / 2], below, edges)
    )
    width = exp(posterior.sum(axis=1) @ np.log(_WIDTHS))
    return Crossing(float(middle), float(low), float(high), width)


def fit_margins(shots: Array, margins: Array, probability: float) -> Crossing | None:
    """Regress margins on √shots, and find where their lower quantile is 1, by Fieller's method.

    A margin is a distance over a radius, so near the crossing it is linear in √shots with a steady
    scatter. NaN is a run that failed without a margin. None means that no rise shows in the data.
    """
    known = np.isfinite(margins)
    roots, values, count = np.sqrt(shots[known]), margins[known], int(known.sum())
    if count < 4 or np.ptp(roots) == 0 or probability >= known.mean():
        return None
    tail = 1 - probability / known.mean()
    centred = roots - roots.mean()
    slope = centred @ values / (centred @ centred)
    residuals = values - values.mean() - slope * centred
    scatter, score = sqrt(residuals @ residuals / (count - 2)), ndtri(tail)
    if count * min(tail, 1 - tail) >= _TAIL_RUNS:
        quantile = np.quantile(residuals, tail, method="median_unbiased")
        variance = tail * (1 - tail) * 2 * pi * exp(score**2) / count
    else:
        quantile, variance = score * scatter, 1 / count + score**2 / (2 * (count - 2))
    # The ends solve (slope·u − shortfall)² = reach·(variance + u²/Σ centred²), with u centred too.
    shortfall = 1 - values.mean() - quantile
    reach = (stdtrit(count - 2, (1 + ERROR_LEVEL) / 2) * scatter) ** 2
    leading = slope**2 - reach / (centred @ centred)
    if slope <= 0 or leading <= 0:
        return None
    half = sqrt(reach * (variance * leading + shortfall**2 / (centred @ centred)))
    steps = (
        shortfall / slope,
        (slope * shortfall - half) / leading,
        (slope * shortfall + half) / leading,
    )
    middle, low, high = (float(max(roots.mean() + step, 0) ** 2) for step in steps)
    return Crossing(middle, low, high, 2 * scatter / (slope * sqrt(middle)) if middle else inf)

"""The vector Bernstein bound of de Gois and Kleinmann for sums of multinomial samples."""

from math import log, sqrt

import numpy as np
from numpy.typing import NDArray


def sigma_and_eta(column_norms: NDArray, shots: NDArray) -> tuple[float, float]:
    """σ = √(Σ γ_s²/q_s) and η = 2 max(γ_s/q_s)/σ, where q_s is setting s's share of the shots."""
    shares = shots / shots.sum(dtype=float)
    sigma = sqrt(np.sum(column_norms**2 / shares))
    return sigma, float(2 * np.max(column_norms / shares) / sigma)


def bernstein_epsilon(total_shots: float, eta: float, delta: float, prefactor: float = 8) -> float:
    """The ε at which the tail ``prefactor`` · exp(−(Nε²/2) · 3/(3 + ηε)) equals δ."""
    u = eta**2 * log(prefactor / delta) / (18 * total_shots)
    return 6 * sqrt(u) * (sqrt(u) + sqrt(u + 1)) / eta

"""Σ_s G_s (p_s − f_s) for any matrices G_s: its constants, and the best split of shots."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .sharp import Moments


def longest_columns(maps: Sequence[NDArray]) -> NDArray:
    """γ_s, the largest column norm of each G_s."""
    return np.array([np.linalg.norm(matrix, axis=0).max() for matrix in maps])


def multinomial_moments(maps: Sequence[NDArray], shots: NDArray) -> Moments:
    """The sharp bound's constants for real maps, valid for all probability vectors p_s."""
    gammas = longest_columns(maps)
    # diag(p) − ppᵀ is at most 1/2 and annihilates constant vectors, so rows may be centred.
    centred = (matrix - matrix.mean(axis=1, keepdims=True) for matrix in maps)
    whole = np.hstack([part / np.sqrt(2 * n) for part, n in zip(centred, shots, strict=True)])
    trace = float(np.sum(gammas**2 / shots))
    norm = float(np.linalg.norm(whole, 2)) ** 2 + 1e-12 * trace  # the theorem divides by V
    return Moments(float(2 * np.max(gammas / shots)), trace, norm).tightened()


def whole_split(gammas: NDArray, total: int) -> NDArray:
    """The whole numbers n_s ≥ 1 with this total that minimise Σ γ_s²/n_s.

    A setting's shot after its nth gains γ²/(n(n + 1)). The gains fall with n, so the best split
    takes every gain above some level, which bisection finds.
    """
    if total < len(gammas):
        raise InputError(
            f"{total:,} shots are too few to give each of {len(gammas):,} settings one"
        )
    shares = gammas / gammas.sum()

    def split_at(level: float) -> NDArray:
        return np.floor(np.sqrt((level * shares) ** 2 + 0.25) + 0.5).astype(np.int64)

    low, high = 0.0, 2.0 * total
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if split_at(middle).sum() <= total else (low, middle)
    shots = split_at(low)
    while left := total - int(shots.sum()):  # settings that tie at the level
        gains = shares**2 / (shots * (shots + 1.0))
        best = np.argsort(-gains, kind="stable")[:left]
        shots[best[gains[best] >= gains.max() * (1 - 1e-12)]] += 1
    return shots

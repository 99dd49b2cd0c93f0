"""Readout calibration: each party's confusion matrix, and how well it is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..concentration.binomial import lower_limit, upper_limit
from ..errors import InputError
from ..operators.hermitian import INPUT_SLACK, Array
from .whole_counts import whole_counts


@dataclass(frozen=True, eq=False)
class Calibration:
    """One matrix for each party, indexed [outcome read, outcome prepared].

    Attributes:
        matrices: Probabilities taken as exact or, with ``from_counts``, calibration counts.
    """

    matrices: tuple[Array, ...]
    from_counts: bool

    @classmethod
    def checked(cls, matrices: Sequence[ArrayLike], *, from_counts: bool) -> "Calibration":
        if isinstance(matrices, str | Mapping) or not hasattr(matrices, "__len__"):
            raise InputError("a calibration is a list of matrices, one for each party")
        return cls(
            tuple(_checked(matrix, party, from_counts) for party, matrix in enumerate(matrices)),
            from_counts,
        )

    @property
    def confusion(self) -> list[Array]:
        """The probabilities, with columns that sum to 1."""
        return [matrix / matrix.sum(axis=0) for matrix in self.matrices]

    def tolerance(self, delta: float) -> float:
        """How far in total variation any setting may be from the model, but for a chance δ."""
        if not self.from_counts:
            return 0.0
        # With two outcomes, one's upper limit is the other's lower limit.
        limits = sum(matrix.size * (1 if len(matrix) == 2 else 2) for matrix in self.matrices)
        agreement = 1.0
        for counts, estimate in zip(self.matrices, self.confusion, strict=True):
            shots = counts.sum(axis=0)
            above = (upper_limit(counts, shots, delta / limits) - estimate).clip(0)
            below = (estimate - lower_limit(counts, shots, delta / limits)).clip(0)
            if len(counts) == 2:
                distances = above.max(axis=0)
            else:
                distances = np.minimum(above.sum(axis=0), below.sum(axis=0))
            agreement *= 1 - min(1.0, distances.max())
        return float(1 - agreement)

    def __str__(self) -> str:
        source = "calibration counts" if self.from_counts else "confusion matrices taken as exact"
        errors = ", ".join(f"{1 - matrix.diagonal().min():.3g}" for matrix in self.confusion)
        return f"corrected by {source}; each party's largest error rate: {errors}"

    def for_parties(self, parties: Sequence[int]) -> "Calibration":
        return Calibration(tuple(self.matrices[party] for party in parties), self.from_counts)

    def to_description(self) -> dict[str, Any]:
        key = "counts" if self.from_counts else "confusion"
        return {key: [matrix.tolist() for matrix in self.matrices]}

    @classmethod
    def from_description(cls, description: Mapping[str, Any]) -> "Calibration":
        if not isinstance(description, Mapping) or list(description) not in (
            ["counts"],
            ["confusion"],
        ):
            raise InputError('a calibration holds either "confusion" or "counts"')
        ((key, matrices),) = description.items()
        return cls.checked(matrices, from_counts=key == "counts")


def _checked(value: ArrayLike, party: int, from_counts: bool) -> Array:
    name = f"the calibration of party {party}"
    try:
        matrix = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a square matrix of real numbers") from error
    if matrix.ndim != 2 or not len(matrix) == matrix.shape[1] > 1:
        raise InputError(f"{name} must be a square matrix; give a list with one for each party")
    if from_counts:
        counts = whole_counts(matrix, name)
        if not counts.sum(axis=0).all():
            raise InputError(f"{name} has a prepared outcome (a column) with no shots")
        return counts
    if not np.all(matrix >= 0) or not np.abs(matrix.sum(axis=0) - 1).max() <= INPUT_SLACK:
        transposed = np.abs(matrix.sum(axis=1) - 1).max() <= INPUT_SLACK
        raise InputError(
            f"{name} must hold probabilities [read, prepared], in columns that sum to 1"
            + ("; its rows do, so transpose it" if transposed else "")
        )
    return matrix

"""Douglas–Rachford splitting for the distance from an ellipsoid's centre to the PPT mixtures.

Each bipartition's component has two copies, one positive and one with a positive partial transpose.
The quadratic step moves every component by the same correction, so an iteration is one batched
eigendecomposition and one change of basis. docs/methods.md has the derivation.
"""

import numpy as np

from ..operators.hermitian import Array
from ..operators.parties import bipartitions, transpose_each
from .ellipsoid import Ellipsoid
from .search import Proposal, Proposals
from .spectral_steps import negative_part
from .threads import Batches
from .tuning import MAX_ITERATIONS, RELAXATION, is_check_due


class NearestPptMixture:
    """Minimise ‖W(Σ ω_i − centre)‖ over ω_i ⪰ 0 with ω_i^(T_i) ⪰ 0 and tr(Γ Σ ω_i) = 1."""

    def __init__(self, ellipsoid: Ellipsoid, start: Array) -> None:
        self._ellipsoid = ellipsoid
        self._sides = bipartitions(len(ellipsoid.dims))
        count = len(self._sides)
        self._batches = Batches(count, ellipsoid.dimension)
        self._points = np.empty((2, count, *start.shape), dtype=complex)
        self._points[:] = start / count
        self._correction = np.zeros_like(self._points[0, 0])
        self._components, self._duals = np.empty_like(self._points)
        squares = ellipsoid.squares[ellipsoid.squares > 0]
        self._penalty = PENALTY * count * float(squares.min())

    def _cone_step(self, batch: slice) -> Array:
        """Project both copies, take their own part of the step, and return their reflections' sum."""
        dims, sides = self._ellipsoid.dims, self._sides[batch]
        points = self._points[:, batch]
        points += self._correction
        positive, transposed = points
        lift = negative_part(positive)
        dual = negative_part(transpose_each(transposed, dims, sides))
        other_lift = transpose_each(dual, dims, sides)
        np.add(positive, lift, out=self._components[batch])
        self._duals[batch] = dual
        reflections = (positive + transposed + 2 * (lift + other_lift)).sum(axis=0)
        difference = RELAXATION / 2 * (transposed - positive)
        positive += difference + RELAXATION * other_lift
        transposed += RELAXATION * lift - difference
        return reflections

    def proposals(self, max_iterations: int | None) -> Proposals:
        ellipsoid, count = self._ellipsoid, len(self._sides)
        last = max_iterations or MAX_ITERATIONS
        for iteration in range(1, last + 1):
            offset = ellipsoid.offset(sum(self._batches.map(self._cone_step)) / 2)
            pulled = ellipsoid.pull(offset, count / (2 * self._penalty))
            self._correction = RELAXATION / count * ellipsoid.basis.operator(pulled - offset)
            if iteration == last or is_check_due(iteration, ellipsoid.dimension):
                multiplier = ellipsoid.multiplier(pulled) / self._penalty
                yield Proposal(multiplier, self._components, self._duals)


PENALTY = 2.0

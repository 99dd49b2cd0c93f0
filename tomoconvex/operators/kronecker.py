"""Kronecker products that are applied, or indexed, without being built."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from .hermitian import Array

_FUSED_ENTRIES = 1024


def kron_all(factors: Iterable[Array]) -> Array:
    """The Kronecker product of vectors or of matrices, the first factor slowest."""
    return reduce(np.kron, factors)


def fuse(matrices: Sequence[Array]) -> list[Array]:
    """Multiply out neighbouring small factors, so that fewer passes are made over the vector."""
    fused = [matrices[0]]
    for matrix in matrices[1:]:
        if fused[-1].size * matrix.size <= _FUSED_ENTRIES:
            fused[-1] = np.kron(fused[-1], matrix)
        else:
            fused.append(matrix)
    return fused


def kron_apply(matrices: Sequence[Array], vector: Array) -> Array:
    """(A_0 ⊗ A_1 ⊗ ...) times a vector, one factor at a time."""
    for matrix in matrices:
        # Each product moves its axis from the front to the back, so nothing is ever transposed.
        vector = vector.reshape(matrix.shape[1], -1).T @ matrix.T
    return vector.ravel()


def interleave(array: Array, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """Reorder entries from (r_0, r_1, ..., c_0, c_1, ...) to (r_0, c_0, r_1, c_1, ...), flat."""
    count = len(rows)
    axes = [axis for party in range(count) for axis in (party, party + count)]
    return array.reshape(*rows, *columns).transpose(axes).ravel()


def deinterleave(array: Array, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """The inverse of `interleave`."""
    shape = [size for pair in zip(rows, columns, strict=True) for size in pair]
    axes = [*range(0, len(shape), 2), *range(1, len(shape), 2)]
    return array.reshape(shape).transpose(axes).ravel()

"""A product of standard cones, in SCS's layout: membership by NumPy, constraints by cvxpy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import sqrt
from typing import Any

import numpy as np

from ..errors import InputError, check_whole
from ..operators.hermitian import Array, lowest_eigenvalue

_ROUNDING = 1 + 1e-12
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))[:, None, :]
#: (u, v, w) is in the dual of the exponential cone when (u − v, −u, w) is in that cone.
_FROM_DUAL_EXPONENTIAL = np.array([[1.0, -1, 0], [-1, 0, 0], [0, 0, 1]])


@dataclass(frozen=True)
class Cones:
    """The cones that consecutive entries of a vector lie in, in the order of these fields.

    Attributes:
        zero: How many entries are 0. In the dual cone they are free.
        nonnegative: How many are at least 0.
        second_order: The length of each block (t, z) with ‖z‖ ≤ t.
        semidefinite: The side of each positive matrix. Its block is the upper triangle by rows,
            with √2 on the entries off the diagonal.
        exponential: How many triples have y exp(x/y) ≤ z.
        power: The α of each triple with |z| ≤ x^α y^(1−α).
    """

    zero: int
    nonnegative: int
    second_order: Sequence[int]
    semidefinite: Sequence[int]
    exponential: int
    power: Sequence[float]

    def __post_init__(self) -> None:
        for count in (self.zero, self.nonnegative, self.exponential):
            check_whole(count, "a number of cones", 0)
        for size in (*self.second_order, *self.semidefinite):
            check_whole(size, "the size of a cone")
        if not all(0 < alpha < 1 for alpha in self.power):
            raise InputError("the exponent of a power cone lies between 0 and 1")

    @property
    def size(self) -> int:
        """The length of the vectors."""
        triangles = sum(side * (side + 1) // 2 for side in self.semidefinite)
        triples = self.exponential + len(self.power)
        return self.zero + self.nonnegative + sum(self.second_order) + triangles + 3 * triples

    def _blocks(self) -> Iterator[tuple[str, Array]]:
        """Each kind of cone with its entries' positions, a row for each cone of one length."""
        start = self.zero
        for kind, listed in (
            ("nonnegative", [self.nonnegative] * bool(self.nonnegative)),
            ("second_order", self.second_order),
            ("semidefinite", [side * (side + 1) // 2 for side in self.semidefinite]),
            ("exponential", [3] * self.exponential),
            ("power", [3] * len(self.power)),
        ):
            lengths = np.array(listed, dtype=int)
            starts = start + np.cumsum(lengths) - lengths
            for length in np.unique(lengths):
                yield kind, starts[lengths == length, None] + np.arange(length)
            start += int(lengths.sum())

    def centre(self) -> Array:
        """A point well inside both the cone and its dual, but for the zero entries."""
        centre = np.zeros(self.size)
        for kind, where in self._blocks():
            if kind == "second_order":
                centre[where[:, 0]] = 1
            elif kind == "semidefinite":
                centre[where[:, _triangle(where.shape[1])[0].diagonal()]] = 1
            else:
                centre[where] = {"exponential": (-1, 0.5, 1.25), "power": (1, 1, 0)}.get(kind, 1)
        return centre

    def holds_ball(self, vector: Array, radius: float, *, dual: bool) -> bool:
        """Whether all within ``radius`` of the vector is in the cone, the zero entries apart."""
        with np.errstate(all="ignore"):
            return all(
                np.all(self._inside(kind, vector[where], radius, dual))
                for kind, where in self._blocks()
            )

    def _inside(self, kind: str, blocks: Array, radius: float, dual: bool) -> Array:
        if kind == "nonnegative":
            return blocks >= radius
        if kind == "second_order":
            lengths = np.linalg.norm(blocks[:, 1:], axis=1)
            return blocks[:, 0] >= (lengths + sqrt(2) * radius) * _ROUNDING
        if kind == "semidefinite":
            positions, factors = _triangle(blocks.shape[1])
            return lowest_eigenvalue(blocks[:, positions] * factors) >= radius
        # A convex cone holds the cube around the ball if it holds the corners.
        corners = blocks + _CORNERS * (radius + (_ROUNDING - 1) * np.abs(blocks))
        if kind == "exponential":
            x, y, z = np.moveaxis(corners @ _FROM_DUAL_EXPONENTIAL if dual else corners, -1, 0)
            return (y > 0) & (z > 0) & (y * np.exp(x / y) <= z)
        x, y, z = np.moveaxis(corners * self._from_dual_power() if dual else corners, -1, 0)
        alpha = np.array(self.power)
        return (x > 0) & (y > 0) & (np.abs(z) <= x**alpha * y ** (1 - alpha))

    def _from_dual_power(self) -> Array:
        alpha = np.array(self.power)
        return np.stack([1 / alpha, 1 / (1 - alpha), np.ones_like(alpha)], axis=1)

    def constraints(self, vector: Any, *, dual: bool) -> list[Any]:
        """cvxpy constraints that put a vector in the cone, or in its dual."""
        import cvxpy as cp

        constraints = [vector[: self.zero] == 0] if self.zero and not dual else []
        for kind, where in self._blocks():
            blocks = cp.reshape(vector[where.ravel()], where.shape, order="C")
            if kind == "nonnegative" or where.shape[1] == 1:
                constraints.append(blocks >= 0)
            elif kind == "second_order":
                constraints.append(cp.SOC(blocks[:, 0], blocks[:, 1:], axis=1))
            elif kind == "semidefinite":
                positions, factors = _triangle(where.shape[1])
                for row in where:
                    entries = cp.multiply(factors.ravel(), vector[row[positions].ravel()])
                    constraints.append(cp.reshape(entries, positions.shape, order="C") >> 0)
            elif kind == "exponential":
                triples = blocks @ _FROM_DUAL_EXPONENTIAL if dual else blocks
                constraints.append(cp.ExpCone(triples[:, 0], triples[:, 1], triples[:, 2]))
            else:
                triples = cp.multiply(blocks, self._from_dual_power()) if dual else blocks
                columns = triples[:, 0], triples[:, 1], triples[:, 2]
                constraints.append(cp.PowCone3D(*columns, np.array(self.power)))
        return constraints


def _triangle(length: int) -> tuple[Array, Array]:
    """Where each entry of a symmetric matrix is in its block, and what to multiply that by."""
    side = int(sqrt(2 * length))
    positions = np.zeros((side, side), dtype=int)
    positions[np.triu_indices(side)] = np.arange(length)
    return np.maximum(positions, positions.T), np.where(np.eye(side), 1, sqrt(0.5))

"""Measurement schemes, and the map M from states to outcome probabilities."""

from .mubs import mub
from .pauli import pauli_bases, pauli_observables
from .products import product
from .sics import sic
from .symmetric import LocalSymmetry, local_symmetry, uniform_symmetry

__all__ = [
    "LocalSymmetry",
    "local_symmetry",
    "mub",
    "pauli_bases",
    "pauli_observables",
    "product",
    "sic",
    "uniform_symmetry",
]

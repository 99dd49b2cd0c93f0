"""Measurement schemes, and the map M from states to outcome probabilities."""

from .pauli import pauli_bases, pauli_observables
from .products import product

__all__ = ["pauli_bases", "pauli_observables", "product"]

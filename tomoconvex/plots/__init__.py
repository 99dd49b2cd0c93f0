"""Plots on Matplotlib, which the ``plots`` extra installs.

Each function draws on the ``ax`` that it is given, or on a new figure, and returns the axes.
"""

from .bloch import bloch_ball
from .fit import residuals
from .matrix import density_matrix
from .paulis import pauli_expectations
from .plane import projection
from .shots import success_probability

__all__ = [
    "bloch_ball",
    "density_matrix",
    "pauli_expectations",
    "projection",
    "residuals",
    "success_probability",
]

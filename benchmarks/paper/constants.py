"""What the paper computes without simulating: its two tables, and the Gaussian comparison."""

from collections.abc import Callable
from itertools import product
from math import log2, sqrt

import numpy as np

import tomoconvex as tc
from tomoconvex import measurements, states, studies

from .store import Record

#: For one qubit the three schemes are the same measurement.
DIMENSIONS = (4, 8, 16)
#: The radii beside the constants are those of the ratio test's experiment.
SHOTS, LEVEL = 60_000, 0.99
GAUSSIAN_QUBITS, GAUSSIAN_LEVELS = range(1, 10), (0.9, 0.99, 0.999)

SCHEMES: dict[str, Callable[[int], tc.Measurement]] = {
    "Pauli bases": lambda d: measurements.pauli_bases(round(log2(d))),
    "Pauli observables": lambda d: measurements.pauli_observables(round(log2(d))),
    "Structured (MUBs)": measurements.mub,
}
#: σ_A and σ′_B as the paper's first table prints them.
PRINTED: dict[str, Callable[[int], tuple[float, float]]] = {
    "Pauli bases": lambda d: (d**1.1610, d**1.2925),
    "Pauli observables": lambda d: (d**1.5, d**1.5),
    "Structured (MUBs)": lambda d: (sqrt(5 / 4) * d, sqrt(3 / 2) * d),
}


def sizes() -> list[Record]:
    """The first table: σ_A and σ′_B from the regions themselves, with ε by each bound."""
    rows = []
    for scheme, dimension in product(SCHEMES, DIMENSIONS):
        data = _experiment(scheme, dimension)
        row: Record = {"scheme": scheme, "dimension": dimension}
        for kind, printed in zip(("sphere", "ellipsoid"), PRINTED[scheme](dimension), strict=True):
            paper, sharp = (
                tc.confidence_region(data, LEVEL, kind=kind, bound=bound)
                for bound in ("bernstein", "sharp")
            )
            row[kind] = {
                "printed": printed,
                "computed": paper.semiaxes[0] / paper.epsilon,
                "bernstein": paper.semiaxes[0],
                "sharp": sharp.semiaxes[0],
            }
        rows.append(row)
    return rows


def spectral_constants() -> list[Record]:
    """The second table: σ_R and η_R, beside the two quantities that they have to bound.

    One shot with outcome a estimates the state by Z_a. Then σ_R² must bound ‖E[Z²]‖, which is
    largest for a product ket in these schemes, and σ_R η_R must bound ‖Z_a − ρ‖.
    """
    rows = []
    for scheme, dimension in product(SCHEMES, DIMENSIONS):
        data = _experiment(scheme, dimension)
        region = tc.confidence_region(data, LEVEL, kind="spectral")
        inverse = tc.confidence_region(data, LEVEL, bound="bernstein").left_inverse
        chances = data.measurement.probabilities(np.eye(dimension)[0])
        shots = np.array([inverse.estimate(outcome) for outcome in np.eye(len(chances))])
        spectra = np.linalg.eigvalsh(shots)
        second_moment = np.tensordot(chances, shots @ shots, 1)
        rows.append(
            {
                "scheme": scheme,
                "dimension": dimension,
                "sigma": region.sigma,
                "eta": region.eta,
                "radius": region.radius,
                "moment": sqrt(np.linalg.norm(second_moment, 2)),
                "range": max(spectra.max(), 1 - spectra.min()),
            }
        )
    return rows


def gaussian() -> list[Record]:
    """ε_B/ε_G for the Pauli bases in the limit of many shots: a record for each size and level."""
    rows = []
    for qubits in GAUSSIAN_QUBITS:
        measurement = measurements.pauli_bases(qubits)
        for level in GAUSSIAN_LEVELS:
            found = studies.gaussian_comparison(measurement, confidence_level=level)
            ratios = {"bernstein": found.bernstein, "sharp": found.sharp}
            rows.append({"qubits": qubits, "level": level, **ratios})
    return rows


def _experiment(scheme: str, dimension: int) -> tc.Data:
    """Counts of the scheme as one POVM. No size depends on what they are."""
    povm = SCHEMES[scheme](dimension).merged()
    return tc.simulate(states.maximally_mixed(dimension), povm, SHOTS, rng=0)

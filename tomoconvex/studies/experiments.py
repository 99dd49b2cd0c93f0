"""What the studies share: the measurement to simulate, and the region of one simulated run."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..data.simulation import simulate
from ..display import percent
from ..errors import InputError
from ..measurements.measurement import Measurement
from ..measurements.pauli import pauli_bases
from ..operators.hermitian import Array
from ..regions.base import Region
from ..regions.build import confidence_region
from ..states import density_matrix


def measurement_for(state: ArrayLike, measurement: Measurement | None) -> Measurement:
    """The measurement given, or else the Pauli bases on the state's qubits."""
    if measurement is not None:
        return check_measurement(measurement)
    dimension = len(density_matrix(state))
    if dimension < 2 or dimension & (dimension - 1):
        raise InputError(f"a state of dimension {dimension} is not of qubits; give a measurement")
    return pauli_bases(dimension.bit_length() - 1)


def check_measurement(measurement: object) -> Measurement:
    """Return ``measurement`` if it is a `Measurement`."""
    if not isinstance(measurement, Measurement):
        raise InputError(
            "expected a measurement, such as measurements.pauli_bases(3), not "
            f"{type(measurement).__name__}"
        )
    return measurement


def split_evenly(total_shots: int, settings: int) -> Array:
    """Whole shots for each setting, as equal as the total allows."""
    if total_shots < settings:
        raise InputError(f"{total_shots:,} shots in all cannot cover {settings:,} settings")
    return total_shots // settings + (np.arange(settings) < total_shots % settings)


@dataclass(frozen=True)
class Experiment:
    """A state, how it is measured, and the region that is built from the counts."""

    state: Array
    measurement: Measurement
    confidence_level: float
    kind: str
    bound: str | None

    @classmethod
    def of(
        cls,
        state: ArrayLike,
        measurement: Measurement | None,
        confidence_level: float,
        kind: str,
        bound: str | None,
    ) -> Self:
        measurement = measurement_for(state, measurement)
        matrix = density_matrix(state, measurement.dimension)
        return cls(matrix, measurement, confidence_level, kind, bound)

    def region(self, total_shots: int, generator: np.random.Generator) -> Region:
        shots = split_evenly(total_shots, self.measurement.num_settings)
        data = simulate(self.state, self.measurement, shots, generator)
        return confidence_region(data, self.confidence_level, kind=self.kind, bound=self.bound)

    def method(self) -> str:
        """The region in words. Building one here reports bad options before any worker starts."""
        region = self.region(self.measurement.num_settings, np.random.default_rng(0))
        return f"{region.method}, {percent(region.confidence_level)} confidence"

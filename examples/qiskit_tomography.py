"""Measure a three-qubit state in all Pauli bases with Qiskit, and certify the counts.

    pip install qiskit
    python examples/qiskit_tomography.py

The counts are simulated. For hardware, transpile the circuits and use that backend's sampler.
"""

from itertools import product

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import tomoconvex as tc

QUBITS, SHOTS = 3, 500


def preparation() -> QuantumCircuit:
    """(|001⟩ + i|110⟩)/√2 with qubit 0 leftmost, so a wrong order or sign would show."""
    circuit = QuantumCircuit(QUBITS)
    circuit.h(0)
    circuit.s(0)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.x(2)
    return circuit


def measured_in(setting: str) -> QuantumCircuit:
    """The preparation, then qubit k measured in the basis of the k-th letter."""
    circuit = preparation()
    for qubit, letter in enumerate(setting):
        if letter == "Y":
            circuit.sdg(qubit)
        if letter != "Z":
            circuit.h(qubit)
    circuit.measure_all()
    return circuit


def main() -> None:
    settings = ["".join(letters) for letters in product("XYZ", repeat=QUBITS)]
    # With an integer seed all circuits would share their random numbers, and not be independent.
    sampler = StatevectorSampler(seed=np.random.default_rng(1))
    result = sampler.run([measured_in(setting) for setting in settings], shots=SHOTS).result()

    region = tc.confidence_region(tc.from_qiskit(result, settings), confidence_level=0.95)
    # Qiskit's vectors have qubit 0 last, and tomoconvex's have it first.
    target = Statevector(preparation()).reverse_qargs().data
    print(region, tc.fidelity(region, target), tc.certify_gme(region, accuracy=0.01), sep="\n\n")


if __name__ == "__main__":
    main()

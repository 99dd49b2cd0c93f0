"""What every job works on (a noisy W state under random local unitaries), and how it is timed."""

import time
from collections.abc import Callable
from functools import reduce
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

import tomoconvex as tc

Figures = dict[str, Any]

VISIBILITY = 0.9
#: In each setting, by qubits. From 4 to 8 they give a GME margin of about 1.5 radii.
SHOTS = {2: 300, 3: 300, 4: 300, 5: 400, 6: 550, 7: 650, 8: 750, 9: 750, 10: 750}


def target(qubits: int) -> NDArray:
    gaussian = np.random.default_rng(qubits).normal(size=(qubits, 2, 2, 2)) @ [1, 1j]
    rotations = np.linalg.qr(gaussian).Q
    return reduce(np.kron, rotations) @ tc.states.w(qubits)


def counts(qubits: int) -> tc.Data:
    state = tc.states.depolarize(target(qubits), VISIBILITY)
    return tc.simulate(state, tc.measurements.pauli_bases(qubits), SHOTS[qubits], rng=qubits)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result and the seconds; short work is repeated, up to five times, for the median."""
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < 3:
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, median(seconds)

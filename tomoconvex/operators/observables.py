"""Observables as users give them: a Pauli string, a weighted sum of them, or a matrix."""

from collections.abc import Mapping
from numbers import Complex

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .hermitian import Array, as_hermitian
from .kronecker import kron_all
from .parties import Dims

PAULI_LETTERS = "IXYZ"
PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])

Observable = str | Mapping[str, float] | ArrayLike


def pauli_matrix(letters: str, dims: Dims) -> Array:
    """The matrix of a Pauli string, party 0 leftmost. I may stand on a party of any dimension."""
    if not isinstance(letters, str) or not set(letters.upper()) <= set(PAULI_LETTERS):
        raise InputError(
            f"a Pauli string has the letters I, X, Y and Z only, not {letters!r}; "
            "load_observable reads a sum or a file, and fidelity takes a state"
        )
    if len(letters) != len(dims):
        raise InputError(
            f"the Pauli string {letters!r} has {len(letters)} letters for {len(dims)} parties"
        )
    factors = []
    for party, (letter, size) in enumerate(zip(letters.upper(), dims, strict=True)):
        if letter != "I" and size != 2:
            raise InputError(f"{letters!r} puts {letter} on party {party}, of dimension {size}")
        factors.append(PAULIS[PAULI_LETTERS.index(letter)] if size == 2 else np.eye(size) + 0j)
    return kron_all(factors).copy()


def standard_observable(observable: Observable, dims: Dims) -> str | dict[str, float] | Array:
    """A checked copy of an observable, in the most compact of the three forms that it came in."""
    if isinstance(observable, str):
        return observable.strip().upper()
    if not isinstance(observable, Mapping):
        return as_hermitian(observable, "the observable", int(np.prod(dims)))
    if not observable:
        raise InputError("the observable has no terms")
    terms: dict[str, float] = {}
    for letters, weight in observable.items():
        if not isinstance(weight, Complex) or weight.imag or not abs(weight) < 1e300:
            raise InputError(f"the weight of {letters!r} must be a real number, not {weight!r}")
        key = str(letters).strip().upper()
        terms[key] = terms.get(key, 0.0) + float(weight.real)
    return terms


def observable_matrix(observable: Observable, dims: Dims) -> Array:
    """The Hermitian matrix of an observable in any of the three forms."""
    standard = standard_observable(observable, dims)
    if isinstance(standard, str):
        return pauli_matrix(standard, dims)
    if isinstance(standard, dict):
        return np.asarray(sum(w * pauli_matrix(letters, dims) for letters, w in standard.items()))
    return standard


def observable_name(observable: Observable) -> str:
    """How an observable is named in reports, such as ``⟨0.5 ZZI - XXX⟩``."""
    if isinstance(observable, str):
        return f"⟨{observable}⟩"
    if not isinstance(observable, Mapping):
        return "⟨the given observable⟩"
    terms = [
        f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):.6g} '}{letters}"
        for letters, weight in observable.items()
    ]
    return f"⟨{' '.join(terms).removeprefix('+ ')}⟩"

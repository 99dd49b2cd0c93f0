"""Named states. Pure states are kets; party 0 is the first tensor factor."""

import re
from collections.abc import Sequence
from math import prod
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, check_choice, check_whole
from .operators.hermitian import (
    INPUT_SLACK,
    Array,
    as_complex_array,
    as_hermitian,
    with_eigenvalues,
)
from .operators.kronecker import kron_all

__all__ = [
    "bell",
    "cluster",
    "density_matrix",
    "depolarize",
    "dicke",
    "ghz",
    "maximally_mixed",
    "named",
    "product",
    "random_mixed",
    "random_pure",
    "w",
]

_LARGEST_DIMENSION = 2**20
_BELL = {"phi+": (1, 0, 0, 1), "phi-": (1, 0, 0, -1), "psi+": (0, 1, 1, 0), "psi-": (0, 1, -1, 0)}
_QUBIT_LABELS = {
    **dict.fromkeys(("0", "H"), (1, 0)),
    **dict.fromkeys(("1", "V"), (0, 1)),
    **dict.fromkeys(("+", "D"), (1, 1)),
    **dict.fromkeys(("-", "A"), (1, -1)),
    **dict.fromkeys(("+I", "R"), (1, 1j)),
    **dict.fromkeys(("-I", "L"), (1, -1j)),
}


def _normalised(amplitudes: ArrayLike) -> Array:
    ket = np.asarray(amplitudes, dtype=complex)
    return ket / np.linalg.norm(ket)


def _dimension(parties: int, local_dimension: int = 2) -> int:
    count = check_whole(parties, "the number of parties")
    if count > 20 or local_dimension**count > _LARGEST_DIMENSION:
        raise InputError(f"a state of {count} parties is too large to hold; work with marginals")
    return int(local_dimension**count)


def ghz(parties: int, dimension: int = 2) -> Array:
    """(|0…0⟩ + |1…1⟩ + …)/√d on parties of the given local dimension."""
    size = _dimension(parties, check_whole(dimension, "the local dimension", 2))
    return _normalised(np.arange(size) % ((size - 1) // (dimension - 1)) == 0)


def dicke(qubits: int, excitations: int) -> Array:
    """The equal superposition of all bit strings with that many ones."""
    size = _dimension(qubits)
    if check_whole(excitations, "the number of excitations", 0) > qubits:
        raise InputError(f"{qubits} qubits cannot hold {excitations} excitations")
    return _normalised(np.bitwise_count(np.arange(size)) == excitations)


def w(qubits: int) -> Array:
    """The W state: one excitation shared equally."""
    return dicke(qubits, 1)


def cluster(qubits: int) -> Array:
    """The linear cluster state: |+…+⟩ after a controlled Z between each pair of neighbours."""
    strings = np.arange(_dimension(qubits))
    return _normalised((-1.0) ** np.bitwise_count(strings & (strings >> 1)))


def bell(name: str = "phi+") -> Array:
    """One of the Bell states ``"phi+"``, ``"phi-"``, ``"psi+"`` and ``"psi-"``."""
    return _normalised(_BELL[check_choice(name, "a Bell state's name", tuple(_BELL))])


def product(labels: str | Sequence[str], dims: Sequence[int] | None = None) -> Array:
    """A product state, such as ``"01+"``, ``"1,+i,-"`` or ``"HR"``.

    Args:
        labels: One for each party, of 0, 1, +, -, +i, -i or H, V, D, A, R, L, where R is
            (H + iV)/√2. A party of higher dimension takes the number of a level.
        dims: The parties' dimensions; qubits by default.
    """
    text = labels if isinstance(labels, str) else ",".join(map(str, labels))
    parts = re.findall(r"[^\s,]+" if "," in text else r"[+-]I|\S", text.upper().replace("−", "-"))
    sizes = (2,) * len(parts) if dims is None else tuple(dims)
    if len(parts) != len(sizes):
        raise InputError(f"the state {text!r} has {len(parts)} labels for {len(sizes)} parties")
    _dimension(len(parts))
    kets = []
    for label, size in zip(parts, sizes, strict=True):
        if size == 2 and label in _QUBIT_LABELS:
            kets.append(_normalised(_QUBIT_LABELS[label]))
        elif label in map(str, range(size)):
            kets.append(np.eye(size, dtype=complex)[int(label)])
        else:
            raise InputError(f"{label!r} in {text!r} is no state of a party of dimension {size}")
    return kron_all(kets)


def named(name: str, dims: Sequence[int]) -> Array:
    """The ket that a name stands for, on parties of the given dimensions.

    The names are ``ghz``, ``w``, ``cluster``, ``dicke2`` (or another number of excitations),
    ``bell`` or ``phi+``, ``phi-``, ``psi+``, ``psi-`` or ``singlet``, and the labels of `product`.
    """
    key, count = name.strip().lower().replace("−", "-"), len(dims)
    key = {"bell": "phi+", "singlet": "psi-"}.get(key, key)
    excitations = re.fullmatch(r"dicke[-_: ]?([0-9]{1,2})", key)
    if key == "ghz":
        ket = ghz(count, dims[0])
    elif key in ("w", "cluster"):
        ket = w(count) if key == "w" else cluster(count)
    elif excitations:
        ket = dicke(count, int(excitations[1]))
    elif key in _BELL:
        ket = bell(key)
    elif re.fullmatch(r"([0-9hvdarl,\s]|[+-]i?)+", key):
        return product(key, dims)
    else:
        raise InputError(
            f"{name!r} names no state; use ghz, w, cluster, dicke2, phi+, phi-, psi+, psi-, "
            "or a label for each party, such as 1,+i,-"
            + (". In Python, load_state reads a file" if "." in name else "")
        )
    if len(ket) != prod(dims) or len(set(dims)) > 1 or (key in _BELL and count != 2):
        raise InputError(f"the state {name!r} does not fit parties of dimensions {tuple(dims)}")
    return ket


def as_state(state: ArrayLike, dimension: int | None = None, name: str = "the state") -> Array:
    """Check a ket or a density matrix, and return it in the same form, normalised exactly."""
    array = as_complex_array(state, name)
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim == 1:
        if dimension is not None and len(array) != dimension:
            raise InputError(
                f"{name} has {len(array)} amplitudes, but the system has dimension {dimension}"
            )
        if abs((norm := np.linalg.norm(array)) - 1) > 1e-3:
            raise InputError(f"{name} has norm {norm:.6g}, not 1; normalise it")
        return array / norm
    if array.ndim == 2 and len(array) > array.shape[1] == 2:
        raise InputError(f"{name} has two columns; give a ket as one column of complex numbers")
    matrix = as_hermitian(array, name, dimension)
    if abs((trace := matrix.trace().real) - 1) > 1e-3:
        raise InputError(f"{name} has trace {trace:.6g}, not 1")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -INPUT_SLACK:
        raise InputError(f"{name} is not positive: it has the eigenvalue {lowest:.3g}")
    if lowest < -1e-15:  # from rounding; a bound on the fidelity would magnify it
        values, vectors = np.linalg.eigh(matrix)
        return with_eigenvalues(vectors, values.clip(0) / values.clip(0).sum())
    return matrix / trace


def density_matrix(state: ArrayLike, dimension: int | None = None) -> Array:
    """The density matrix of a ket, or a checked copy of a density matrix."""
    checked = as_state(state, dimension)
    return np.outer(checked, checked.conj()) if checked.ndim == 1 else checked


def maximally_mixed(dimension: int) -> Array:
    """I/d."""
    return np.eye(check_whole(dimension, "the dimension"), dtype=complex) / dimension


def depolarize(state: ArrayLike, visibility: float) -> Array:
    """The density matrix v ρ + (1 − v) I/d, for a visibility v from 0 to 1."""
    if not isinstance(visibility, Real):
        raise InputError("depolarize takes a state and then a visibility, such as 0.9")
    if not 0 <= float(visibility) <= 1:
        raise InputError(f"the visibility must lie between 0 and 1, not {visibility}")
    matrix = density_matrix(state)
    return visibility * matrix + (1 - visibility) * maximally_mixed(len(matrix))


def random_pure(dimension: int, rng: int | np.random.Generator | None = None) -> Array:
    """A Haar-random ket."""
    size = check_whole(dimension, "the dimension")
    return _normalised(np.random.default_rng(rng).normal(size=(size, 2)) @ [1, 1j])


def random_mixed(
    dimension: int, rng: int | np.random.Generator | None = None, *, rank: int | None = None
) -> Array:
    """A random density matrix: the marginal of a Haar-random ket with an ancilla of that rank."""
    ancilla = dimension if rank is None else check_whole(rank, "the rank")
    purification = random_pure(dimension * ancilla, rng).reshape(dimension, ancilla)
    return purification @ purification.conj().T

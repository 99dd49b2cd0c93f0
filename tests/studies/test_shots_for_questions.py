from math import inf, log, sqrt

import numpy as np
import pytest

import tomoconvex as tc
from tomoconvex import states, studies
from tomoconvex.measurements import pauli_bases, product, sic

#: Total shots for half of all runs to certify (local SICs, visibility 0.9, 90%), to about 10%.
GME_REFERENCE = {
    ("ghz", 3, "bernstein"): 6800,
    ("ghz", 3, "sharp"): 1700,
    ("w", 3, "bernstein"): 11_000,
    ("w", 3, "sharp"): 2500,
    ("ghz", 4, "sharp"): 5500,
    ("w", 4, "bernstein"): 71_000,
}


@pytest.mark.parametrize(("name", "qubits", "bound"), GME_REFERENCE)
def test_shots_for_gme_meet_the_reference(name, qubits, bound):
    state = states.depolarize(getattr(states, name)(qubits), 0.9)
    found = studies.shots_for_gme(
        state,
        product([sic(2)] * qubits),
        confidence_level=0.9,
        bound=bound,
        runs={3: 24, 4: 8}[qubits],
        rng=1,
    )
    assert found.shots == pytest.approx(GME_REFERENCE[name, qubits, bound], rel=0.1)
    assert bound in found.method


def test_fresh_experiments_certify_as_often_as_was_asked():
    state = states.depolarize(np.array([0.6, 0, 0, 0.8j]), 0.8)
    found = studies.shots_for_gme(state, probability=0.8, runs=128, rng=2)
    shots = round(found.shots / 9)
    certified = [
        tc.certify_gme(tc.confidence_region(tc.simulate(state, pauli_bases(2), shots, seed)))
        for seed in range(200)
    ]
    assert np.mean([verdict.certified for verdict in certified]) == pytest.approx(0.8, abs=0.1)


def test_a_separable_state_is_never_certified():
    found = studies.shots_for_gme(states.depolarize(states.bell(), 0.3), max_shots=10**7, rng=3)
    assert found.shots == inf
    assert not any(attempt.successes for attempt in found.tried)


def test_spheres_part_where_geometry_says():
    # Well inside the Bloch ball, two equal spheres part when their radius is half the distance of
    # the centres. Noise across the line between them adds about 6/N to its square.
    first, second = (states.depolarize(states.product(label), 0.3) for label in "0R")
    found = studies.distinguishing_power(
        first, second, confidence_level=0.9, kind="sphere", bound="bernstein", runs=300, rng=4
    )
    epsilon = sqrt(np.linalg.norm(first - second) ** 2 + 6 / found.shots) / 2 / sqrt(5)
    assert found.shots == pytest.approx(2 * log(80) * (1 + 2 * epsilon / 3) / epsilon**2, rel=0.03)


@pytest.mark.parametrize("kind", ["ellipsoid", "spectral"])
def test_half_of_fresh_pairs_of_regions_are_disjoint(kind):
    pair = [states.random_mixed(4, rng=seed) for seed in (5, 6)]
    found = studies.distinguishing_power(*pair, kind=kind, rng=7)
    generator, shots = np.random.default_rng(8), round(found.shots / 9)
    overlaps = [
        bool(
            tc.regions_overlap(
                *(
                    tc.confidence_region(
                        tc.simulate(state, pauli_bases(2), shots, generator), kind=kind
                    )
                    for state in pair
                )
            )
        )
        for _ in range(200)
    ]
    assert np.mean(overlaps) == pytest.approx(0.5, abs=0.12)


def test_equal_states_are_never_told_apart():
    state = states.random_mixed(2, rng=9)
    assert studies.distinguishing_power(state, state, max_shots=10**6, rng=9).shots == inf


def test_bad_input():
    with pytest.raises(tc.InputError, match="give a measurement"):
        studies.shots_for_gme(states.ghz(2, 3))
    with pytest.raises(tc.InputError, match="two or more parties"):
        studies.shots_for_gme([1, 0])
    with pytest.raises(tc.InputError, match="dimension"):
        studies.distinguishing_power(states.ghz(2), states.ghz(3))
    with pytest.raises(tc.InputError, match="bound"):
        studies.distinguishing_power([1, 0], [0, 1], kind="spectral", bound="sharp")

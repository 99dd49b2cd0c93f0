import numpy as np
import pytest
from scipy import stats

import tomoconvex as tc
from tomoconvex.measurements import pauli_bases, product, sic
from tomoconvex.studies import gaussian_comparison


def test_the_pauli_bases_meet_the_reference():
    found = [gaussian_comparison(pauli_bases(q), confidence_level=0.99) for q in range(1, 8)]
    expected = [2.171, 1.870, 1.525, 1.174, 0.870, 0.630, 0.451]
    assert [row.bernstein for row in found] == pytest.approx(expected, abs=5e-4)
    assert all(row.sharp < row.bernstein for row in found)


@pytest.mark.parametrize(("dimension", "parties"), [(2, 1), (2, 3), (3, 2)])
def test_local_sics_meet_the_closed_form(dimension, parties):
    side, delta = dimension**parties, 0.1
    expected = np.sqrt(2 * side * np.log(8 / delta) / stats.chi2.isf(delta, side**2 - 1))
    found = gaussian_comparison(product([sic(dimension)] * parties), confidence_level=1 - delta)
    assert found.bernstein == pytest.approx(expected, rel=1e-5)


def test_finite_shots_give_the_ratio_of_real_regions():
    data = tc.simulate(tc.states.random_pure(4, rng=1), pauli_bases(2), 50, rng=1)
    found = gaussian_comparison(pauli_bases(2), total_shots=452)
    gaussian = tc.confidence_region(data, kind="gaussian").radius
    assert found.total_shots == 450
    for bound in ("sharp", "bernstein"):
        radius = tc.confidence_region(data, bound=bound).radius
        assert getattr(found, bound) == pytest.approx(radius / gaussian)
    assert f"{found.sharp:.4g}" in str(found)


def test_bad_input():
    with pytest.raises(tc.InputError, match="cannot cover"):
        gaussian_comparison(pauli_bases(2), total_shots=8)
    with pytest.raises(tc.InputError, match="Measurement"):
        gaussian_comparison(3)

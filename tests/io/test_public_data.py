"""Every public data set loads, and gives what is known about it."""

import numpy as np
import pytest
from io_samples import KET, assert_fits_state, assert_near_sample

import tomoconvex as tc

FILES = [
    ("ibm-ghz4/ghz4.npz", {}, 31, 310_000),
    ("ibm-w3/counts.csv", {}, 27, 5400),
    ("ions/biseparable.csv", {}, 27, 5400),
    ("james2001/counts.csv", {"r_sign": -1}, 1, 298_488),
    ("kwiat/1_qubit_example.json", {}, 3, 300),
    ("kwiat/2n_detector_example.json", {}, 9, 1800),
    ("kwiat/bell_psi_data.txt", {}, 9, 59_843),
    ("kwiat/bell_state_example.json", {}, 9, 1800),
    ("kwiat/crosstalk_inefficiency_example.json", {}, 1, 1800),
    ("kwiat/data_2.txt", {"ignore": "window"}, 1, 7059),
    ("kwiat/pythoneval_video.txt", {}, 1, 34_277),
    ("olomouc/product.csv", {}, 9, 36_820),
    ("twin-photons/counts.csv", {"multiplier": 50}, 9, 1_082_431),
]


@pytest.mark.parametrize(("name", "options", "settings", "shots"), FILES)
def test_files_load_and_convert(shared_data, tmp_path, name, options, settings, shots):
    data = tc.load(shared_data / name, **options)
    assert data.measurement.is_complete
    assert (data.measurement.num_settings, data.total_shots) == (settings, shots)
    tc.save(data, tmp_path / "a.json")
    np.testing.assert_array_equal(tc.load(tmp_path / "a.json").flat_counts, data.flat_counts)


def test_the_asymmetric_state(shared_data):
    assert_near_sample(tc.load(shared_data / "made/qiskit_records.json"))
    noisy = tc.load(shared_data / "made/one_plus-i_minus.csv")
    assert_fits_state(noisy, tc.states.depolarize(KET, 0.9), atol=0.08)


def test_raw_fidelity_of_the_pauli_means(shared_data):
    data = tc.load(shared_data / "rigetti/bell-state-tomography.csv")
    means = dict(zip(data.measurement.labels, data.counts @ [1, -1] / data.shots, strict=True))
    assert (1 + means["XX"] - means["YY"] + means["ZZ"]) / 4 == pytest.approx(0.8562, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "options", "target", "low", "high"),
    [
        ("kwiat/pythoneval_video.txt", {}, [1, 0, 0, 1j], 0.8071, 0.9996),
        ("ottawa/example.xlsx", {"r_sign": -1}, "psi-", 0.6970, 0.9685),
    ],
)
def test_fidelities_from_single_projectors(shared_data, name, options, target, low, high):
    if name.endswith(".xlsx"):
        pytest.importorskip("openpyxl")
    region = tc.confidence_region(tc.load(shared_data / name, **options), bound="bernstein")
    interval = tc.fidelity(region, tc.load_state(target, (2, 2)))
    assert (interval.low, interval.high) == pytest.approx((low, high), abs=2e-4)

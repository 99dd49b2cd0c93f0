"""Every public data set loads, and gives what is known about it."""

import json

import numpy as np
import pytest
from io_samples import KET, assert_fits_state, assert_near_sample

import tomoconvex as tc
from tomoconvex.cli.main import main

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


@pytest.fixture
def certify(shared_data, capsys):
    def certify(command, bound, *words):
        name, *options = command.split()
        if name.endswith(".xlsx"):
            pytest.importorskip("openpyxl")
        path = str(shared_data / name)
        status = main(["certify", path, "--json", "--bound", bound, *options, *words])
        return status, json.loads(capsys.readouterr().out)

    return certify


VIDEO, OTTAWA = "kwiat/pythoneval_video.txt", "ottawa/example.xlsx --r-sign -1"


@pytest.mark.parametrize(
    ("command", "bound", "target", "consistency", "fidelity", "negativity", "margin"),
    [
        ("olomouc/product.csv", "sharp", None, 0.219, None, 0, 0.512),
        (VIDEO, "sharp", [1, 0, 0, "1j"], 0.315, (0.8619, 0.9964), 0.3720, 4.992),
        (VIDEO, "bernstein", [1, 0, 0, "1j"], 0.201, (0.8071, 0.9996), 0.3171, 3.191),
        (OTTAWA, "bernstein", [0, 1, -1, 0], 0.487, (0.6970, 0.9685), 0.3045, 2.732),
    ],
)
def test_certificates_from_photon_counts(
    certify, write, command, bound, target, consistency, fidelity, negativity, margin
):
    words = ["--target", str(write(target))] if target else []
    status, report = certify(command, bound, "--accuracy", "1e-5", *words)
    assert status == 0
    assert report["region"]["consistency"] == pytest.approx(consistency, abs=6e-4)
    if target:
        found = report["fidelity"]["low"], report["fidelity"]["high"]
        assert found == pytest.approx(fidelity, abs=1e-4)
    (interval,) = report["negativity"].values()
    assert interval["low"] == pytest.approx(negativity, abs=1e-4)
    assert report["gme"]["margin"]["low"] == pytest.approx(margin, rel=0.01)


@pytest.mark.parametrize(
    ("command", "sharp", "bernstein"),
    [
        ("james2001/counts.csv --r-sign -1", 3.096, 1.940),
        ("kwiat/bell_psi_data.txt", 2.498, 1.280),
        ("twin-photons/counts.csv --multiplier 50", 3.519, 1.775),
    ],
)
def test_photon_counts_that_fit_no_state(certify, command, sharp, bernstein):
    for bound, radii in (("sharp", sharp), ("bernstein", bernstein)):
        status, report = certify(command, bound)
        assert (status, report["status"], report["gme"]) == (3, "inconsistent", None)
        assert report["region"]["consistency"] == pytest.approx(radii, abs=6e-4)

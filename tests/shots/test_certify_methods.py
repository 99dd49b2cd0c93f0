import json

import pytest
from experiments import pauli_data

import tomoconvex as tc
from tomoconvex.cli.main import main

METHODS = [
    "--method",
    "direct",
    "--method",
    "witness-test",
    "--target",
    "bell",
    "--observable",
    "XX",
]


@pytest.fixture
def counts(tmp_path):
    tc.save(pauli_data(tc.states.bell(), shots=60), tmp_path / "counts.json")
    return str(tmp_path / "counts.json")


def test_the_command_gives_the_librarys_numbers_and_they_verify(counts, tmp_path, capsys):
    claim = tmp_path / "claim.json"
    options = ["--seed", "4", "--tolerance", "0.001", "--json", "--save", str(claim)]
    assert main(["certify", counts, *METHODS, *options, "--require", "gme"]) == 0
    report, data = json.loads(capsys.readouterr().out), tc.load(counts)
    fidelity, parity = tc.direct_intervals(data, ["bell", "XX"], tolerance=0.001)
    assert report["fidelity"]["low"] == fidelity.low
    assert report["observables"]["XX"]["low"] == parity.low
    assert report["gme"]["p_value"] == tc.witness_test(data, rng=4, tolerance=0.001).p_value
    assert main(["verify", str(claim)]) == 0

    claim.write_text(json.dumps(json.loads(claim.read_text()) | {"confidence_level": 1 - 1e-14}))
    failed = {failure.quantity for failure in tc.verify(claim).failures}
    assert failed >= {"fidelity to bell", "⟨XX⟩", "GME p-value"}


def test_the_report_says_which_guarantee_each_number_has(counts, capsys):
    assert main(["certify", counts, *METHODS]) == 0
    sections = capsys.readouterr().out.split("\n\n")
    for row, guarantee in [
        ("fidelity to", "named in advance"),
        ("negativity of", "From the region"),
        ("(p ≤", "Witness test"),
    ]:
        heading = next(section for section in sections if row in section).splitlines()[0]
        assert guarantee in heading
        assert "95%" in heading
    assert any("all at once at 85%" in section for section in sections)

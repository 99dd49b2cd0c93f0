"""The paper's simulations, cut into jobs that are stored one by one."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import tomoconvex as tc
from tomoconvex import states, studies

from .modes import Mode
from .series import sampling_error
from .store import Record, Store

#: C_R, C_A and C_B with the paper's radii, then C_A and C_B with the sharp one.
REGIONS = (
    ("spectral", "bernstein"),
    ("sphere", "bernstein"),
    ("ellipsoid", "bernstein"),
    ("sphere", "sharp"),
    ("ellipsoid", "sharp"),
)
PAIRS = {
    "noisy 0 and 1": lambda q: [states.depolarize(states.product(bit * q), 0.5) for bit in "01"],
    "GHZ and W": lambda q: [states.ghz(q), states.w(q)],
    "GHZ and white noise": lambda q: [states.ghz(q), states.maximally_mixed(2**q)],
}
KETS = {"GHZ": states.ghz, "W": states.w}
VISIBILITIES = (1.0, 0.9, 0.8)
BOUNDS = ("bernstein", "sharp")
#: A search with a larger relative sampling error is made again, with three times the runs.
WIDEST_ERROR = 0.2


def pauli_povm(qubits: int) -> tc.Measurement:
    """The Pauli bases as the paper has them: one POVM, with a random setting for every shot."""
    return tc.measurements.pauli_bases(qubits).merged()


def ratios(store: Store, mode: Mode) -> list[Record]:
    """A record for each size and region."""
    jobs = [
        store.result(ratio_job, qubits=qubits, count=count, runs=runs)
        for qubits, (count, runs) in mode.ratios.items()
    ]
    return [job | region for job in jobs for region in job["regions"]]


def ratio_job(seed: int, qubits: int, count: int, runs: int) -> Record:
    test = studies.ratio_test(
        pauli_povm(qubits),
        states=count,
        regions=REGIONS,
        total_shots=60_000,
        confidence_level=0.99,
        runs=runs,
        rng=seed,
    )
    return {
        "regions": [
            {name: getattr(row, name) for name in ("kind", "bound", "quantile", "low", "high")}
            | {"by_state": row.by_state.tolist(), "misses": int((row.ratios > 1).sum())}
            for row in test.regions
        ]
    }


def distinguishing(store: Store, mode: Mode) -> list[Record]:
    """A record for each size, pair of states and region."""
    series = [
        {"pair": pair, "kind": kind, "bound": bound}
        for pair, (kind, bound) in product(PAIRS, REGIONS)
    ]
    return list(_by_size(store, distinguishing_job, series, mode.distinguishing, start=300))


def distinguishing_job(
    seed: int, qubits: int, pair: str, kind: str, bound: str, runs: int, start: int
) -> Record:
    first, second = PAIRS[pair](qubits)
    options: dict[str, Any] = {"kind": kind, "bound": bound, "runs": runs, "start": start}
    return _record(
        studies.distinguishing_power(
            first, second, pauli_povm(qubits), confidence_level=0.9, rng=seed, **options
        )
    )


def gme(store: Store, mode: Mode) -> list[Record]:
    """A record for each size, state, visibility and bound."""
    series = [
        {"state": state, "visibility": visibility, "bound": bound}
        for state, visibility, bound in product(KETS, VISIBILITIES, BOUNDS)
    ]
    return list(_by_size(store, gme_job, series, mode.gme, start=4000))


def gme_job(
    seed: int, qubits: int, state: str, visibility: float, bound: str, runs: int, start: int
) -> Record:
    noisy = states.depolarize(KETS[state](qubits), visibility)
    sics = tc.measurements.product([tc.measurements.sic(2)] * qubits)
    return _record(
        studies.shots_for_gme(
            noisy, sics, confidence_level=0.9, bound=bound, runs=runs, start=start, rng=seed
        )
    )


def thresholds(store: Store, mode: Mode) -> list[Record]:
    """A record for each size and state."""
    return [
        store.result(threshold_job, qubits=qubits, state=state, accuracy=accuracy)
        for (qubits, accuracy), state in product(mode.thresholds.items(), KETS)
    ]


def threshold_job(seed: int, qubits: int, state: str, accuracy: float) -> Record:
    low, high = tc.ppt_mixture_threshold(KETS[state](qubits), accuracy=accuracy)
    return {"low": low, "high": high}


def _by_size(
    store: Store, job: Callable[..., Record], series: list[Record], runs: dict[int, int], start: int
) -> Iterator[Record]:
    """Small systems first. Each search starts where the two sizes before it point."""
    found: list[list[float]] = [[] for _ in series]
    for qubits, count in runs.items():
        for settings, earlier in zip(series, found, strict=True):
            growth = earlier[-1] / earlier[-2] if len(earlier) > 1 else 3
            guess = round(earlier[-1] * growth) if earlier else start
            record = store.result(job, qubits=qubits, **settings, runs=count, start=guess)
            if sampling_error(record) > WIDEST_ERROR:
                record = store.result(job, qubits=qubits, **settings, runs=3 * count, start=guess)
            earlier.append(record["shots"])
            yield record


def _record(needed: studies.ShotsNeeded) -> Record:
    return {name: getattr(needed, name) for name in ("shots", "low", "high", "tried")}

"""The paper's two tables, and the numbers behind every figure, in Markdown."""

from collections.abc import Callable, Iterable
from itertools import product
from math import ceil, floor

from .constants import GAUSSIAN_LEVELS, LEVEL, SHOTS
from .series import exponential_fit, sampling_error, select
from .simulations import BOUNDS, KETS, PAIRS, REGIONS, VISIBILITIES
from .store import FORMAT_VERSION, Record

_REGION_NAMES = {"spectral": "C_R", "sphere": "C_A", "ellipsoid": "C_B"}
_BOUND_NAMES = {"bernstein": "paper", "sharp": "sharp"}
#: The PPT-mixture thresholds in the caption of the paper's last figure, by qubits.
_PRINTED_THRESHOLDS = {
    "GHZ": {3: 0.429, 4: 0.467, 5: 0.484, 6: 0.493},
    "W": {3: 0.479, 4: 0.474, 5: 0.422, 6: 0.353},
}


def markdown(results: dict[str, list[Record]], mode: str) -> str:
    """One page with a table for each entry of ``results``."""
    experiment = f"{SHOTS:,} shots at {LEVEL:.0%}"
    shots = "± is the 95% sampling error; growth is the fitted factor for each further qubit"
    sections = {
        f"Sizes of C_A and C_B (lengths for {experiment})": _sizes(results["sizes"]),
        f"Constants of C_R (radius for {experiment})": _spectral(results["spectral"]),
        "Ratio test (mean over the states)": _ratios(results["ratios"]),
        f"Shots to tell two states apart ({shots})": _distinguishing(results["distinguishing"]),
        "Radius of C_B over that of the Gaussian region": _gaussian(results["gaussian"]),
        f"Shots to certify GME ({shots})": _gme(results["gme"]),
        "Largest visibility that is a PPT mixture": _thresholds(results["thresholds"]),
    }
    stamp = f"<!-- format: tomoconvex-paper-tables, format_version: {FORMAT_VERSION} -->"
    body = "".join(f"\n## {title}\n\n{table}" for title, table in sections.items())
    return f"{stamp}\n# The paper's tables and figures, {mode} mode\n{body}"


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def _sizes(records: list[Record]) -> str:
    header = ["Scheme", "d"]
    for sigma, length in (("σ_A", "Radius"), ("σ′_B", "Semiaxis")):
        header += [f"{sigma} printed", sigma, f"{length}, paper", f"{length}, sharp"]
    cells = list(product(("sphere", "ellipsoid"), ("printed", "computed", *BOUNDS)))
    rows = (
        [row["scheme"], str(row["dimension"]), *(f"{row[kind][name]:#.4g}" for kind, name in cells)]
        for row in records
    )
    return _table(header, rows)


def _spectral(records: list[Record]) -> str:
    header = ["Scheme", "d", "σ_R", "√‖E[Z²]‖", "η_R", "σ_R η_R", "max ‖Z − ρ‖", "Radius"]
    rows = []
    for row in records:
        sigma, eta = row["sigma"], row["eta"]
        numbers = sigma, row["moment"], eta, sigma * eta, row["range"], row["radius"]
        rows.append([row["scheme"], str(row["dimension"]), *(f"{x:#.4g}" for x in numbers)])
    return _table(header, rows)


def _by_qubits(
    series: dict[str, list[Record]],
    cell: Callable[[Record], str],
    repetitions: Callable[[Record], str] | None = None,
    *,
    growth: bool = False,
) -> str:
    """A row for each series and a column for each size, below a row of repetitions."""
    first = next(iter(series.values()))
    header = ["Qubits", *(str(row["qubits"]) for row in first), *["Growth"] * growth]
    rows = [["Runs", *map(repetitions, first), *[""] * growth]] if repetitions else []
    for name, records in series.items():
        rows.append([name, *map(cell, records)])
        if growth:
            rows[-1].append(f"{fit[1]:.2f}" if (fit := exponential_fit(records)) else "")
    return _table(header, rows)


def _by_region(records: list[Record], prefix: str = "") -> dict[str, list[Record]]:
    return {
        f"{prefix}{_REGION_NAMES[kind]}, {_BOUND_NAMES[bound]}": select(
            records, kind=kind, bound=bound
        )
        for kind, bound in REGIONS
    }


def _ratios(records: list[Record]) -> str:
    series = _by_region(records)
    quantiles = _by_qubits(
        series,
        lambda row: f"{row['quantile']:.3f} ± {row['high'] - row['quantile']:.4f}",
        lambda row: f"{row['count']} states × {row['runs']:,}",
    )
    misses = _by_qubits(series, lambda row: f"{row['misses']:,}")
    return f"{quantiles}\nRuns in which the region missed the true state:\n\n{misses}"


def _shots(series: dict[str, list[Record]]) -> str:
    def cell(row: Record) -> str:
        error = ceil(1000 * sampling_error(row)) / 10
        runs = "" if row["runs"] == usual_runs(row) else f" ({row['runs']} runs)"
        return f"{float(format(row['shots'], '.3g')):,.0f} ± {error}%{runs}"

    def usual_runs(row: Record) -> int:
        return min(select(records, qubits=row["qubits"])[0]["runs"] for records in series.values())

    return _by_qubits(series, cell, lambda row: f"{usual_runs(row):,}", growth=True)


def _distinguishing(records: list[Record]) -> str:
    series: dict[str, list[Record]] = {}
    for pair in PAIRS:
        series |= _by_region(select(records, pair=pair), f"{pair}: ")
    return _shots(series)


def _gme(records: list[Record]) -> str:
    return _shots(
        {
            f"{state}, t = {visibility}, {_BOUND_NAMES[bound]}": select(
                records, state=state, visibility=visibility, bound=bound
            )
            for state, visibility, bound in product(KETS, VISIBILITIES, BOUNDS)
        }
    )


def _gaussian(records: list[Record]) -> str:
    series = {
        f"{100 * level:g}%, {_BOUND_NAMES[bound]}": [
            row | {"ratio": row[bound]} for row in select(records, level=level)
        ]
        for bound, level in product(BOUNDS, GAUSSIAN_LEVELS)
    }
    return _by_qubits(series, lambda row: f"{row['ratio']:.3f}")


def _thresholds(records: list[Record]) -> str:
    rows = []
    for row in sorted(records, key=lambda row: row["state"]):
        printed = _PRINTED_THRESHOLDS[row["state"]][row["qubits"]]
        low, high = floor(row["low"] * 1e5) / 1e5, ceil(row["high"] * 1e5) / 1e5
        agrees = "yes" if low - 5e-4 <= printed <= high + 5e-4 else "no"
        rows.append(
            [row["state"], str(row["qubits"]), f"{low:.5f} to {high:.5f}", str(printed), agrees]
        )
    return _table(["State", "Qubits", "Proved", "Printed", "Agrees to the digits printed"], rows)

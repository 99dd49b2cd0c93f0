"""Measure speed and peak memory against the targets, and print Markdown tables.

Run it on an idle machine. ``--quick`` takes small sizes, only to show that every job still runs.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

# The jobs are not imported here, because a child's peak memory starts from its parent's.
Figures = dict[str, Any]
Row = tuple[str, ...]


@cache
def run(job: str, *arguments: Any, **options: Any) -> Figures:
    line = [sys.executable, "-m", "benchmarks.speed.jobs", json.dumps([job, arguments, options])]
    figures = json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
    print(job, *arguments, options, figures, file=sys.stderr, flush=True)
    return figures


def cost(figures: Figures) -> str:
    memory = f", {figures['peak'] / 1e9:.2f} GB" if figures.get("peak") else ""
    result = f" ({figures['result']})" if "result" in figures else ""
    unfinished = "" if figures.get("done", True) else ", unfinished"
    return f"{figures['seconds']:.3g} s{memory}{result}{unfinished}"


def outcome(text: str, met: bool) -> str:
    return f"{text}: {'met' if met else 'MISSED'}"


def race(work: str, ours: Figures, rival: str, theirs: Figures, goal: float | None) -> Row:
    ratio = theirs["seconds"] / ours["seconds"]
    verdict = f"{ratio:.3g} times faster"
    if goal is not None:
        verdict = outcome(f"{verdict}, of {goal:g}", ratio >= goal and ours.get("done", True))
    return work, cost(ours), f"{rival}: {cost(theirs)}", verdict


def targets(size: dict[int, int]) -> Iterator[Row]:
    """``size`` maps each target's number of qubits to the number to run."""
    ours, scs = (run("gme", size[5], solver=s, accuracy=0.01) for s in ("auto", "SCS"))
    yield race(f"GME margin to 1%, {size[5]} qubits", ours, "SCS", scs, 30)

    ours, scs = run("gme", size[7]), run("gme", size[5], solver="SCS")
    yield race(f"GME verdict, {size[7]} qubits", ours, f"SCS, verdict at {size[5]}", scs, 1)

    yield (
        f"The same margin to 20%, {size[7]} qubits",
        cost(run("gme", size[7], accuracy=0.2)),
        "",
        "",
    )

    ours = run("gme", size[8])
    met = ours["done"] and ours["peak"] < 3e9 and ours["lapack_share"] >= 0.7
    text = f"{ours['lapack_share']:.0%} in LAPACK, of 70%; under 3 GB"
    yield f"GME verdict, {size[8]} qubits", cost(ours), "", outcome(text, met)

    ours, scs = run("fidelity", size[7]), run("fidelity", size[7], solver="SCS")
    yield race(f"Fidelity interval to 1e-3, {size[7]} qubits", ours, "SCS", scs, 50)

    ours = run("fidelity", size[10])
    text = outcome("under 4 GB", ours["done"] and ours["peak"] < 4e9)
    yield f"Region and fidelity interval, {size[10]} qubits", cost(ours), "", text

    ours = run("region", size[10])
    ratio, bare = ours["seconds"] / ours["contraction"], f"{ours['contraction']:.3g} s"
    text = outcome(f"{ratio:.2g} times as long, of at most 3", ratio <= 3)
    yield f"Region, {size[10]} qubits", cost(ours), f"bare NumPy contraction: {bare}", text

    ours = run("region", size[8])
    yield f"Region, {size[8]} qubits", cost(ours), "", outcome("under 1 GB", ours["peak"] < 1e9)

    yield f"Whole report from a CSV file, {size[4]} qubits", cost(run("command", size[4])), "", ""

    ours = run("command")
    yield "`tomoconvex --help`", cost(ours), "", outcome("imports no cvxpy", not ours["cvxpy"])


def smallest_size() -> Iterator[Row]:
    """Where a general solver has its best chance: this is what ``solver="auto"`` rests on."""
    for work, job, accuracy in ("GME margin to 1%", "gme", 0.01), ("Fidelity", "fidelity", 1e-6):
        ours, *general = (
            run(job, 2, solver=solver, accuracy=accuracy) for solver in ("auto", "CLARABEL", "SCS")
        )
        best = min(general, key=lambda figures: figures["seconds"])
        yield race(f"{work}, 2 qubits", ours, "the faster of Clarabel and SCS", best, 1)


def other_packages(size: dict[int, int]) -> Iterator[Row]:
    missing = "not installed; see the benchmarks extra"
    work = f"Counts to fidelity interval, {size[5]} qubits"
    if find_spec("qiskit_experiments") and find_spec("qiskit_aer"):
        theirs = run("bootstrap", size[5], 100)
        yield race(work, theirs["ours"], "qiskit-experiments, 100 resamples", theirs, 100)
    else:
        yield work, "", f"qiskit-experiments: {missing}", ""
    work = f"GME margin to 1%, {size[4]} qubits"
    if find_spec("qics"):
        ours = run("gme", size[4], solver="auto", accuracy=0.01)
        yield race(work, ours, "QICS", run("qics", size[4], 0.01), None)
    else:
        yield work, "", f"QICS: {missing}", ""


def growth(largest_gme: int, largest: int) -> Iterator[Row]:
    for qubits in range(3, largest + 1):
        jobs = ["region", "fidelity", "gme"][: 3 if qubits <= largest_gme else 2]
        figures = [run(job, qubits) for job in jobs]
        cells = [f"{item['seconds']:.2g} s, {item['peak'] / 1e9:.2f} GB" for item in figures]
        yield (str(qubits), *cells, "")[:4]


def print_table(heading: Row, rows: list[Row]) -> None:
    for row in (heading, ("---",) * len(heading), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    size = {qubits: 3 if quick else qubits for qubits in (4, 5, 7, 8, 10)}
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "cvxpy", "scs"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
    rows = [*targets(size), *smallest_size(), *other_packages(size)]
    print_table(("Work", "tomoconvex", "Against", "Target"), rows)
    heading = ("Qubits", "Region", "Region and fidelity to 1e-3", "Region and GME verdict")
    print_table(heading, list(growth(size[8], size[10])))


if __name__ == "__main__":
    main()

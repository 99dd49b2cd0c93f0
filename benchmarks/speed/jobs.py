"""The timed jobs. Each runs in a process of its own: ``python -m benchmarks.speed.jobs JSON``."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import tomoconvex as tc
from tomoconvex.display import interval_text

from . import rivals, workload
from .workload import Figures, timed


@contextmanager
def lapack_share(figures: Figures) -> Iterator[None]:
    """The share of all threads' processor time spent in eigensolvers. Products are not counted."""
    spent: list[float] = []

    def clocked(function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any) -> Any:
            start = time.thread_time()
            result = function(*arguments)
            spent.append(time.thread_time() - start)
            return result

        return wrapper

    start = time.process_time()
    with patch.multiple(
        np.linalg, eigh=clocked(np.linalg.eigh), eigvalsh=clocked(np.linalg.eigvalsh)
    ):
        yield
    figures["lapack_share"] = sum(spent) / (time.process_time() - start)


def gme(qubits: int, solver: str = "auto", accuracy: float | None = None) -> Figures:
    def work(data: tc.Data) -> tc.GmeVerdict:
        return tc.certify_gme(tc.confidence_region(data), solver=solver, accuracy=accuracy)

    work(workload.counts(2))  # imports are not timed
    data, figures = workload.counts(qubits), {}
    with lapack_share(figures):
        verdict, seconds = timed(lambda: work(data))
    done = verdict.status != "undecided" and not verdict.margin.notes
    return figures | {"seconds": seconds, "done": done, "result": interval_text(*verdict.margin, 3)}


def fidelity(qubits: int, solver: str = "auto", accuracy: float = 1e-3) -> Figures:
    def work(data: tc.Data, target: Any) -> tc.Interval:
        return tc.fidelity(tc.confidence_region(data), target, solver=solver, accuracy=accuracy)

    work(workload.counts(2), workload.target(2))
    data, target = workload.counts(qubits), workload.target(qubits)
    interval, seconds = timed(lambda: work(data, target))
    return {"seconds": seconds, "done": not interval.notes, "result": interval_text(*interval)}


def region(qubits: int) -> Figures:
    """Beside the least that any estimate must do: one small matrix applied to each qubit's axis."""
    tc.confidence_region(workload.counts(2))
    data = workload.counts(qubits)

    def contraction() -> None:
        tensor = (data.counts / workload.SHOTS[qubits]).reshape((3,) * qubits + (2,) * qubits)
        for remaining in range(qubits, 0, -1):
            tensor = np.tensordot(tensor, np.ones((3, 2, 4)), axes=([0, remaining], [0, 1]))

    seconds = timed(lambda: tc.confidence_region(data))[1]
    return {"seconds": seconds, "peak": peak_bytes(), "contraction": timed(contraction)[1]}


def command(qubits: int | None = None) -> Figures:
    """A whole report from a CSV file, or ``--help``, with Python's start-up."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["--help"]
        if qubits:
            counts, target = Path(folder, "counts.csv"), Path(folder, "target.npy")
            tc.save(workload.counts(qubits), counts)
            np.save(target, workload.target(qubits))
            arguments = ["certify", str(counts), "--target", str(target)]
        line = [sys.executable, "-X", "importtime", "-m", "tomoconvex", *arguments]
        done, seconds = timed(lambda: subprocess.run(line, capture_output=True, check=True))
    return {"seconds": seconds, "peak": None, "cvxpy": b"cvxpy" in done.stderr}


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


JOBS: dict[str, Callable[..., Figures]] = {
    job.__name__: job for job in (gme, fidelity, region, command, rivals.qics, rivals.bootstrap)
}

if __name__ == "__main__":
    name, arguments, options = json.loads(sys.argv[1])
    measured = JOBS[name](*arguments, **options)
    print(json.dumps({"peak": peak_bytes()} | measured))

"""Time and peak memory of reading each kind of file, at a size and at ten times that size.

    python benchmarks/reading.py            # up to 8 qubits in every basis: 1.7 million counts
    python benchmarks/reading.py --quick    # up to 6 qubits

Each file is read in a fresh process. Time is the best of a few reads, in CPU seconds, and memory is
how far the first read raises the peak of resident memory. Linear growth gives ratios of 10.
"""

import argparse
import csv
import gzip
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import TypeVar

import numpy as np

import tomoconvex as tc

Table = dict[str, dict[str, int]]
Result = TypeVar("Result")

MANY_QUBITS = 50


def random_table(qubits: int, share: float) -> Table:
    """Counts of the first settings, so that a tenth of the table has the same kind of row."""
    settings = ["".join(letters) for letters in product("XYZ", repeat=qubits)]
    settings = settings[: round(share * len(settings))]
    outcomes = [format(outcome, f"0{qubits}b") for outcome in range(2**qubits)]
    counts = np.random.default_rng(1).poisson(40, (len(settings), len(outcomes))).tolist()
    rows = zip(settings, counts, strict=True)
    return {setting: dict(zip(outcomes, row, strict=True)) for setting, row in rows}


def long_csv(table: Table) -> bytes:
    rows = (f"{s},{outcome},{n}\n" for s, row in table.items() for outcome, n in row.items())
    return ("setting,outcome,count\n" + "".join(rows)).encode()


def wide_csv(table: Table) -> bytes:
    rows = [("setting", *next(iter(table.values())))]
    rows += [(setting, *map(str, row.values())) for setting, row in table.items()]
    return "".join(",".join(row) + "\n" for row in rows).encode()


def many_qubit_table(rows: int) -> Table:
    """Random settings with a hundred outcomes each, all of them distinct."""
    rng = np.random.default_rng(1)
    return {
        "".join(rng.choice(list("XYZ"), MANY_QUBITS)): {
            format(outcome, f"0{MANY_QUBITS}b"): 1
            for outcome in rng.integers(2**MANY_QUBITS, size=100).tolist()
        }
        for _ in range(rows // 100)
    }


def write_files(folder: Path, qubits: int, share: float) -> dict[str, tuple[Path, int]]:
    """For each kind of file, its path and the number of counts or shots in it."""
    folder.mkdir()
    table = random_table(qubits, share)
    entries, long = len(table) * 2**qubits, long_csv(table)
    shots = entries // 1000 * 100
    contents = {
        "Long CSV": (long, entries),
        "Long CSV, gzip": (gzip.compress(long, 1), entries),
        "Wide CSV": (wide_csv(table), entries),
        "Nested JSON": (json.dumps(table).encode(), entries),
        "50 qubits, long CSV": (long_csv(many_qubit_table(shots)), shots),
    }
    files = {}
    for name, (content, size) in contents.items():
        files[name] = folder / str(len(files)), size
        files[name][0].write_bytes(content)
    table.popitem()  # a complete set of settings is a special case, which a tenth cannot be
    tc.save(tc.Data.from_counts(table), folder / "own.json")
    shadows = np.random.default_rng(1).integers(6, size=(shots, MANY_QUBITS), dtype=np.int8)
    np.savez(folder / "shadows.npz", bits=shadows % 2, recipes=shadows // 2)
    return files | {
        "50 qubits, shadows": (folder / "shadows.npz", shots),
        "Our JSON": (folder / "own.json", entries - 2**qubits),
    }


def read_pairs(path: Path) -> None:
    tc.load_marginals(path, combinations(range(10), 2))


def split_only(path: Path) -> None:
    with open(path, newline="") as stream:
        for _ in csv.reader(stream):
            pass


def refuse(path: Path) -> None:
    with suppress(tc.InputError):
        tc.load(path)
        raise SystemExit(f"{path.name} was not refused")


def seconds_of(read: Callable[[Path], object], path: Path) -> float:
    times: list[float] = []
    while len(times) < 2 or (len(times) < 7 and sum(times) < 0.5):
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    small = path.with_name("first.csv")
    small.write_bytes(long_csv(random_table(2, 1)))
    tc.load(small)  # so that imports are not counted
    before = peak_megabytes()
    read(path)
    megabytes = peak_megabytes() - before
    return seconds_of(read, path), megabytes


def in_fresh_process(job: Callable[[], Result]) -> Result:
    """A child inherits its parent's peak of memory, so the parent does no large job itself."""
    with ProcessPoolExecutor(max_workers=1) as pool:
        return pool.submit(job).result()


def print_growth(folder: Path, qubits: int) -> None:
    small, large = (
        in_fresh_process(partial(write_files, folder / str(share), qubits, share))
        for share in (0.1, 1)
    )
    print("| File | Entries | MB | Seconds | Peak MB | Time, against a tenth | Memory, likewise |")
    print("|---|---|---|---|---|---|---|")
    for name, (path, entries) in large.items():
        read = read_pairs if name.startswith("50 qubits") else tc.load
        before, after = (
            in_fresh_process(partial(measure, read, file)) for file in (small[name][0], path)
        )
        memory = f"{after[1] / before[1]:.1f}" if before[1] >= 1 else "a tenth takes under 1 MB"
        print(
            f"| {name} | {entries:,} | {path.stat().st_size / 1e6:.1f} | {after[0]:.2f} "
            f"| {after[1]:.0f} | {after[0] / before[0]:.1f} | {memory} |",
            flush=True,
        )
    path = large["Long CSV"][0]
    ratio = seconds_of(tc.load, path) / seconds_of(split_only, path)
    print(f"\nThe long CSV takes {ratio:.1f} times as long as a bare pass of Python's csv.reader.")
    print("From 50 qubits, the 45 pairs of the first ten are read.")


def print_refusals(folder: Path, megabytes: int) -> None:
    row = f"{'X' * 21},{'0' * 21},5\n".encode()
    contents = {
        f"21 qubits, {megabytes} MB of CSV": b"setting,outcome,count\n"
        + row * (megabytes * 10**6 // len(row)),
        "gzip that unpacks to 1 GiB": gzip.compress(row * (2**24 // len(row) + 1)) * 64,
        "JSON nested a million deep": b"[" * 10**6,
    }
    print("\n| Refused | Seconds |\n|---|---|")
    for name, content in contents.items():
        (folder / "refused").write_bytes(content)
        print(f"| {name} | {seconds_of(refuse, folder / 'refused'):.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="6 qubits instead of 8")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as folder:
        print_growth(Path(folder), 6 if quick else 8)
        print_refusals(Path(folder), 2 if quick else 100)


if __name__ == "__main__":
    main()

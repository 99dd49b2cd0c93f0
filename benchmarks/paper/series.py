"""Pick one series out of a study's records, and fit it as the paper does."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .store import Record


def select(records: list[Record], **settings: Any) -> list[Record]:
    """The records with these settings, in their order."""
    return [row for row in records if all(row[key] == value for key, value in settings.items())]


def column(records: list[Record], name: str) -> NDArray:
    return np.array([row[name] for row in records])


def sampling_error(search: Record) -> float:
    """The longer side of a search's 95% interval, relative to its shots."""
    return max(search["high"] - search["shots"], search["shots"] - search["low"]) / search["shots"]


def exponential_fit(series: list[Record]) -> tuple[float, float] | None:
    """a and b of shots = a·b^qubits, by least squares in log shots. None for a single size."""
    if len(series) < 2:
        return None
    slope, intercept = np.polyfit(column(series, "qubits"), np.log(column(series, "shots")), 1)
    return float(np.exp(intercept)), float(np.exp(slope))

"""How many qubits, and how many repetitions of each, every mode simulates."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mode:
    """Each mapping runs over numbers of qubits.

    Attributes:
        ratios: Random states, and runs for each.
        distinguishing: Runs for each pair of states and each region.
        gme: Runs for each state, visibility and bound.
        thresholds: The width to which the PPT-mixture thresholds are bracketed.
    """

    ratios: dict[int, tuple[int, int]]
    distinguishing: dict[int, int]
    gme: dict[int, int]
    thresholds: dict[int, float]


_THRESHOLDS = {3: 1e-5, 4: 1e-5, 5: 1e-5, 6: 1e-4}

MODES = {
    "quick": Mode(
        ratios=dict.fromkeys((1, 2, 3), (2, 500)),
        distinguishing={1: 16, 2: 8},
        gme={3: 6},
        thresholds={3: 1e-4},
    ),
    "full": Mode(
        ratios={
            1: (50, 10_000),
            2: (50, 10_000),
            3: (20, 10_000),
            4: (10, 10_000),
            5: (10, 4000),
            6: (10, 1000),
            7: (5, 1000),
        },
        distinguishing={1: 1024, 2: 1024, 3: 512, 4: 256, 5: 256, 6: 128},
        gme={3: 512, 4: 128, 5: 32, 6: 10},
        thresholds=_THRESHOLDS,
    ),
    "paper": Mode(
        ratios=dict.fromkeys(range(1, 8), (50, 10_000)),
        distinguishing=dict.fromkeys(range(1, 7), 1024),
        gme=dict.fromkeys(range(3, 7), 1024),
        thresholds=_THRESHOLDS,
    ),
}

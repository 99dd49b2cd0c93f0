"""Simulation studies: how tight a region is, and how many shots a question takes."""

from .distinguishing import distinguishing_power
from .gaussian import GaussianComparison, gaussian_comparison
from .gme_shots import shots_for_gme
from .ratios import RatioTest, Tightness, ratio_test
from .shot_search import ShotsNeeded, shots_needed

__all__ = [
    "GaussianComparison",
    "RatioTest",
    "ShotsNeeded",
    "Tightness",
    "distinguishing_power",
    "gaussian_comparison",
    "ratio_test",
    "shots_for_gme",
    "shots_needed",
]

"""Simulation studies: how tight a region is, and how many shots a question takes."""

from .gme_shots import shots_for_gme
from .shot_search import ShotsNeeded, shots_needed

__all__ = ["ShotsNeeded", "shots_for_gme", "shots_needed"]

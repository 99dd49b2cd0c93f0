"""Speed and peak memory, side by side with other routes. Run as ``python -m benchmarks.speed``."""

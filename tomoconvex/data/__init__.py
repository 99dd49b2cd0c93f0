"""Counts, together with the measurement that produced them."""

"""Tail bounds: numbers in, a radius out."""

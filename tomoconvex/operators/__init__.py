"""Hermitian matrices: coordinates, tensor products, partial maps and validation."""

"""Numerical searches. Nothing that they return is trusted until it has been checked."""

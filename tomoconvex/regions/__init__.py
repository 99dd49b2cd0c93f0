"""From data to a convex set of states."""

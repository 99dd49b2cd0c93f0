"""Questions put to a region, their witnesses and their checks."""

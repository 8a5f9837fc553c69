"""Skew shapes: what `theory` proves, and the `search` for points on `orbits`."""

"""Skew shapes: what `theory` proves, and the `search` for points on `orbits` at which the test passes."""

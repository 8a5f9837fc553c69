"""Skew shapes: what `theory` proves, the `search` for points on `orbits`, and the `answers` of `generic`."""

"""Fitting, estimates, and the answers of `check` and `fit`."""

"""Exact evidence that a decomposition is not unique."""

"""Sufficient conditions for a decomposition to be unique."""

"""Criteria for the uniqueness of a given decomposition, and the order in which they are tried."""

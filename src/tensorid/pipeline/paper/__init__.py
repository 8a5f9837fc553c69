"""The paper's tables and examples, recomputed, and their comparison with what was printed."""

METHOD_VERSION = 1
"""Raising this makes the workflow compute the tables and examples again, whatever its cache holds."""

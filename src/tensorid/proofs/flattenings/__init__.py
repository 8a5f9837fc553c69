"""Ordinary and Young flattenings, and what their kernels prove.

docs/proofs/flattenings.md has the arguments.
"""

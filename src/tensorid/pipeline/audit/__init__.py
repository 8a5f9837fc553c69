"""Checking a directory of results while believing no number in it."""

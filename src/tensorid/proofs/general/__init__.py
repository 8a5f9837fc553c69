"""Identifiability of general tensors of a given shape and rank."""

"""Certificates on disk: their format, and the cache that holds them."""

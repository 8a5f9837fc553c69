"""Exact mathematics: what is proved about a shape, or about a given decomposition. No files, no estimates."""

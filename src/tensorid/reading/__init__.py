"""A file or a Python object becomes a model, or data."""

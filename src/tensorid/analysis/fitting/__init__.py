"""Fitting CP models by least squares, and fitting them again: from other starts, and on parts of the data."""

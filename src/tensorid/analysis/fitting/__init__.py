"""Fitting CP models by least squares, and fitting them again from other starts and on halves of the data."""

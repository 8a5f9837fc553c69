"""Floating point: how firmly the data hold the terms of a fit. No verdict depends on anything here."""

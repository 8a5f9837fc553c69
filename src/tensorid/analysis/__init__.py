"""Fitting, estimates, and the answers of `check` and `fit`. Begin with check.py or fit.py."""

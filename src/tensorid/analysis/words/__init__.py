"""The answers of `check` and `fit` in words. Here terms, modes and samples begin to count from 1."""

"""The pages and figures of `check` and `fit`."""

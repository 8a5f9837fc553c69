"""A second look at a proof of uniqueness, in floating point. It can warn, and never changes the verdict."""

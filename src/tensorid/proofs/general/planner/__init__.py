"""Which points to try first. A poor choice wastes time, and no proof depends on it."""

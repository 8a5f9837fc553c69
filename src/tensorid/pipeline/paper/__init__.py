"""The paper's tables and examples, recomputed, and their comparison with what was printed."""

"""The condition number of a decomposition, in floating point. No verdict depends on anything here."""

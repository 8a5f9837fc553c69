"""The public functions, their results, and the words for them. The command only calls these."""

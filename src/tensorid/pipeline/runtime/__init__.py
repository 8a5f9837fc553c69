"""Files, locks, progress, settings and errors of a running job. No mathematics."""

"""The comparison of the results with the printed paper. Nothing here feeds back into a result."""

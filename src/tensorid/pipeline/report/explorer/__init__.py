"""The data of the explorer, which stay under 10 MB at any bound.

The page cannot hold a row for each of 30 million shapes. So it lists the ordinary shapes itself, and gives
each the row that the theorems predict (static/rows.js). `usual.py` compares every row of the run with that
prediction, and the page stores those that differ. `data.py` packs them, with the symmetric shapes and as many
certificates as there is room for.
"""

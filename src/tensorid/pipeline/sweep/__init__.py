"""The sweeps over all shapes up to a size: Theorem 1.1, the generic ranks, and the symmetric shapes.

`sweeps.py` lists the three. For each, `prove.py` works through one shard of sizes, and `collect.py` joins
the shards into a table.
"""

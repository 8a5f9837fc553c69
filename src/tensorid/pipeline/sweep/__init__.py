"""The sweeps over all shapes up to a size: Theorem 1.1, the generic ranks, and symmetric and skew shapes.

`sweeps.py` lists them, and leads from shapes to rows. `shards.py` cuts the sizes into jobs, `prove.py` does
one job through the cache, and `publish.py` moves certificates from the cache into a store.
"""

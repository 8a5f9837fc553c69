"""The symmetric sweep beside the dense floor: one float32 LU of order N for each balanced shape.

Usage: python benchmarks/symmetric.py [--max-size N] [--sample COUNT]

By default it runs the target `symmetric` from an empty cache, for about ten minutes. With --sample it surveys
so many seeded shapes, and scales up. That leaves out the workflow's time.
"""

import argparse
import random
import sys
import tempfile
import time
from math import sqrt
from statistics import mean, variance

from baseline import dense_floor, measure, use_fastest_blas

from tensorid.proofs.general.families import family_of
from tensorid.proofs.general.search import load_kernels
from tensorid.proofs.general.survey import Finder, survey
from tensorid.proofs.varieties.enumeration import enumerate_symmetric_shapes
from tensorid.proofs.varieties.shapes import Shape


def whole_run(max_size: int) -> float:
    """The target also proves the ordinary theorem, which is cut down to nothing here."""
    settings = ["--config", "max_size=8", f"symmetric_max_size={max_size}"]
    with tempfile.TemporaryDirectory() as directory:
        command = [sys.executable, "-P", "-m", "tensorid", "run", "symmetric", "--cores", "1", *settings]
        return measure(command, cwd=directory).cpu


def estimate(shapes: list[Shape], count: int) -> float:
    """The exceptions are few and slow, so they are sampled apart."""
    total = spread = 0.0
    for name, share, listed in (("other shapes", count, False), ("exceptions", max(2, count // 100), True)):
        part = [shape for shape in shapes if bool(family_of(shape)) == listed]
        times = list(map(seconds, random.Random(0).sample(part, min(share, len(part)))))
        total, spread = (
            total + mean(times) * len(part),
            spread + variance(times) / len(times) * len(part) ** 2,
        )
        print(f"{len(times):,} of {len(part):,} {name}: {1000 * mean(times):.1f} ms each")
    print(f"One standard error of the estimate is {sqrt(spread):.0f} s.")
    return total


def seconds(shape: Shape) -> float:
    start = time.process_time()
    survey(shape, Finder())
    return time.process_time() - start


def main() -> None:
    use_fastest_blas()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-size", type=int, default=15000)
    parser.add_argument("--sample", type=int)
    options = parser.parse_args()
    load_kernels()
    shapes = enumerate_symmetric_shapes(options.max_size, balanced_only=True)
    cpu = estimate(shapes, options.sample) if options.sample else whole_run(options.max_size)
    floor = dense_floor(shape.size for shape in shapes)
    print(f"{len(shapes):,} balanced shapes: {cpu:,.0f} CPU s, {floor / cpu:,.0f} times below the floor.")


if __name__ == "__main__":
    main()

"""What the target `ranks` would cost at a higher bound, from a count of the shapes and a timed sample.

Usage: python benchmarks/estimate.py [BOUND [COUNT]]   (default 1000000 60: about five minutes)

The sizes are cut into ten equal parts. Each part is counted in full. COUNT of its balanced shapes are drawn
and proved, and a third as many of the perfect ones with n₁ < b. Storage is scaled from the published files.
"""

import lzma
import random
import sys
import time
from math import sqrt
from pathlib import Path
from statistics import mean, variance

from baseline import use_fastest_blas

from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.general.search import load_kernels, prove, prove_twins
from tensorid.proofs.varieties.enumeration import enumerate_shapes

PUBLISHED = Path(__file__).parents[1] / "results" / "published" / "certificates"
SIZES_AT_ONCE = 10000


class Sample:
    """An even sample of a stream of shapes, and the length of the stream."""

    def __init__(self, size: int, search) -> None:
        self.size, self.search, self.count, self.kept, self.random = size, search, 0, [], random.Random(0)

    def add(self, shape) -> None:
        self.count += 1
        if len(self.kept) < self.size:
            self.kept.append(shape)
        elif (place := self.random.randrange(self.count)) < self.size:
            self.kept[place] = shape

    def cost(self) -> tuple[float, float, int]:
        """The CPU hours of the whole stream, the variance of that estimate, and the searches that failed."""
        hours, failed = [], 0
        for shape in self.kept:
            start = time.process_time()
            failed += not self.search(shape).passed and not known_exception(shape)
            hours.append((time.process_time() - start) / 3600 * self.count)
        return mean(hours), variance(hours) / len(hours), failed


def part(first: int, last: int, count: int) -> tuple[Sample, Sample]:
    balanced = Sample(count, lambda shape: prove(shape, shape.subgeneric_rank))
    perfect = Sample(count // 3, prove_twins)
    for start in range(first, last + 1, SIZES_AT_ONCE):
        for shape in enumerate_shapes(min(start + SIZES_AT_ONCE - 1, last), start, balanced_only=True):
            balanced.add(shape)
            if shape.perfect and shape.slices < shape.boundary:
                perfect.add(shape)
    return balanced, perfect


def bytes_a_line() -> tuple[float, float]:
    """Plain and packed, in the published file of the largest sizes."""
    packed = max(
        PUBLISHED.glob("[0-9]*.jsonl.xz"), key=lambda path: int(path.name.split("-")[0])
    ).read_bytes()
    plain = lzma.decompress(packed)
    return len(plain) / plain.count(b"\n"), len(packed) / plain.count(b"\n")


def main() -> None:
    use_fastest_blas()
    bound, count = [*map(int, sys.argv[1:]), *(1000000, 60)[len(sys.argv) - 1 :]]
    load_kernels()
    plain, packed = bytes_a_line()
    print("| bound | balanced shapes | perfect | core-hours | plain GB | packed MB | failed searches |")
    print("| --- " * 7 + "|")
    shapes = twins = hours = spread = failures = 0
    for number in range(10):
        last = (number + 1) * bound // 10
        balanced, perfect = part(number * bound // 10 + 1, last, count)
        shapes, twins = shapes + balanced.count, twins + perfect.count
        for cost, uncertainty, failed in (balanced.cost(), perfect.cost()):
            hours, spread, failures = hours + cost, spread + uncertainty, failures + failed
        print(
            f"| {last:,} | {shapes:,} | {twins:,} | {hours:,.1f} ± {sqrt(spread):,.1f} "
            f"| {(shapes + twins) * plain / 1e9:.1f} | {(shapes + twins) * packed / 1e6:.0f} | {failures} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

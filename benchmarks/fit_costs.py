"""Fit the planner's model of time to measured attempts, and print its coefficients.

Usage: python benchmarks/fit_costs.py   (under a minute, on an idle machine)
"""

import random
import time
from itertools import islice

import numpy as np
from baseline import use_fastest_blas
from scipy.optimize import nnls

from tensorid.general.certificate import examine
from tensorid.general.orbit.geometry import groups_of, measures
from tensorid.general.planner import costs, plans
from tensorid.general.planner.constructions import constructions
from tensorid.general.search import has_twin_constructions, load_kernels
from tensorid.shapes import Shape, enumerate_shapes, enumerate_symmetric_shapes


def sample(generator: random.Random) -> list[Shape]:
    """Large shapes of the sweep, symmetric ones, and some with many small modes, which have long orbits."""
    shapes = []
    for size in (110000, 200000):
        shapes += generator.sample(enumerate_shapes(size + 300, size, balanced_only=True), 50)
    symmetric = enumerate_symmetric_shapes(15000, balanced_only=True)
    shapes += generator.sample(symmetric, 200)
    shapes += generator.sample([shape for shape in symmetric if shape.slices == 1], 40)
    long = (Shape.of(generator.choices((2, 2, 3, 4), k=generator.randint(8, 14))) for _ in range(10))
    return shapes + [shape for shape in long if 100000 < shape.size < 200000]


def main() -> None:
    use_fastest_blas()
    load_kernels()
    work, times = [], []
    for shape in sample(random.Random(0)):
        perfect = has_twin_constructions(shape) and shape.slices < shape.boundary
        for twins in [None, *(constructions(shape, every=False)[:1] if perfect else [])]:
            rank, further = shape.subgeneric_rank + bool(twins), int(not twins)
            for plan in islice(plans.plans(shape, rank, twins), 0, 4, 2):
                points = plan.points(shape, rank, 0, 0, further, twins)
                start = time.thread_time()
                if examine(points, "orbit").passed:
                    times.append(time.thread_time() - start)
                    work.append(
                        costs.work(measures(*groups_of(shape)), rank, *plan[:2], twins.terms if twins else 0)
                    )

    relative = np.array(work) / np.array(times)[:, None]
    scale = relative.mean(axis=0)
    seconds = nnls(relative / scale, np.ones(len(times)))[0] / scale
    print("SECONDS = Work(")
    for name, value in zip(costs.Work._fields, seconds, strict=True):
        print(f"    {name}={value:.1e},")
    print(f")\n# median error {np.median(abs(relative @ seconds - 1)):.0%} over {len(times)} successes")


if __name__ == "__main__":
    main()

"""The planner's model of time. Fit it again after a change to the kernels."""

import random
import time
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.optimize import nnls

from tensorid.proofs.general.orbit.geometry import groups_of, measures
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import orbit_ranks
from tensorid.proofs.general.planner import costs, plans
from tensorid.proofs.general.search import load_kernels
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes


def attempts() -> Iterator[Points]:
    """Several layouts for each of some small, large and symmetric shapes."""
    generator = random.Random(0)
    sizes = generator.sample(range(15001, 250000), 100)
    large = [shape for size in sizes for shape in enumerate_shapes(size, size, balanced_only=True)]
    small = enumerate_shapes(15000, balanced_only=True)
    symmetric = enumerate_symmetric_shapes(15000, balanced_only=True)
    for shapes, count in ((small, 300), (large, 100), (symmetric, 200)):
        for shape in generator.sample(shapes, count):
            for plan in islice(plans.plans(shape, shape.subgeneric_rank), 0, 10, 3):
                yield plan.points(shape, shape.subgeneric_rank, 0, 0, further=1)


def model() -> None:
    """The coefficients for planner/costs.py, fitted to attempts that pass."""
    load_kernels()
    work, times = [], []
    for points in attempts():
        start = time.thread_time()
        if orbit_ranks(points):
            times.append(time.thread_time() - start)
            sizes = measures(*groups_of(points.shape))
            work.append(costs.work(sizes, points.rank, points.base_points, points.orbit_length, False))

    relative = np.array(work) / np.array(times)[:, None]
    scale = relative.mean(axis=0)
    seconds = nnls(relative / scale, np.ones(len(times)))[0] / scale
    print("SECONDS = Work(")
    for name, value in zip(costs.Work._fields, seconds, strict=True):
        print(f"    {name}={value:.1e},")
    print(")\n")
    for name, model in (("this fit", seconds), ("the model in use", costs.SECONDS)):
        error = np.median(abs(relative @ np.array(model) - 1))
        print(f"The median error of {name} is {error:.0%}, over {len(times):,} attempts.")


FIGURES = [model]

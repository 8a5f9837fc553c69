"""Fit the planner's model of time to measured attempts, and print its coefficients.

Usage: python benchmarks/fit_costs.py [large | symmetric]   (under a minute, on an idle machine)
"""

import random
import sys
import time
from itertools import islice

import numpy as np
from baseline import use_fastest_blas
from scipy.optimize import nnls

from tensorid.proofs.certificates import examine
from tensorid.proofs.general.orbit.geometry import groups_of, measures
from tensorid.proofs.general.planner import costs, plans
from tensorid.proofs.general.planner.constructions import twin_attempts
from tensorid.proofs.general.search import has_twin_constructions, load_kernels
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.shapes import Shape


def sample(model: str, generator: random.Random) -> list[Shape]:
    if model == "large":
        sizes = generator.sample(range(100001, 250000), 500)
        shapes = [shape for size in sizes for shape in enumerate_shapes(size, size, balanced_only=True)]
        return generator.sample(shapes, 300)
    symmetric = enumerate_symmetric_shapes(15000, balanced_only=True)
    return generator.sample(symmetric, 200) + generator.sample([s for s in symmetric if s.slices == 1], 40)


def main() -> None:
    use_fastest_blas()
    load_kernels()
    model, work, times = (*sys.argv[1:], "large")[0], [], []
    for shape in sample(model, random.Random(0)):
        perfect = has_twin_constructions(shape) and shape.slices < shape.boundary
        for twins in [
            None,
            *([next(twin_attempts(shape, shape.subgeneric_rank + 1, "auto", 0))[1].twins] if perfect else []),
        ]:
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
    print(f"_{model.upper()} = Work(")
    for name, value in zip(costs.Work._fields, seconds, strict=True):
        print(f"    {name}={value:.1e},")
    print(f")\n# median error {np.median(abs(relative @ seconds - 1)):.0%} over {len(times)} successes")


if __name__ == "__main__":
    main()

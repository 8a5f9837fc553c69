"""How much sooner the fitter reaches TensorLy's loss, from the same starts, on real data.

    TENSORID_DATA=FOLDER python benchmarks/fitter.py [--iterations N] [NAME ...]

TensorLy runs `parafac`, or `non_negative_parafac_hals`, which takes no missing values. Both sides run on one
thread, and the times are CPU times. Where the fitter ends in a worse minimum, it pays for further starts.
"""

import argparse
import time
from bisect import bisect_left
from statistics import geometric_mean

import numpy as np
from baseline import use_fastest_blas
from real_data import data_sets
from threadpoolctl import threadpool_limits

from tensorid.analysis.fitting.least_squares import Problem


def with_tensorly(values, start, nonnegative, iterations):
    """TensorLy's factors, and its time."""
    from tensorly.cp_tensor import CPTensor
    from tensorly.decomposition import non_negative_parafac_hals, parafac

    rank, observed = start[0].shape[1], ~np.isnan(values)
    options = {"init": CPTensor((np.ones(rank), [part.copy() for part in start])), "n_iter_max": iterations}
    if not observed.all():
        options["mask"] = observed.astype(float)
    fit, values = non_negative_parafac_hals if nonnegative else parafac, np.nan_to_num(values)
    began = time.process_time()
    weights, factors = fit(values, rank, **options)
    return [factors[0] * weights, *factors[1:]], time.process_time() - began


def with_fitter(values, start, nonnegative, target, generator):
    """The time to reach the target, the time to converge below it, and the number of starts that took."""
    began = time.process_time()
    problem = Problem(values, nonnegative)
    spent = time.process_time() - began
    starts, (solution, whole) = 1, timed(problem, start)
    while solution.misfit > target:
        if starts == 100:
            raise SystemExit("100 starts did not reach TensorLy's loss")
        spent, start = spent + whole, problem.random_start(start[0].shape[1], generator)
        starts, (solution, whole) = starts + 1, timed(problem, start)
    sweeps = bisect_left(
        range(solution.sweeps), True, 1, key=lambda n: problem.solve(start, max_sweeps=n).misfit <= target
    )
    return spent + timed(problem, start, max_sweeps=sweeps)[1], spent + whole, starts


def timed(problem, start, **options):
    began = time.process_time()
    return problem.solve(start, **options), time.process_time() - began


def compare(found, nonnegative, options):
    """For each rank and start: TensorLy's time over the fitter's two, and whether one start was enough."""
    problem, generator = Problem(found.values, nonnegative), np.random.default_rng(0)
    for rank in found.ranks * options.starts:
        start = problem.random_start(rank, generator)
        factors, theirs = with_tensorly(found.values, start, nonnegative, options.iterations)
        target = problem.misfit(factors) * (1 + 1e-7)
        reached, converged, starts = with_fitter(found.values, start, nonnegative, target, generator)
        yield theirs / reached, theirs / converged, starts == 1


def show(name, rows):
    reached, converged, same = zip(*rows, strict=True)
    print(
        f"{name:26}{geometric_mean(reached):8.1f}{geometric_mean(converged):11.1f}{sum(same):7}/{len(same)}"
    )


def main():
    use_fastest_blas()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--iterations", type=int, default=100, help="TensorLy's limit; 100 is its default")
    parser.add_argument("--starts", type=int, default=2)
    options = parser.parse_args()
    warm = Problem(np.ones((2, 2, 2)))
    warm.solve(warm.random_start(1, np.random.default_rng(0)))
    print(f"{'times as fast':26}{'to reach':>8}{'to settle':>11}  first start")
    kinds = {"free": [], "non-negative": []}
    with threadpool_limits(1):
        for found in data_sets(options.names):
            for kind, nonnegative in zip(kinds, found.constraints, strict=False):
                if not (nonnegative and np.isnan(found.values).any()):
                    rows = list(compare(found, nonnegative, options))
                    kinds[kind] += rows
                    show(f"{found.name}, {kind}", rows)
    for kind, rows in kinds.items():
        if rows:
            show(f"all, {kind}", rows)


if __name__ == "__main__":
    main()

"""Do the error bars hold on real data? They are compared with the spread of bootstrap refits.

    TENSORID_DATA=FOLDER python benchmarks/bootstrap.py [NAME ...] [--refits 60] [--cache DIR] [--terms]

Each data set of real_data.py is fitted at its usual ranks, free and non-negative, from several starts. The
samples are then drawn with replacement, and fitted again from the best model. The spread of a profile is the
root mean square angle between it and its matches in those refits. It is compared with the error that `check`
gives, outside the sample mode, for the fits in which no term diverges. The exit status is 1 if a target is
missed.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from baseline import use_fastest_blas
from real_data import DataSet, data_sets
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

import tensorid
from tensorid.analysis.fitting.least_squares import Problem, unit_columns

STARTS = 5
REFIT_SWEEPS = 500


def angles(model: list[np.ndarray], refit: list[np.ndarray]) -> np.ndarray:
    """Modes × terms: the degrees between each profile of the model and its match in the refit."""
    cosines = np.array([abs(unit_columns(a).T @ unit_columns(b)) for a, b in zip(model, refit, strict=True)])
    terms, matches = linear_sum_assignment(cosines.prod(axis=0), maximize=True)
    return np.degrees(np.arccos(np.minimum(cosines[:, terms, matches], 1)))


def bootstrap(values: np.ndarray, rank: int, nonnegative: bool, refits: int) -> list[np.ndarray]:
    """The factors of the best fit, and then the refits' angles. The samples are the first mode."""
    generator, modes = np.random.default_rng(rank), range(values.ndim * nonnegative)
    problem = Problem(values, modes)
    starts = (problem.solve(problem.random_start(rank, generator), 1e-7) for _ in range(STARTS))
    scores, *loadings = problem.solve(min(starts, key=lambda fit: fit.misfit).factors, 1e-11).factors
    found = []
    for drawn in generator.integers(len(values), size=(refits, len(values))):
        refit = Problem(values[drawn], modes).solve([scores[drawn], *loadings], 1e-8, REFIT_SWEEPS)
        found.append(angles(loadings, refit.factors[1:]))
    return [scores, *loadings, np.array(found)]


def fits(
    data: DataSet, refits: int, cache: Path | None
) -> Iterator[tuple[str, np.ndarray, list, np.ndarray]]:
    """For each fit: its name, the data with their samples first, its factors, and the spreads."""
    values = np.moveaxis(data.values, data.samples, 0)
    for nonnegative in map(bool, data.constraints):
        for rank in data.ranks:
            name = f"{data.name} {rank}{'+' * nonnegative}"
            path = cache and cache / f"{name} {refits}.npz"
            if path and path.exists():
                arrays = list(np.load(path).values())
            else:
                arrays = bootstrap(values, rank, nonnegative, refits)
                if path:
                    np.savez(path, *arrays)
            yield name, values, arrays[:-1], np.sqrt(np.mean(arrays[-1] ** 2, axis=0))


def errors(result: tensorid.CheckResult) -> np.ndarray:
    """Modes × terms, outside the sample mode."""
    table = np.array([term.error_degrees[1:] for term in result.terms], float).T
    return np.nan_to_num(table, nan=np.inf)


def scores(ratios: list[np.ndarray]) -> tuple[float, float]:
    """The median ratio, and the share within a factor of 2."""
    every = np.concatenate(ratios, axis=None)
    return float(np.median(every)), float(np.mean((every >= 0.5) & (every <= 2)))


def row(name: str, shape: str, fitted: int, ratios: list[np.ndarray], white: list[np.ndarray]) -> str:
    cells = [name, shape, f"{len(ratios)} of {fitted}", sum(part.size for part in ratios)]
    for kind in ratios, white:
        cells += ["{:.2f} | {:.0%}".format(*scores(kind)) if kind else " | "]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--refits", type=int, default=60)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the refits for the next run")
    parser.add_argument("--terms", action="store_true", help="also print every term")
    args = parser.parse_args()
    use_fastest_blas()
    if args.cache:
        args.cache.mkdir(parents=True, exist_ok=True)
    print("| data | shape | fits | profiles | median ratio | within 2× | white noise: median | within 2× |")
    print("| --- " * 8 + "|")
    ratios, white, fitted, unconverged = {}, {}, 0, 0
    for data in data_sets(args.names):
        names, count = [], 0
        for name, values, factors, spread in fits(data, args.refits, args.cache):
            result, count = tensorid.check(factors, values), count + 1
            if args.terms:
                for term, bars, truth in zip(result.terms, errors(result).T, spread.T, strict=True):
                    print(f"{name:14}{term.status:15}{bars.round(1)!s:24}{truth.round(1)}")
            if all(term.status != "diverging" for term in result.terms):
                names.append(name)
                ratios[name] = errors(result) / spread
                white[name] = errors(tensorid.check(factors, values, samples="none")) / spread
                unconverged += any("not converged" in warning for warning in result.warnings)
        kinds = ([kind[name] for name in names] for kind in (ratios, white))
        print(row(data.name, "×".join(map(str, data.values.shape)), count, *kinds), flush=True)
        fitted += count
    print(row("all", "", fitted, list(ratios.values()), list(white.values())))
    for title, constrained in ("Free", False), ("Non-negative", True):
        if kind := [part for name, part in ratios.items() if name.endswith("+") == constrained]:
            print("{} fits: median {:.2f}, and {:.0%} within 2×.".format(title, *scores(kind)))
    print(f"Told that they have not converged: {unconverged} of {len(ratios)} fits.")
    median, within = scores(list(ratios.values()))
    return 0 if 0.75 <= median <= 1.3 and within >= 0.75 else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

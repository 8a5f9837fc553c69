"""Whether `check --refit` calls just those terms determined that survive another split-half test.

    TENSORID_DATA=FOLDER python benchmarks/split_halves.py [NAME ...]

Each model is the best of ten starts. The reference draws its own splits, gives each half more starts than
`check` does, and matches the two halves to each other, where `check` matches each to the model.
"""

import argparse
from collections import Counter

import numpy as np
from baseline import use_fastest_blas
from real_data import data_sets
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

import tensorid
from tensorid.analysis.fitting.least_squares import Problem

SPLITS, STARTS = 21, 3


def best_fit(values, nonnegative, rank, count, generator, warm=()):
    problem = Problem(values, nonnegative)
    starts = [*warm, *(problem.random_start(rank, generator) for _ in range(count))]
    best = min((problem.solve(start, 1e-7, 400) for start in starts), key=lambda fit: fit.misfit)
    return problem.solve(best.factors, 1e-10, 1000).factors


def cosines(first, second, samples):
    """modes × terms × terms, outside the mode of the samples."""
    pairs = [pair for mode, pair in enumerate(zip(first, second, strict=True)) if mode != samples]
    norms = [np.outer(np.linalg.norm(a, axis=0), np.linalg.norm(b, axis=0)) for a, b in pairs]
    return np.array(
        [abs(a.T @ b) / np.maximum(norm, 1e-300) for (a, b), norm in zip(pairs, norms, strict=True)]
    )


def in_order_of(first, second, samples):
    _, order = linear_sum_assignment(cosines(first, second, samples).prod(axis=0), maximize=True)
    return [factor[:, order] for factor in second]


def reference(found, nonnegative, model):
    """For each term, the median over the splits of the largest angle between the halves."""
    generator, samples, rank, angles = np.random.default_rng(1), found.samples, model[0].shape[1], []
    for _ in range(SPLITS):
        halves = []
        for members in np.array_split(generator.permutation(found.values.shape[samples]), 2):
            warm = [factor[members] if mode == samples else factor for mode, factor in enumerate(model)]
            halves.append(
                best_fit(found.values.take(members, samples), nonnegative, rank, STARTS, generator, [warm])
            )
        first = in_order_of(model, halves[0], samples)
        alike = cosines(first, in_order_of(first, halves[1], samples), samples).diagonal(axis1=1, axis2=2)
        angles.append(np.degrees(np.arccos(np.minimum(alike.min(axis=0), 1))))
    return np.median(angles, axis=0)


def main():
    use_fastest_blas()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    apart, close, fits = Counter(), Counter(), 0
    for found in data_sets(parser.parse_args().names):
        for nonnegative in found.constraints:
            for rank in found.ranks:
                with threadpool_limits(1):
                    model = best_fit(found.values, nonnegative, rank, 10, np.random.default_rng(0))
                    angles = reference(found, nonnegative, model)
                options = {"samples": found.samples + 1, "nonnegative": bool(nonnegative), "refit": True}
                terms, fits = tensorid.check(model, found.values, **options).terms, fits + 1
                diverges = any(term.status == "diverging" for term in terms)
                rows = list(zip(terms, angles, strict=True))
                apart.update(term.status for term, angle in rows if angle > 25)
                close.update(term.status for term, angle in rows if angle <= 10 and not diverges)
                cells = [f"{angle:.0f}°/{term.split_half_degrees:.0f}° {term.status}" for term, angle in rows]
                print(f"{found.name:11}{'non-negative' if nonnegative else 'free':13}", ", ".join(cells))
    print(f"\n{fits} fits. The angles are the reference's, then check's.")
    for name, counts in ("over 25° apart", apart), ("within 10°, in fits that do not diverge", close):
        print(f"Halves {name}: {counts['determined']} of {counts.total()} determined. All: {dict(counts)}")


if __name__ == "__main__":
    main()

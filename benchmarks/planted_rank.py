"""How often `fit` recommends the planted rank, and what it costs on a large array.

    python benchmarks/planted_rank.py [--trials N] [--seed S]
    python benchmarks/planted_rank.py --cost

Each trial has 2 to 5 terms, noise of 5% to 30% that is smooth along the spectra and differs between the
samples, 10% to 25% of its entries missing, and one outlier. Every other trial is non-negative.
"""

import argparse
import resource
import time
from collections import Counter

import numpy as np
from baseline import use_fastest_blas
from scipy.ndimage import gaussian_filter
from threadpoolctl import threadpool_limits

import tensorid

OUTLIERS = "five times the noise", "a foreign term", "shuffled entries"


def peaks(size, rank, generator):
    """Overlapping peaks, one for each term."""
    centres = generator.permutation((np.arange(rank) + generator.uniform(0.25, 0.75, rank)) / rank)
    widths = generator.uniform(0.3, 0.6, rank) / rank
    return np.exp(-0.5 * ((np.linspace(0, 1, size)[:, None] - centres) / widths) ** 2)


def planted(shape, rank, nonnegative, generator):
    """Peaks with positive scores, or normal entries. The terms' sizes differ by up to a factor of 2.5."""
    if nonnegative:
        factors = [generator.gamma(2, size=(shape[0], rank)), *(peaks(n, rank, generator) for n in shape[1:])]
    else:
        factors = [generator.normal(size=(size, rank)) for size in shape]
    units = [factor / np.linalg.norm(factor, axis=0) for factor in factors]
    return np.einsum("r,ir,jr,kr->ijk", generator.uniform(0.4, 1, rank), *units)


def trial(number, generator):
    """The data, the planted rank, whether it is non-negative, and the kind of outlier."""
    rank, nonnegative, kind = int(generator.integers(2, 6)), bool(number % 2), OUTLIERS[number % 3]
    shape = tuple(generator.integers((24, 20, 10), (60, 40, 20)))
    signal = planted(shape, rank, nonnegative, generator)
    noise = gaussian_filter(generator.normal(size=shape), (0, 1.5, 1), mode="wrap")
    noise *= generator.lognormal(0, 0.3, (shape[0], 1, 1))
    noise *= generator.uniform(0.05, 0.3) * np.linalg.norm(signal) / np.linalg.norm(noise)
    data, odd = signal + noise, generator.integers(shape[0])
    if kind == "five times the noise":
        data[odd] += 4 * noise[odd]
    elif kind == "a foreign term":
        foreign = planted((1, *shape[1:]), 1, nonnegative, generator)[0]
        data[odd] += foreign / np.linalg.norm(foreign) * np.linalg.norm(signal) / np.sqrt(shape[0])
    else:
        data[odd] = generator.permutation(data[odd].ravel()).reshape(shape[1:])
    band = abs(np.linspace(0, 1, shape[1])[:, None] - np.linspace(0.2, 1.2, shape[2])) < 0.03
    data[band | (generator.random(shape) < generator.uniform(0.05, 0.2))] = np.nan
    return data, rank, nonnegative, kind


def recommendations(trials, seed):
    right, tried = Counter(), Counter()
    for number in range(trials):
        data, rank, nonnegative, kind = trial(number, np.random.default_rng([seed, number]))
        result = tensorid.fit(data, range(1, rank + 3), nonnegative)
        tried[kind] += 1
        right[kind] += result.recommended_rank == rank
        if result.recommended_rank != rank:
            statuses = [term.status for term in result.fits[rank].check.terms]
            print(
                f"trial {number} ({kind}): {result.recommended_rank} for {rank}, whose terms are {statuses}"
            )
    for kind in tried:
        print(f"{kind}: {right[kind]} of {tried[kind]}")
    print(f"all: {right.total()} of {trials}")


def cost():
    """Ranks 1 to 6 of a 143×136×43 array of rank 6, with 10% noise and 20% missing."""
    generator, shape = np.random.default_rng(0), (143, 136, 43)
    arrays = []
    for nonnegative in (False, True):
        data = planted(shape, 6, nonnegative, generator)
        data += 0.1 * np.linalg.norm(data) / np.sqrt(data.size) * generator.normal(size=shape)
        data[generator.random(shape) < 0.2] = np.nan
        began, wall = time.process_time(), time.perf_counter()
        result = tensorid.fit(data, range(1, 7), nonnegative)
        ours, wall = time.process_time() - began, time.perf_counter() - wall
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        kind = "non-negative peaks" if nonnegative else "free"
        print(
            f"{kind}: rank {result.recommended_rank}, {ours:.1f} CPU s, {wall:.1f} s, at most {peak:.0f} MB"
        )
        arrays.append((kind, data, ours))
    from tensorly.decomposition import parafac

    for kind, data, ours in arrays:
        values, mask, began = np.nan_to_num(data), (~np.isnan(data)).astype(float), time.process_time()
        with threadpool_limits(1):
            for seed in range(4):
                parafac(values, 6, mask=mask, init="random", random_state=seed)
        theirs = (time.process_time() - began) / 4
        print(f"{kind}: TensorLy's parafac takes {theirs:.2f} s, so that is {ours / theirs:.0f} of its fits")


def main():
    use_fastest_blas()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cost", action="store_true", help="time the large array instead")
    options = parser.parse_args()
    cost() if options.cost else recommendations(options.trials, options.seed)


if __name__ == "__main__":
    main()

"""Decompositions that the tests of `check` share."""

from functools import reduce
from itertools import product

import numpy as np

from tensorid.reading import as_model

PRIME = 2097133

PAPER_EXAMPLE = [
    np.column_stack([*columns, np.eye(5, dtype=np.int64)])
    for columns in (
        ([1, 1, 1, 1, 1], [4, 3, 2, -1, -2]),
        ([1, 2, 3, 4, 5], [11, 13, 12, 15, 14]),
        ([1, 5, 7, -5, -7], [-2, 6, 5, -3, 6]),
    )
]


def random_factors(dims, rank, seed=0, bound=1000):
    generator = np.random.default_rng([seed, rank, *dims])
    return [generator.integers(-bound, bound + 1, (size, rank)) for size in dims]


def example_4_2(size=7):
    """Six general terms of multilinear rank (4, 4, 4), inside a larger cube."""
    bases = random_factors((size,) * 3, 4, bound=30)
    return [basis @ factor for basis, factor in zip(bases, random_factors((4, 4, 4), 6), strict=True)]


STRASSEN = [
    np.array(factor)
    for factor in (
        [[1, 0, 1, 0, 1, -1, 0], [0, 0, 0, 0, 1, 0, 1], [0, 1, 0, 0, 0, 1, 0], [1, 1, 0, 1, 0, 0, -1]],
        [[1, 1, 0, -1, 0, 1, 0], [0, 0, 1, 0, 0, 1, 0], [0, 0, 0, 1, 0, 0, 1], [1, 0, -1, 0, 1, 0, 1]],
        [[1, 0, 0, 1, -1, 0, 1], [0, 0, 1, 0, 1, 0, 0], [0, 1, 0, 1, 0, 0, 0], [1, -1, 1, 0, 0, 1, 0]],
    )
]


def hidden(factors, dims, extra, seed=0):
    """The terms in a larger space, by a change of basis, followed by `extra` general ones."""
    bases = [
        random_factors((size,), len(f), seed + k, 30)[0]
        for k, (size, f) in enumerate(zip(dims, factors, strict=True))
    ]
    others = random_factors(dims, extra, seed + 9)
    return [np.hstack([basis @ f, other]) for basis, f, other in zip(bases, factors, others, strict=True)]


def shared(factors, mode, *terms):
    """A copy in which the terms have one profile in a mode."""
    factors = [factor.copy() for factor in factors]
    factors[mode][:, terms] = factors[mode][:, terms[:1]] * np.arange(1, len(terms) + 1)
    return factors


def tensor(factors):
    return sum(reduce(np.multiply.outer, vectors) for vectors in zip(*(f.T for f in factors), strict=True))


def schoolbook(n):
    triples = np.array([(i * n + j, j * n + k, i * n + k) for i, j, k in product(range(n), repeat=3)])
    return [np.eye(n * n, dtype=int)[:, indices] for indices in triples.T]


def structured(generator):
    """A small decomposition with no zero term, in special position. Few have plainly proportional terms."""
    modes = 3 + (generator.random() < 0.06)
    while True:
        factors = _special(generator, modes)
        grams = [factor.T @ factor for factor in factors]
        differing = sum(gram**2 < np.outer(gram.diagonal(), gram.diagonal()) for gram in grams)
        if (differing + 3 * np.eye(len(differing)) > 2).all() or generator.random() < 0.03:
            return factors


def _special(generator, modes):
    kind, rank = generator.integers(6), generator.integers(3, 7)
    dims = generator.integers(2, 8 - modes, modes)
    if kind == 0:  # one long mode, near the boundary of the others
        dims[1:] = np.minimum(dims[1:], 6 - modes)
        rank = max(2, dims[1:].prod() - dims[1:].sum() + modes - 1 - generator.integers(2))
    dims[0] = rank if kind < 2 else dims[0]
    bound = generator.choice([1, 2, 2, 3])
    factors = [generator.integers(-bound, bound + 1, (size, rank)) for size in dims]
    if kind == 2:  # sparse
        factors = [factor * (generator.random(factor.shape) < 0.7) for factor in factors]
    if kind == 3:  # points of a curve
        points = generator.permutation(np.arange(-3, 4))[:rank]
        factors = [points ** generator.permutation(size + 1)[:size, None] for size in dims]
    if kind in (1, 4):  # some of the terms in smaller spaces
        count = generator.integers(3, rank + 1)
        for factor in factors:
            factor[generator.integers(2, len(factor) + 1) :, :count] = 0
    for factor in factors:
        factor[generator.integers(len(factor)), ~factor.any(axis=0)] = 1
    order = generator.permutation(rank)
    return [factors[mode][:, order] for mode in generator.permutation(modes)]


def as_decomposition(source):
    return as_model(source).decomposition

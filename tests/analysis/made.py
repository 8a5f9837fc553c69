"""Made-up data and their fits, for the tests of the estimates."""

from dataclasses import replace

import numpy as np
from tensorly import cp_to_tensor

from tensorid.analysis.fitting.least_squares import Problem
from tensorid.reading import as_model


def tensor(factors):
    return cp_to_tensor((None, list(factors)))


def fitted(data, start, nonnegative=(), tolerance=1e-13):
    """The arguments of `check`: the factors of the nearest least-squares fit, and the data."""
    return Problem(data, nonnegative).solve(start, tolerance).factors, data


def statuses(result):
    return [term.status for term in result.terms]


def structured(seed):
    """Two fixed terms in 30 samples, and their data. Each sample is disturbed by a few smooth shapes."""
    generator = np.random.default_rng(99)
    truth = [generator.random((30, 2)) + 0.2, generator.normal(size=(14, 2)), generator.normal(size=(10, 2))]
    truth[1:] = [factor / np.linalg.norm(factor, axis=0) for factor in truth[1:]]
    generator = np.random.default_rng(seed)
    waves = [np.cos(np.outer(np.linspace(0, np.pi, size), [1, 2])) / size**0.5 for size in (14, 10)]
    shapes = [np.hstack([waves[0], truth[1]]), np.hstack([truth[2], waves[1]])]
    disturbance = tensor([0.04 * generator.normal(size=(30, 4)), *shapes])
    return truth, tensor(truth) + disturbance + 0.0005 * generator.normal(size=disturbance.shape)


def described(model, **facts):
    """A model with the labels, or the stated facts, that a file might give it."""
    return replace(as_model(model), **facts)


def errors(result):
    """modes × terms."""
    return np.array([term.error_degrees for term in result.terms]).T


def planted(shape, rank, noise=0.05, missing=0.0, nonnegative=(), is_complex=False, seed=0):
    """The data, and the factors behind them. A non-negative mode has many zeros."""
    random = np.random.default_rng(seed)

    def normal(size):
        return random.normal(size=size) + (1j * random.normal(size=size) if is_complex else 0)

    factors = [normal((size, rank)) for size in shape]
    factors = [np.maximum(f.real + 0.3, 0) if mode in nonnegative else f for mode, f in enumerate(factors)]
    signal, raw = tensor(factors), normal(shape)
    data = signal + noise * np.linalg.norm(signal) / np.linalg.norm(raw) * raw
    data[random.random(shape) < missing] = np.nan
    return data, factors

"""Made-up data whose terms are known."""

import numpy as np


def tensor_of(factors):
    modes = len(factors)
    return np.einsum(
        *(item for mode in range(modes) for item in (factors[mode], [mode, modes])), range(modes)
    )


def planted(shape, rank, noise=0.05, missing=0.0, nonnegative=(), is_complex=False, seed=0):
    """The data, and the factors behind them. A non-negative mode has many zeros."""
    random = np.random.default_rng(seed)

    def normal(size):
        return random.normal(size=size) + (1j * random.normal(size=size) if is_complex else 0)

    factors = [normal((size, rank)) for size in shape]
    factors = [np.maximum(f.real + 0.3, 0) if mode in nonnegative else f for mode, f in enumerate(factors)]
    signal, errors = tensor_of(factors), normal(shape)
    data = signal + noise * np.linalg.norm(signal) / np.linalg.norm(errors) * errors
    data[random.random(shape) < missing] = np.nan
    return data, factors

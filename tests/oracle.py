"""python-flint as the independent implementation, and matrices of a planted rank."""

import importlib.util
from pathlib import Path

import flint
import numpy as np
from hypothesis import strategies as st

CHECKER = Path(__file__).parents[1] / "checker" / "check_certificates.py"
_spec = importlib.util.spec_from_file_location("check_certificates", CHECKER)
checker = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(checker)
literal = importlib.import_module("literal")  # the checker has put its folder on the path
draw = importlib.import_module("points").draw

LARGEST_PRIME = 8388593


def flint_matrix(matrix, prime):
    return flint.nmod_mat(*map(int, matrix.shape), matrix.ravel().tolist(), prime)


def flint_rank(matrix, prime):
    return flint_matrix(matrix, prime).rank()


def flint_ranks(factors, prime, degrees=()):
    """Kernel dimension and Hessian rank at explicit points, by the stand-alone checker."""
    points = [[factor[:, term].tolist() for factor in factors] for term in range(factors[0].shape[1])]
    return literal.ranks([len(factor) for factor in factors], points, prime, degrees)


@st.composite
def matrices(draw, smallest=0, largest=70):
    """A prime, and a matrix of any rank whose factors may be sparse, which forces exchanges of columns."""
    prime = draw(st.sampled_from([2, 3, 127, 8191, 16381, 1048573, LARGEST_PRIME]))
    rows, columns = draw(st.integers(smallest, largest)), draw(st.integers(smallest, largest))
    inner = min(rows, columns) - draw(st.integers(0, min(rows, columns)))
    random, density = (
        np.random.default_rng(draw(st.integers(0, 2**32))),
        draw(st.sampled_from([1, 0.3, 0.08])),
    )
    left, right = (
        random.integers(0, prime, size) * (random.random(size) < density)
        for size in ((rows, inner), (inner, columns))
    )
    return left @ right % prime, prime

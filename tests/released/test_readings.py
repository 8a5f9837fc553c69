"""Files are read as the releases read them. The sizes, ranks and weights here are what those commits gave."""

import json

import numpy as np
import pytest
import scipy.io

import tensorid
from tensorid.reading.files import child

A, B, C, D = (np.random.default_rng(size).normal(size=(size, 3)).round(3) for size in (8, 6, 5, 4))
W = np.array([2.0, 0.5, -3.0])
BOTH = [
    ({"A": A, "B": B, "C": C}, None, [A, B, C], None),
    ({"A": A, "B": B, "C": C, "D": D, "weights": W}, None, [A, B, C, D], W),
    ({"z": A, "y": B, "x": C, "lambda": W}, None, [A, B, C], W),
    ({"A": A.T, "B": B.T, "C": C.T}, None, [A, B, C], None),
    ({"subject": A, "gene": B, "time": C, "tissue": D}, None, [A, B, C, D], None),
    ({"A": A, "B": B, "C": C, "D": D}, "D,A,B", [D, A, B], None),
]
# c11adeb left out the last matrix of these, which was wrong.
FIRST = [
    ({"U": A, "V": B, "W": C, "T": D}, None, [A, B, C, D], None),
    ({"T": D, "A": A, "B": B, "C": C}, None, [D, A, B, C], None),
    ({"Fu": A, "Fv": B, "Fw": C, "Ft": D}, None, [A, B, C, D], None),
    ({"A": A, "B": B, "C": C, "time": D, "weights": W}, None, [A, B, C, D], W),
]
# 6a6d07b took every matrix for a mode, and warned of none.
SECOND = [
    ({"A": A, "B": B, "C": C, "covariates": A + 1}, None, [A, B, C], None),
    ({"A": A, "B": B, "C": C, "A_init": A + 1, "B_init": B + 1, "C_init": C + 1}, None, [A, B, C], None),
    ({"A1": B, "B1": C, "C1": D, "A2": A, "B2": B, "C2": C, "lambda2": W}, "A2,B2,C2", [A, B, C], W),
]


@pytest.mark.parametrize(("contents", "key", "factors", "weights"), BOTH + FIRST + SECOND)
def test_a_file_of_matrices(contents, key, factors, weights, tmp_path, monkeypatch):
    monkeypatch.setattr(child, "ask", child.parse_here)
    np.savez(tmp_path / "m.npz", **contents)
    scipy.io.savemat(tmp_path / "m.mat", contents)
    (tmp_path / "m.json").write_text(json.dumps(contents, default=np.ndarray.tolist))
    expected = [factors[0] * (1 if weights is None else weights), *factors[1:]]
    for path in tmp_path.iterdir():
        found = tensorid.read(path, key=key).factors
        assert [factor.tolist() for factor in found] == [factor.tolist() for factor in expected], path

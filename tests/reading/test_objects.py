"""The fitted objects of other libraries, and the names and precision that come with a model."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import tensorly
import tensortools
from matcouply.coupled_matrices import CoupledMatrixFactorization
from reading.sample import FACTORS, WEIGHTS, assert_holds, dataset, frames
from tensorly.decomposition import tensor_ring, tensor_train, tucker
from tensortools.cpwarp import ShiftedCP

from tensorid.errors import InputError
from tensorid.reading import as_model

A, B, C = FACTORS
TENSOR = tensorly.cp_to_tensor((None, FACTORS))


def test_frames_are_matched_by_name():
    first, second, third = frames()
    weights = pd.Series(WEIGHTS, first.columns)[::-1]
    source = weights, [first.assign(site=list("abcde")), second.iloc[:, ::-1], third.reset_index()]
    assert_holds(as_model(source), weights=WEIGHTS)
    labels = as_model(source).labels
    assert (labels.terms, labels.modes) == (tuple(first.columns), ("sample", "em", "ex"))
    assert labels.axes[2] == ("250", "255", "260", "265")
    assert "the terms of factor 2 were matched by name to those of factor 1" in as_model(source).notes
    assert_holds(as_model([pd.DataFrame(A), pd.DataFrame(B)[[2, 0, 1]], C]))


def test_a_frame_that_lacks_a_term():
    first, second, third = frames()
    with pytest.raises(InputError, match="factor 2 has no 'Comp 3'"):
        as_model([first, second.reset_index().drop(columns="Comp 3"), third])


def test_long_frames():
    long = [frame.rename_axis("at").reset_index().melt("at", var_name="Component") for frame in frames()]
    assert_holds(as_model(long))
    assert_holds(as_model([frame.stack() for frame in frames()]))
    assert_holds(as_model(pd.concat([table.assign(mode=mode) for mode, table in enumerate(long)])))


def test_xarray():
    data = dataset().assign(weights=("component", WEIGHTS), X=(("sample", "em", "ex"), TENSOR))
    data["emission"] = data.emission.T
    assert_holds(as_model(data), weights=WEIGHTS)
    assert_holds(as_model([data.scores, data.emission, data.excitation]))
    assert as_model(data).notes[0].endswith("weights from weights")
    assert "X" in as_model(data).skipped[0]


def test_tensortools_and_matcouply():
    assert_holds(as_model(tensortools.KTensor(FACTORS)))
    fit = tensortools.cp_als(TENSOR, 3, max_iter=2, verbose=False, random_state=0)
    assert_holds(as_model(fit), fit.factors.factors)
    assert_holds(as_model(ShiftedCP(A.T, B.T, C.T, None, None)))
    assert_holds(as_model(CoupledMatrixFactorization((WEIGHTS, [A, [B] * 5, C]))), weights=WEIGHTS)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tensor_train(TENSOR, [1, 2, 2, 1]),
        lambda: tensor_ring(TENSOR, [1, 2, 2, 1]),
        lambda: tucker(TENSOR, [2, 2, 2], n_iter_max=1),
        lambda: tuple(tucker(TENSOR, [2, 2, 2], n_iter_max=1)),
        lambda: tensorly.random.random_parafac2([(4, 3)] * 3, 2, random_state=0),
        lambda: CoupledMatrixFactorization((None, [A, [B + n for n in range(5)], C])),
        lambda: ShiftedCP(A.T, B.T, C.T, np.ones((3, 5)), None),
        tensortools.Ensemble,
        lambda: {"factors": FACTORS, "core": np.ones((3, 3, 3))},
        lambda: dataset().assign(G=(("p", "q", "r"), np.ones((3, 3, 3)))),
        lambda: dataset().assign(again=dataset().scores),
        lambda: dataset().scores,
        lambda: frames()[0],
        object,
    ],
)
def test_an_object_that_is_no_cp_model(make):
    with pytest.raises(InputError):
        as_model(make())


def test_precision():
    floats = [np.random.default_rng(mode).uniform(-1, 1, (30, 3)) for mode in range(3)]
    rounded = [np.round(factor, 3) for factor in floats]
    typed = [[[Decimal(f"{entry:.3f}") for entry in row] for row in factor] for factor in floats]
    exact, blurred = (tensorly.cp_to_tensor((None, factors)) for factors in (floats, rounded))
    error = np.linalg.norm(exact - blurred) / np.linalg.norm(exact)
    for factors in (rounded, typed):
        precision = as_model(factors).precision
        assert (precision.kind, precision.digits) == ("decimal", 3)
        assert precision.rounding == pytest.approx(error, rel=0.2)
    assert as_model(floats).precision.kind == "float"
    assert as_model([[[Fraction(1, 10), 2]], np.array([[0.5, -1.0]])]).precision.kind == "exact"

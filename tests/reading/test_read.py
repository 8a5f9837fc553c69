"""`tensorid.read`, and the data that `check` and `fit` take from files and from Python objects."""

import argparse
import inspect
import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import pyttb
import scipy.sparse
from reading.sample import FACTORS, WEIGHTS, assert_holds, frames, write
from reading.test_data import DATA, FULL, LABELLED, LONG

import tensorid
from tensorid.cli import reading
from tensorid.errors import InputError
from tensorid.reading import Options, Sparse, as_data, as_model

MODEL = as_model(frames())
TEXT = "x.txt"
SHUFFLED = LABELLED[[3, 0, 4, 1, 2], ::-1, [1, 0, 3, 2]]
pytestmark = pytest.mark.usefixtures("in_process")


def read_data(source, model=None, key=None, absent=None):
    return as_data(source, Options(data_key=key, absent=absent), model)


def test_read_takes_the_flags_of_the_command(tmp_path):
    parser = argparse.ArgumentParser()
    reading.add_model_arguments(parser)
    options = vars(parser.parse_args(["m.npz"]))
    del options["files"]
    assert set(options) == set(inspect.signature(tensorid.read).parameters) - {"paths"}
    np.savez("m.npz", *FACTORS, weights=WEIGHTS)
    model = tensorid.read(tmp_path / "m.npz", **options)
    assert (model.shape, model.rank, model.warnings) == ((5, 4, 4), 3, ())
    assert np.array_equal(model.factors[0], FACTORS[0] * WEIGHTS)
    assert tensorid.check(model).verdict == "unique"
    paths = [write(f"{name}.csv", frame.T.to_csv()) for name, frame in zip("ABC", frames(), strict=True)]
    assert_holds(
        tensorid.read(paths[0], paths[1:], terms="rows", header=1, labels=[1, 1, 1], decimal="point")
    )


@pytest.mark.parametrize(
    ("paths", "options"),
    [
        ((), {}),
        ((FACTORS,), {}),
        *((("m.npz",), o) for o in [{"terms": "up"}, {"header": -1}, {"key": 2}, {"cells": [1]}]),
    ],
)
def test_read_refuses_bad_arguments(paths, options):
    np.savez("m.npz", *FACTORS)
    with pytest.raises(InputError):
        tensorid.read(*paths, **options)


def tables():
    """The same data in every split of the modes between rows and columns."""
    series = SHUFFLED.to_series()
    yield series.to_frame()
    for count in (1, 2):
        for modes in itertools.permutations(series.index.names, count):
            yield series.unstack(list(modes)).iloc[::-1, ::-1]


def test_labels_line_up_objects_and_tables():
    sources = [
        SHUFFLED.T,
        SHUFFLED.to_dataset(),
        SHUFFLED.rename(em="x", ex="y").T,
        SHUFFLED.to_series(),
        LONG,
    ]
    for number, table in enumerate(tables()):
        table.to_csv(f"{number}.csv")
        table.to_excel(f"{number}.xlsx")
        sources += [table, f"{number}.csv", f"{number}.xlsx"]
    for source in sources:
        data = read_data(source, MODEL)
        np.testing.assert_array_equal(data.values, DATA, str(source))
        alone = read_data(source)
        order = [[set(own) for own in alone.labels.axes].index(set(axis)) for axis in MODEL.labels.axes]
        places = [
            [alone.labels.axes[a].index(label) for label in own]
            for a, own in zip(order, MODEL.labels.axes, strict=True)
        ]
        np.testing.assert_array_equal(alone.values.transpose(order)[np.ix_(*places)], DATA, str(source))
    assert read_data(LABELLED).labels.modes == ("sample", "em", "ex")


def test_labels_line_up_unfolded_rows_and_sheets():
    flat = pd.DataFrame(DATA.reshape(5, 16), LABELLED["sample"])
    flat[::-1].to_csv("rows.csv")
    flat.set_axis([f"{em}_{ex}" for em in range(300, 340, 10) for ex in range(250, 270, 5)], axis=1).iloc[
        :, ::-1
    ].to_csv("joined.csv")
    with pd.ExcelWriter("sheets.xlsx") as book:
        pd.DataFrame({"about": [1.5, 2.5]}).to_excel(book, sheet_name="Notes")
        for number, layer in enumerate(SHUFFLED):
            layer.T.to_pandas()[:: 1 if number % 2 else -1].to_excel(book, sheet_name=layer["sample"].item())
    for name in ("rows.csv", "joined.csv", "sheets.xlsx"):
        np.testing.assert_array_equal(read_data(name, MODEL).values, DATA, name)
    assert read_data("sheets.xlsx").shape == (5, 4, 4)


def test_data_with_more_or_other_labels_than_the_model():
    first, *rest = frames()
    smaller = as_model([first.drop("s3"), *rest])
    SHUFFLED.to_netcdf("x.nc", engine="h5netcdf")
    for source in (SHUFFLED, "x.nc", write("x.csv", LONG.to_csv())):
        data = read_data(source, smaller)
        np.testing.assert_array_equal(data.values, DATA[[0, 1, 3, 4]])
        assert "without 's3', which the model lacks" in " ".join(data.notes)
    others = {"sample": list("vwxyz")}
    np.testing.assert_array_equal(read_data(LABELLED.assign_coords(others), MODEL).values, DATA)
    with pytest.raises(InputError, match="mode 1 is not in the model's order"):
        read_data(SHUFFLED.assign_coords(others), MODEL)
    with pytest.raises(InputError, match="on another grid"):
        read_data(LABELLED.assign_coords(em=LABELLED.em + 5), MODEL)
    with pytest.raises(InputError, match=r"numpy\.transpose"):
        read_data(DATA.T, MODEL)


def test_sparse_data_stay_sparse():
    dense = np.triu(FULL)
    sparse = pyttb.tensor(dense).to_sptensor()
    lines = np.column_stack([sparse.subs + 1, sparse.vals])
    np.savetxt("x.tns", lines, "%.17g")
    np.savetxt(TEXT, lines, "%.17g", "\t", header="counts")
    np.savetxt("sized.tns", lines - [1, 1, 1, 0], "%.17g", header="3\n5 4 4", comments="")
    np.savez("x.npz", coords=sparse.subs.T, data=sparse.vals.ravel(), shape=dense.shape)
    pyttb.export_data(sparse, "x.sptensor")
    for source in (
        sparse,
        scipy.sparse.coo_array(dense),
        "x.tns",
        TEXT,
        "sized.tns",
        "x.npz",
        "x.sptensor",
    ):
        for model in (MODEL, None):
            data = read_data(source, model, absent="zero" if source is TEXT else None)
            assert isinstance(data.values, Sparse), source
            np.testing.assert_array_equal(data.dense(), dense)
        assert np.array_equal(np.isnan(read_data(source, MODEL, absent="missing").dense()), dense == 0)
    assert read_data(write("far.tns", "1 1 1 2\n90000 90000 90000 1\n1 1 1 3\n")).values.values.tolist() == [
        5,
        1,
    ]
    with pytest.raises(InputError, match="but the model is 5x4x4"):
        read_data("far.tns", MODEL)
    assert np.array_equal(read_data(LONG.dropna(), MODEL, absent="zero").dense(), np.nan_to_num(DATA))


class Tensor(SimpleNamespace):
    """Behaves as PyTorch's does: NumPy gets neither a conjugate that is unresolved nor a bfloat16."""

    ndim, dtype, is_conj = 2, "torch.float64", False
    detach = cpu = resolve_neg = lambda self: self

    def resolve_conj(self):
        return Tensor(values=np.conj(self.values)) if self.is_conj else self

    def float(self):
        return Tensor(values=self.values.astype("f4"))

    def __array__(self, dtype=None, copy=None):
        if self.is_conj or "bfloat" in self.dtype:
            raise RuntimeError("not for NumPy")
        return self.values


class ParameterList:
    def __init__(self, items):
        self.items = items

    def __len__(self):
        return len(self.items)

    def __iter__(self):
        return iter(self.items)


def test_pytorch():
    a, b, c = FACTORS
    parts = [Tensor(values=a * 1j, is_conj=True), Tensor(values=b, dtype="torch.bfloat16"), Tensor(values=c)]
    for source in (ParameterList(parts), (None, ParameterList(parts))):
        assert all(map(np.array_equal, as_model(source).factors, [a * -1j, b, c]))
    assert np.array_equal(read_data(Tensor(values=FULL * 1j, is_conj=True), MODEL).values, FULL * -1j)


def test_columns_of_length_one_and_no_weights():
    units = [factor / np.linalg.norm(factor, axis=0) for factor in FACTORS]
    sources = units, (WEIGHTS, units), [FACTORS[0], *units[1:]], [np.eye(3)] * 3
    assert [as_model(source).stated.weights_lost for source in sources] == [True, False, False, False]

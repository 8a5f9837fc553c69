"""The parsers are tested in this process, and the child process that guards them in a few cases."""

import struct
import sys
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from reading.sample import FACTORS, WEIGHTS, assert_holds, refusal, write
from scipy.io.matlab import MatlabObject

from tensorid import read
from tensorid.reading.files import child

A, B, C = FACTORS


def cell(*items):
    array = np.empty((1, len(items)), object)
    for index, item in enumerate(items):
        array[0, index] = item
    return array


def structs(field, *values):
    array = np.empty((1, len(values)), [(field, object)])
    array[field] = cell(*values)
    return array


def store(group, name, value):
    """Store a value as MATLAB does in version 7.3."""

    def references(cells):
        pool = group.file.require_group("#refs#")
        stored = [store(pool, f"{id(item)}-{len(pool)}", item).ref for item in cells.T.flat]
        return np.array(stored, h5py.ref_dtype).reshape(cells.T.shape)

    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        letters = cell(*[np.array(list(field), "S1") for field in value])[0]
        node.attrs.create("MATLAB_fields", letters, dtype=h5py.vlen_dtype(np.dtype("S1")))
        for field, part in value.items():
            store(node, field, part)
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=[[ord(char)] for char in value], dtype="u2"), "char"
    elif scipy.sparse.issparse(value):
        node, kind = group.create_group(name), "double"
        node.update(data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"))
        node.attrs["MATLAB_sparse"] = value.shape[0]
    elif value.dtype.names:
        node, kind = group.create_group(name), "struct"
        node.update({field: references(value[field]) for field in value.dtype.names})
    elif value.dtype == object:
        node, kind = group.create_dataset(name, data=references(value)), "cell"
    else:
        data = np.atleast_2d(value).T
        if data.dtype.kind == "c":
            data = np.rec.fromarrays([data.real, data.imag], names="real,imag")
        node, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save_73(variables, edit=None):
    with h5py.File("m.mat", "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
        if edit:
            edit(file)
    with open("m.mat", "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return "m.mat"


def save_7(variables):
    scipy.io.savemat("m.mat", variables, do_compression=True)
    return "m.mat"


@pytest.fixture(params=[save_7, save_73])
def save(request, in_process):
    return request.param


def test_a_cell_array_deep_among_other_fields(save):
    scales = cell(np.arange(5.0), np.arange(4.0), np.arange(4.0))
    model = {
        "name": "fit",
        "axes": scales,
        "labels": cell("ab", "cd"),
        "loads": cell(A, B, C),
        "lambda": WEIGHTS,
    }
    found = read(save({"X": np.ones((5, 4, 4)), "study": {"day": {"model": model}}}))
    assert_holds(found, weights=WEIGHTS)
    assert "factors from study.day.model.loads, weights from study.day.model.lambda" in found.notes[0]


def test_several_models_are_listed_and_a_key_picks_one(save):
    path = save({"best": cell(A, B, C), "fits": structs("u", cell(A[:, :2], B[:, :2]), cell(C, B, A))})
    assert refusal(path) == (
        "m.mat holds 3 models; choose one with --key: "
        "best (5x3, 4x3, 4x3), fits.1.u (5x2, 4x2), fits.2.u (4x3, 4x3, 5x3)"
    )
    assert_holds(read(path, key="best"))
    assert_holds(read(path, key="fits(2)"), [C, B, A])
    assert "holds 2 models" in refusal(path, "fits")


def test_separate_matrices_keep_the_order_of_their_fields(save):
    assert_holds(read(save({"fit": {"Z": A, "Y": B, "X": C, "sse": np.array(0.5)}})))


def test_a_list_whose_sizes_disagree_is_passed_over_openly(save):
    found = read(save({"F": cell(A, B, C), "G": cell(A, B[:, :2])}))
    assert_holds(found)
    assert "G.1 (5x3), G.2 (4x2)" in found.skipped[0]


def test_a_grid_of_cells_is_not_taken_for_one_model(save):
    path = save({"runs": np.vstack([cell(C, C, C), cell(A, B, C)])})
    assert "runs.row2 (5x3, 4x3, 4x3)" in refusal(path)
    assert_holds(read(path, key="runs.row2"))


def test_sparse_and_complex_factors(save):
    sparse = scipy.sparse.csc_array(np.triu(A))
    first, second = read(save({"F": cell(sparse, B * (1 - 2j))})).decomposition.factors
    assert np.array_equal(first, np.triu(A))
    assert np.array_equal(second, B * (1 - 2j))


def test_bad_contents(save):
    assert "F.2, row 1, column 1 is infinite" in refusal(save({"F": cell(A, B * np.inf)}))
    assert "Tucker" in refusal(save({"T": {"core": np.ones((3, 3, 3)), "u": cell(A, B, C)}}))
    assert "only X (5x4x4)" in refusal(save({"X": np.ones((5, 4, 4))}))
    assert "damaged MATLAB" in refusal(write("m.mat", Path(save({"F": cell(A, B)})).read_bytes()[:-60]))
    deep = {"F": cell(A, B)}
    for _ in range(33):
        deep = {"inner": deep}
    assert "32 levels" in refusal(save(deep))


def test_a_ktensor_object_through_the_child_process():
    record = np.empty((1, 1), [("lambda", object), ("u", object)])
    record[0, 0] = WEIGHTS[:, None], cell(A, B, C).T
    write("scipy.py", "raise SystemExit('a file beside the data was imported')")
    assert_holds(read(save_7({"M": MatlabObject(record, "ktensor")})), weights=WEIGHTS)


def test_a_refusal_through_the_child_process():
    assert "no model is called 'G'; --key can be F" in refusal(save_73({"F": cell(A, B)}), "G")


@pytest.mark.parametrize(
    ("script", "seconds", "cause"),
    [
        ("import os; os.kill(os.getpid(), 9)", 60, "parser stopped"),
        ("import time; time.sleep(60)", 0.2, "seconds"),
    ],
)
def test_a_parser_that_dies_or_hangs_gives_a_message(monkeypatch, script, seconds, cause):
    monkeypatch.setattr(child, "_COMMAND", (sys.executable, "-c", script))
    monkeypatch.setattr(child, "MAX_SECONDS", seconds)
    assert cause in refusal(save_7({"F": cell(A, B)}))


@pytest.mark.usefixtures("in_process")
def test_the_unpacked_size_is_checked_first():
    packed = zlib.compress(struct.pack("<II", 14, 2**31))
    data = Path(save_7({})).read_bytes() + struct.pack("<II", 15, len(packed)) + packed
    assert "bytes unpacked" in refusal(write("m.mat", data))


def as_first_factor(file, dataset):
    dataset.attrs["MATLAB_class"] = np.bytes_("double")
    file["F"][0, 0] = dataset.ref


def link(file):
    file["G"] = h5py.ExternalLink("other.h5", "/A")


def external(file):
    as_first_factor(file, file.create_dataset("#raw", (3, 5), "f8", external=[("other.h5", 0, 120)]))


def virtual(file):
    layout = h5py.VirtualLayout((3, 5), "f8")
    layout[:] = h5py.VirtualSource("other.h5", "A", (3, 5))
    as_first_factor(file, file.create_virtual_dataset("#virtual", layout))


def huge(file):
    as_first_factor(file, file.create_dataset("#huge", (3, 10**9), "f8", chunks=(3, 100)))


def cycle(file):
    file["F"][0, 0] = file["F"].ref


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (link, "G is a link"),
        (external, "another file"),
        (virtual, "another file"),
        (huge, "limit of 50,000,000 entries"),
        (cycle, "32 levels"),
    ],
)
def test_hdf5_features_that_matlab_does_not_write(edit, cause):
    with h5py.File("other.h5", "w") as other:
        other["A"] = A.T
    assert cause in refusal(save_73({"F": cell(A, B, C)}, edit))


@pytest.mark.usefixtures("in_process")
def test_a_huge_data_set_beside_the_model_is_not_read():
    def add_data(file):
        file.create_dataset("X", (10**4,) * 3, "f8", chunks=(10, 10, 10)).attrs["MATLAB_class"] = "double"

    assert_holds(read(save_73({"F": cell(A, B, C)}, add_data)))

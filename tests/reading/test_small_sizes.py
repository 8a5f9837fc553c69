"""Modes of size 1 and models of rank 1, where a factor looks like weights or like a setting."""

import json

import numpy as np
import pandas as pd
import pytest
from reading.sample import FACTORS, WEIGHTS, assert_holds, refusal, save_workbook, write
from reading.test_choice import named, saved

from tensorid import read

pytestmark = pytest.mark.usefixtures("in_process")
A, B, C = FACTORS
THIN = np.array([[0.25, -1.5, 3.5]])
COLUMNS = [A[:, :1], B[:, :1], C[:3, :1], A[:2, 1:2]]


def rank_one(place):
    return [*COLUMNS[:place], np.array([[2.5]]), *COLUMNS[place:]]


def save_tables(factors, names, **options):
    return [write(f"{n}.csv", pd.DataFrame(f).to_csv(**options)) for n, f in zip(names, factors, strict=True)]


@pytest.mark.parametrize("names", [["p", "kk", "zed", "site"], "UVWX"])
@pytest.mark.parametrize("place", [2, 3])
@pytest.mark.parametrize("header", [False, True])
def test_a_column_among_factors_by_rows_is_a_mode(names, place, header):
    factors = [*FACTORS[:place], THIN, *FACTORS[place:]]
    reading = read(save_tables([f.T for f in factors], names, header=header, index=False))
    assert_holds(reading, factors)


@pytest.mark.parametrize("header", [False, True])
def test_a_row_in_a_series_of_files_is_a_mode(header):
    factors = [A, B, THIN, C]
    assert_holds(read(save_tables(factors, "ABCD", header=header, index=False)), factors)


def test_a_column_beside_square_factors_is_the_weights_if_anything_says_so():
    square = [factor[:3] for factor in FACTORS]
    paths = save_tables([*square, WEIGHTS], ["A", "B", "C", "rest"], header=False, index=False)
    assert_holds(read(paths, terms="columns"), square, WEIGHTS)
    assert "may be the weights, or a mode of size 1" in refusal(paths)
    assert_holds(read([*paths[:3], write("rest.csv", "weight\n2\n0.5\n-3\n")]), square, WEIGHTS)
    save_tables(square, "ABC", header=["Comp 1", "Comp 2", "Comp 3"], index=False)
    assert_holds(read([*paths[:3], write("rest.csv", "2\n0.5\n-3\n")]), square, WEIGHTS)


@pytest.mark.parametrize(("stems", "sizes"), [("ABC", (3, 3, 2)), ("ABC", (2, 3, 1)), ("FFF", (2, 3, 1))])
def test_shared_index_labels_do_not_hide_terms_in_rows(stems, sizes):
    factors = [factor[:size] for factor, size in zip(FACTORS, sizes, strict=True)]
    tables = [
        pd.DataFrame(f.T, [f"{stem}{k}" for k in "123"], [f"s{i}" for i in range(len(f))])
        for f, stem in zip(factors, stems, strict=True)
    ]
    paths = save_tables(tables, "ABC")
    if stems == "ABC":  # As they stand, they could also be columns of which some are lacking.
        assert "pass --terms rows" in refusal(paths)
    assert_holds(read(paths, terms="rows" if stems == "ABC" else None), factors)


@pytest.mark.parametrize("rank", [1, 3])
def test_weights_or_a_rank_tell_data_from_a_core(rank):
    factors = [factor[:2, :rank] for factor in FACTORS]
    stored, cube = named("u{}", "123", [f.T for f in factors]), np.arange(8.0).reshape(2, 2, 2)
    for path in saved(stored | {"lambda": WEIGHTS[:rank], "X": cube}):
        assert_holds(read(path), factors, WEIGHTS[:rank])
    for path in saved(stored | {"rank": rank, "observed": cube}):
        assert_holds(read(path), factors)
    for beside in ({"X": cube}, {"X": cube, "rank": 2}, {"G": cube, "weights": WEIGHTS[:rank]}):
        for path in saved(stored | beside):
            assert "Tucker" in refusal(path), path


@pytest.mark.parametrize("place", range(5))
@pytest.mark.parametrize("keys", ["ABCDE", ["u1", "u2", "u3", "u4", "u5"]])
@pytest.mark.parametrize("store", [np.asarray, np.ravel, np.transpose])
def test_one_number_in_a_series_of_rank_one_is_a_mode(place, keys, store):
    factors = rank_one(place)
    for path in saved(named("{}", keys, list(map(store, factors)))):
        is_doubtful = path == "m.mat" and keys[place] == "E"  # MATLAB stores every setting as a 1x1 matrix.
        if is_doubtful:
            assert "E (1x1) could be one more mode; pass --key A,B,C,D,E" in refusal(path)
        assert_holds(read(path, key="A,B,C,D,E" if is_doubtful else None), factors)


@pytest.mark.parametrize("place", [0, 3, 4])
def test_one_number_is_a_mode_in_other_layouts(place):
    factors = rank_one(place)
    lists = named("{}", ["p", "kk", "zed", "site", "dose"], [f.tolist() for f in factors])
    assert_holds(read(write("m.json", json.dumps({"factors": lists}))), factors)
    assert_holds(read(save_workbook(named("{}", "ABCDE", list(lists.values())))), factors)
    text = "".join(
        f"# {n}\n" + "".join(f"{row[0]}\n" for row in f) for n, f in zip("ABCDE", factors, strict=True)
    )
    assert_holds(read(write("m.txt", text)), factors)


def test_a_bare_number_is_a_mode_only_within_a_series():
    vectors = named("{}", "ABCDE", [np.squeeze(f).tolist() for f in rank_one(3)])
    assert_holds(read(write("m.json", json.dumps(vectors))), rank_one(3))
    for path in saved(named("{}", "ABCD", COLUMNS) | {"rank": 1, "tol": 0.5, "seed": 3}):
        reading = read(path)
        assert_holds(reading, COLUMNS)


def test_a_row_that_ends_a_series_is_never_dropped_quietly():
    for path in saved(named("{}", "ABCD", [*FACTORS, THIN])):
        if path == "m.mat":
            assert "pass --key A,B,C,D" in refusal(path)
        assert_holds(read(path, key="A,B,C,D" if path == "m.mat" else None), [*FACTORS, THIN])

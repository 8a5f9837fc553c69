"""What counts as a model. Each layout is saved in every format that can hold it, and all must agree."""

import json

import h5py
import numpy as np
import pytest
import scipy.io
from reading.sample import FACTORS, WEIGHTS, assert_holds, frames, refusal, write

from tensorid import read

A, B, C = FACTORS
ABC = {"A": A, "B": B, "C": C}
CORE, DATA = np.arange(27.0).reshape(3, 3, 3), np.arange(80.0).reshape(5, 4, 4) % 7
SLICES = [np.arange(20.0).reshape(5, 4) % n for n in (3, 5, 7)]
SQUARE = [factor[:4] for factor in FACTORS]
pytestmark = pytest.mark.usefixtures("in_process")


def for_matlab(value):
    if isinstance(value, dict):
        return {name: for_matlab(item) for name, item in value.items()}
    if not isinstance(value, list):
        return value
    cells = np.empty(len(value), object)
    for index, item in enumerate(value):
        cells[index] = for_matlab(item)
    return cells


def store(group, contents):
    for name, value in contents.items() if isinstance(contents, dict) else enumerate(contents):
        if isinstance(value, dict | list):
            store(group.create_group(str(name), track_order=True), value)
        else:
            group[str(name)] = value


def saved(contents):
    yield write("m.json", json.dumps(contents, default=np.ndarray.tolist))
    scipy.io.savemat("m.mat", for_matlab(contents))
    yield "m.mat"
    with h5py.File("m.h5", "w", track_order=True) as file:
        store(file, contents)
    yield "m.h5"
    if not any(isinstance(value, dict | list) for value in contents.values()):
        np.savez("m.npz", **contents)
        yield "m.npz"


def named(pattern, keys="ABC", factors=FACTORS):
    return {pattern.format(key): factor for key, factor in zip(keys, factors, strict=True)}


CLEAR = {
    "letters": ABC,
    "numbers": named("U{}", "123"),
    "from zero": named("mode{}", "012"),
    "letters in a word": named("{}hat"),
    "called loadings": named("{}_loadings", ["subject", "gene", "time"]) | {"design": np.ones((5, 2))},
    "beside the data": ABC | {"X": DATA, "ex": np.arange(4.0), "notes": np.ones((7, 4))},
    "list beside the data": {"model": [A, B, C], "X": DATA},
    "beside starting values": ABC | named("{}_init", factors=[A + 1, B + 1, C + 1]),
    "list beside starting values": {"Fac": [A, B, C], "init": [A + 1, B + 1, C + 1]},
    "beside axes": {"u": [A, B, C], "scales": [np.arange(n * 1.0)[:, None] for n in (5, 4, 4)]},
    "a penalty called lambda": {"u": [A, B, C], "lambda": np.array([0.1])},
    "no series": named("{}", ["p", "kk", "zed"]),
    "beside a Tucker model": {"cp": [A, B, C], "other": {"G": CORE, "U": [A, B, C]}},
    "a stated rank": ABC | {"n_components": 3},
    "a size called m": ABC | {"m": 5, "r": 17},
    "a declared type": {"fit": {"modeltype": "PARAFAC", "loads": [A, B, C], "corcondia": CORE}},
}


@pytest.mark.parametrize("layout", CLEAR)
def test_clear_evidence_needs_no_flag(layout):
    for path in saved(CLEAR[layout]):
        assert_holds(read(path))


DOUBTFUL = {
    "one more of that width": (ABC | {"extra": np.ones((7, 3))}, "could be one more mode", "A,B,C"),
    "perhaps weights": (ABC | {"w": WEIGHTS}, "could be the weights", "A,B,C"),
    "only starting values": ({"init": [A, B, C]}, "not the fitted factors", "init"),
    "an unknown type": ({"fit": {"modeltype": "NPLS", "loads": [A, B, C]}}, "the class npls", "fit.loads"),
}


@pytest.mark.parametrize("layout", DOUBTFUL)
def test_a_doubt_is_refused_with_a_key_that_works(layout):
    contents, cause, key = DOUBTFUL[layout]
    for path in saved(contents):
        assert cause in (message := refusal(path))
        assert message.endswith(f"--key {key}")
        assert_holds(read(path, key=key))


TRAIN = [A, np.ones((3, 4, 2)), np.ones((2, 6))]
REFUSED = {
    "core by any name": (ABC | {"S": CORE}, "Tucker"),
    "core of other ranks": ({"U": [A, B[:, :2], C], "middle": np.ones((3, 2, 3))}, "Tucker"),
    "unfolded core": (ABC | {"H": CORE.reshape(3, 9)}, "Tucker"),
    "core unfolded to the width of a factor": (ABC | {"G": CORE.reshape(9, 3)}, "Tucker"),
    "core first in a list": ({"fit": [CORE, A, B, C]}, "Tucker"),
    "core and list": ({"fit": [CORE, [A, B, C]]}, "Tucker"),
    "declared Tucker": ({"fit": {"type": "tucker", "U": [A, B, C]}}, "Tucker"),
    "tensor train": (named("G{}", "123", TRAIN), "tensor train"),
    "tensor train in a list": ({"cores": TRAIN}, "tensor train"),
    "tensor train of cores": (
        {"factors": [np.ones((1, 5, 3)), np.ones((3, 4, 3)), np.ones((3, 4, 1))]},
        "tensor train",
    ),
    "PARAFAC2": ({"A": C, "B": [A, B, A, B], "C": C}, "PARAFAC2"),
    "projections": ({"factors": [B, B[:3], C], "projections": [A, A, B, A]}, "PARAFAC2"),
    "slices": ({"data": SLICES}, "data, not a model"),
    "numbered slices": (named("sample{}", "123", SLICES), "data, not a model"),
    "many slices": ({"stack": SLICES * 4}, "data, not a model"),
    "blocks of data": (
        {"rna": np.ones((9, 4)), "protein": np.ones((9, 3)), "lipid": np.ones((9, 2))},
        "data, not",
    ),
    "index lists": ({"kept": [np.arange(1.0, n)[:, None] for n in (6, 5, 4)]}, "data, not a model"),
    "data and scales": (
        {"cube": DATA, "t": np.arange(5.0), "em": np.arange(4.0), "ex": np.arange(4.0)},
        "not a model",
    ),
    "two runs, numbered through": (
        named("arr_{}", "012") | named("arr_{}", "345"),
        "--key: arr_0,arr_1,arr_2 (",
    ),
    "parts of the data": (named("X_{}", ["train", "test", "val"]), "data, not a model"),
    "unsorted indices": (
        {"idx": [np.array([[3, 1, 2, 5]]), np.array([[2, 1, 4]]), np.array([[4, 1, 3]])]},
        "not a model",
    ),
    "two runs": (named("{}1") | named("{}2"), "--key: A1,B1,C1 (5x3, 4x3, 4x3), A2,B2,C2"),
    "three runs": (named("{}1") | named("{}2") | named("{}3"), "holds 3 models"),
    "two series": (named("U{}", "123") | named("V{}", "123"), "--key: U1,U2,U3 (5x3, 4x3, 4x3), V1,V2,V3"),
    "truth and fit": (named("{}_true") | ABC, "holds 2 models"),
    "two prefixes": (
        named("ctl_{}", ["s", "em", "t"]) | named("drug_{}", ["s", "em", "t"]),
        "holds 2 models",
    ),
    "two square models": ({"one": [CORE[0]] * 3, "two": [CORE[1]] * 3}, "pass --key one"),
    "a stray in the series": (ABC | {"D": np.ones((7, 2))}, "pass --key A,B,C"),
    "another stated rank": (ABC | {"rank": 2}, "says that there are 2 terms"),
}


@pytest.mark.parametrize("layout", REFUSED)
def test_evidence_against_refuses(layout):
    contents, cause = REFUSED[layout]
    for path in saved(contents):
        assert cause in refusal(path), path


def test_a_matrix_beside_a_series_is_no_mode_by_its_name_alone():
    for path in saved(ABC | {"time": A[:2]}):
        assert "pass --key A,B,C,time if it is" in refusal(path)
        assert_holds(read(path, key="A,B,C,time"), [*FACTORS, A[:2]])


def test_a_key_overrules_an_inference():
    for path in saved({"run": {"U": [A, B, C], "G": CORE}}):
        assert "Tucker" in refusal(path, "run")
        assert_holds(read(path, key="run.U"))


def test_each_model_has_its_own_weights():
    for path in saved(
        named("{}1") | named("{}2") | {"lambda1": WEIGHTS + 1, "lambda2": WEIGHTS, "w": -WEIGHTS}
    ):
        assert_holds(read(path, key="A2,B2,C2"), weights=WEIGHTS)
        assert_holds(read(path, key="A2,B2,C2,w"), weights=-WEIGHTS)


def test_a_stated_rank_settles_the_orientation():
    for path in saved(named("{}", factors=[factor.T for factor in SQUARE]) | {"rank": 3}):
        assert_holds(read(path), SQUARE)


def test_a_scheme_modulo_two_is_not_read_as_one_over_the_integers():
    scheme = {"m": 4, "z2": True} | named("{}", "uvw", [np.eye(4).tolist()] * 3)
    assert "modulo 2" in refusal(write("m.json", json.dumps(scheme)))


def test_one_matrix_in_each_file_of_any_format_and_weights_beside_a_model():
    scipy.io.savemat("A.mat", {"scores": A, "rank": 3})
    np.savez("B.npz", B)
    paths = ["A.mat", "B.npz", write("C.json", json.dumps(C.tolist()))]
    assert_holds(read(paths))
    np.savez("m.npz", A, B, C)
    assert_holds(read(["m.npz", write("w.txt", "2\n0.5\n-3\n")]), weights=WEIGHTS)


def save_frames(tables, **options):
    return [write(f"{name}.csv", table.to_csv(**options)) for name, table in zip("ABC", tables, strict=True)]


def test_a_missing_term_is_not_made_up_for_by_transposing():
    first, second, third = frames(SQUARE)
    for index in (True, False):
        assert "B.csv has no 'Comp 2'" in refusal(
            save_frames([first, second.drop(columns="Comp 2"), third], index=index)
        )
    assert "B.csv has no 'Comp 3'" in refusal(
        save_frames([first, second.rename(columns={"Comp 3": "Comp 4"}), third])
    )


def test_columns_beside_the_terms_are_not_terms():
    first, second, third = frames()
    reading = read(save_frames([first.assign(ph=[7.5, 6.5, 8.25, 7.25, 5.5], age=3), second, third]))
    assert_holds(reading)
    assert "'ph', 'age'" in reading.skipped[0]
    tables = [frame.set_axis(list("xyz"), axis=1) for frame in frames()]
    tables[2].index = tables[2].index.map({250: 4, 255: 2, 260: 1, 265: 0.5})
    assert_holds(read(save_frames(tables)))


def test_the_names_of_the_rows_settle_the_orientation():
    assert_holds(read(save_frames([frame.T for frame in frames(SQUARE)])), SQUARE)


def test_a_scheme_states_its_rank_whatever_the_order_of_its_keys():
    scheme = named("{}", "wvu", [factor.T.tolist() for factor in SQUARE]) | {"m": 3, "n": [2, 2, 2]}
    assert_holds(read(write("m.json", json.dumps(scheme))), SQUARE)


def test_floods_of_tables_and_matrices_are_not_searched():
    assert "limit of 1,000 tables" in refusal(write("m.txt", "1 2\n3 4\n#\n" * 1001))
    assert "limit of 1,000 tables" in refusal(write("m.txt", "1 2\n3 4\n\n" * 1001))
    lines = "".join(f"m{mode},0,0,1.5\n" for mode in range(65))
    assert "limit of 64 modes" in refusal(write("m.txt", "mode,index,component,value\n" + lines))
    flood = {f"m{row}x{column}": [[1, 2], [3, 4]] for row in range(30) for column in range(30)}
    assert "--key A,B,C" in refusal(write("m.json", json.dumps(flood)))


def test_files_that_are_more_than_one_model_or_a_core():
    paths = save_frames(frames())
    np.savetxt("G.csv", CORE.reshape(9, 3), delimiter=",")
    assert "G.csv seems to be the core of a Tucker model" in refusal([*paths, "G.csv"])
    assert "as of two models" in refusal(paths * 2)
    assert_holds(read(paths * 2, terms="columns"), FACTORS * 2)


@pytest.mark.parametrize("name", "dsg")
@pytest.mark.parametrize("series", ["ABC", "UVW"])
def test_a_vector_named_like_singular_values_could_be_the_weights(series, name):
    factors = ",".join(series)
    for path in saved(named("{}", series) | {name: WEIGHTS}):
        assert f"could be the weights; pass --key {factors},{name} if it is" in refusal(path)
        assert_holds(read(path, key=f"{factors},{name}"), weights=WEIGHTS)
        assert_holds(read(path, key=factors))


@pytest.mark.parametrize("series", ["ABCD", "abcd", "UVW"])
def test_a_factor_of_one_row_that_continues_the_series_is_a_mode(series):
    factors = [*FACTORS[: len(series) - 1], WEIGHTS[None]]
    for path in saved(named("{}", series, factors)):
        assert_holds(read(path, key=",".join(series)), factors)


def test_a_vector_that_continues_the_series_but_fits_no_factor_is_the_weights():
    np.savez("m.npz", **named("{}", "abc"), d=WEIGHTS)
    assert "could be the weights; pass --key a,b,c,d" in refusal("m.npz")
    assert_holds(read("m.npz", key="a,b,c,d"), weights=WEIGHTS)

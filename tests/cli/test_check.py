"""`tensorid check` from the command line, on made-up and on real models."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyttb
import scipy.io
import yaml
from decompositions import example_4_2, random_factors
from tensorly.datasets import load_covid19_serology, load_kinetic
from tensorly.decomposition import parafac

import tensorid
from tensorid.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = main(["check", *arguments])
        return status, *capsys.readouterr()

    return command


def save(factors, name="model.npz"):
    np.savez(name, *(np.asarray(factor, np.int64) for factor in factors))
    return name


def test_unique(run):
    status, out, err = run(save(random_factors((5, 4, 3), 3)))
    summary, table, verdict, closing = (part.splitlines() for part in out.split("\n\n"))
    assert (status, err, summary) == (0, "", ["All 3 terms are exactly determined."])
    assert [row.split()[0] for row in table] == ["term", "1", "2", "3", "Noise:"]
    assert verdict[0] == "5x4x3 at rank 3: unique"
    assert "Read: model.npz: factors from arr_0, arr_1, arr_2" in closing[0]
    assert "not about the data" in closing[-1]
    assert "Condition number" not in out
    verbose = run("model.npz", "--verbose")[1]
    assert " passed: " in verbose
    assert float(re.search("Condition number: (.*)", verbose)[1]) >= 1


def test_a_zero_weight_is_not_unique(run):
    np.savez("model.npz", *[np.eye(3)] * 3, weights=[1, 0, 1])
    status, out, _ = run("model.npz", "--json")
    answer = json.loads(out)
    assert (status, answer["verdict"], answer["criterion"]) == (1, "not_unique", "zero_term")
    assert (answer["shape"], answer["rank"], answer["condition_number"]) == ([3, 3, 3], 3, None)
    assert "Term 2 is zero." in run("model.npz")[1]


def test_inconclusive_says_what_is_proved_and_what_is_open(run):
    status, out, _ = run(save(example_4_2()))
    assert status == 3
    lines = out.split("\n\n")[2].splitlines()
    assert (lines[0], len(lines) <= 5) == ("7x7x7 at rank 6: inconclusive", True)
    assert "Open: whether" in out
    assert "General 7x7x7 tensors of rank 6 are identifiable" in out
    assert " failed: " not in out
    assert " failed: " in run("model.npz", "--verbose")[1]


def test_decimals_are_taken_as_typed(run):
    """As typed, (0.1, 0.3) and (1, 3) are proportional. As floats they are not."""
    factors = [[[0.1, 1], [0.3, 3]], [[1, 0], [0, 1]], [[1, 0], [0, 1]]]
    Path("model.json").write_text(json.dumps({"factors": factors}))
    np.savez("model.npz", *factors)
    assert run("model.json")[0] == 1
    status, out, _ = run("model.npz")
    assert status == 0
    assert re.search("^Warning: .*rounding", out, re.MULTILINE)


def test_flags_reach_the_readers(run):
    Path("A.txt").write_text("1\t2\t3\t4\n1\t1,000\t0\t2\n2\t0\t1\t7\n")
    flags = ["--header", "1", "--labels", "1,1,1", "--decimal", "comma", "--terms", "rows", "--json"]
    answer = json.loads(run("A.txt", "A.txt", "A.txt", *flags)[1])
    assert (answer["shape"], answer["rank"], answer["verdict"]) == ([3, 3, 3], 2, "unique")
    assert "A.txt: numbers from lines 2-3, columns 2-4, split at tabs, decimal comma" in answer["read"]
    answer = json.loads(run(save(random_factors((5, 4, 3, 2), 2)), "--key", "arr_3,arr_0,arr_1", "--json")[1])
    assert answer["shape"] == [2, 5, 4]


def test_the_answer_says_when_rows_are_the_terms(run):
    answer = json.loads(run(save(np.transpose(f) for f in random_factors((5, 4, 3), 2)), "--json")[1])
    assert answer["shape"] == [5, 4, 3]
    assert ("one row for each term" in answer["read"], answer["warnings"]) == (True, [])


@pytest.mark.parametrize("arguments", [[], ["missing.npz"], ["A.csv", "A.csv"], ["A.csv", "--header", "-1"]])
def test_bad_input_is_one_line(run, arguments):
    Path("A.csv").write_text('1,2\n"a\nb",4\n5,6\n7,8\n')
    status, out, err = run(*arguments, "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_names_cannot_drive_the_terminal(run):
    Path("model.json").write_text(json.dumps({"\x1b[2J\n": [np.eye(size, 2).tolist() for size in (2, 3, 4)]}))
    assert "factors from \\x1b[2J\\n" in run("model.json")[1]


def fit_serology():
    data = load_covid19_serology()
    return parafac(data.tensor, 4, init="random", random_state=0, normalize_factors=True), data.ticks


def fit_kinetic():
    data = load_kinetic()
    present = ~data.missing_values_position.astype(bool)
    options = {"init": "random", "random_state": 0, "n_iter_max": 20, "normalize_factors": True}
    return parafac(data.tensor, 3, mask=present, **options), data.ticks


def saved_every_way(weights, factors, ticks):
    """Save the model in each format in turn, and yield the files."""
    np.savez_compressed("model.npz", *factors, weights=weights)
    yield ["model.npz"]
    document = {"factors": [factor.tolist() for factor in factors], "weights": weights.tolist()}
    for name, dump in (("model.json", json.dumps), ("model.yaml", yaml.safe_dump)):
        Path(name).write_text(dump(document))
        yield [name]
    pyttb.export_data(pyttb.ktensor(list(factors), weights), "model.tns")
    yield ["model.tns"]
    cells = np.empty(len(factors), object)
    cells[:] = factors
    scipy.io.savemat("model.mat", {"study": {"fit": {"u": cells, "lambda": weights}, "name": "x"}})
    yield ["model.mat"]
    for suffix, write in (
        ("npy", lambda name, frame: np.save(name, frame.to_numpy())),
        ("txt", lambda name, frame: np.savetxt(name, frame.to_numpy().T, header="one row for each term")),
        ("csv", lambda name, frame: frame.to_csv(name)),
        ("csv", lambda name, frame: frame.to_csv(name, index=False)),
        ("csv", lambda name, frame: frame.to_csv(name, header=False)),
        ("csv", lambda name, frame: frame.T.to_csv(name)),
        ("csv", lambda name, frame: frame.rename_axis("at").to_csv(name, sep=";", decimal=",")),
        ("tsv", lambda name, frame: frame.add_prefix("Comp ").to_csv(name, sep="\t", encoding="utf-16")),
    ):
        names = [f"mode {mode}.{suffix}" for mode in range(len(factors))]
        for name, factor, labels in zip(names, factors, ticks, strict=True):
            write(name, pd.DataFrame(factor, labels))
        yield names


@pytest.mark.parametrize(("fit", "shape"), [(fit_serology, (438, 6, 11)), (fit_kinetic, (64, 12, 10, 60))])
def test_real_models_as_objects_and_as_files(run, fit, shape):
    model, ticks = fit()
    expected = tensorid.check(model)
    assert (expected.verdict, expected.shape, expected.rank) == ("unique", shape, model.rank)
    assert tensorid.check(pyttb.ktensor(list(model.factors), model.weights)) == expected
    for files in saved_every_way(model.weights, model.factors, ticks):
        status, out, err = run(*files, "--json")
        assert (status, err) == (0, "")
        answer = json.loads(out)
        assert (tuple(answer["shape"]), answer["rank"], answer["reason"]) == (
            shape,
            model.rank,
            expected.reason,
        )
        assert answer["condition_number"] == pytest.approx(expected.condition_number, rel=1e-6)


def test_a_model_fitted_and_exported_by_pyttb(run):
    tensor = pyttb.tensor(load_covid19_serology().tensor)
    generator = np.random.default_rng(0)
    start = pyttb.ktensor([generator.random((size, 3)) for size in tensor.shape])
    model, _, _ = pyttb.cp_als(tensor, 3, init=start, maxiters=20, printitn=0)
    pyttb.export_data(model, "model.tns")
    expected, answer = tensorid.check(model), json.loads(run("model.tns", "--json")[1])
    assert answer["verdict"] == expected.verdict == "unique"
    assert answer["condition_number"] == pytest.approx(expected.condition_number, rel=1e-6)


def test_a_stated_symmetry_reaches_the_verdict_and_is_named_in_it(run):
    name = save(random_factors((3,), 7) * 5)
    status, out, _ = run(name, "--symmetric", "all")
    assert (
        status,
        "unique among the decompositions that are symmetric in modes 1, 2, 3, 4 and 5" in out,
    ) == (0, True)
    assert json.loads(run(name, "--symmetric", "1,2,3,4,5", "--json")[1])["symmetric"] == [[1, 2, 3, 4, 5]]
    assert run(save(random_factors((3, 3, 3), 2)), "--symmetric", "1,2")[0] == 2

"""A script reads a workbook, checks it against its data, and takes frames, a figure and a page."""

import csv
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from analysis.made import fitted, structured

import tensorid
from tensorid.analysis.files import loadings_csv
from tensorid.cli import main

TERMS = ["humic", "tyrosine"]
ODD = ["=1+1", "@home", "+ve", "-ve", "007", "-2.5", 'a,"b"', "日本"]
LABELS = {
    "samples": [*ODD, *(f"s{number}" for number in range(22))],
    "emission": [f"em{300 + 5 * number}" for number in range(14)],
    "excitation": [f"ex{250 + 5 * number}" for number in range(10)],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    factors, data = fitted(*structured(0)[::-1])
    with pd.ExcelWriter(folder / "model.xlsx", engine="openpyxl") as writer:
        for (name, labels), factor in zip(LABELS.items(), factors, strict=True):
            pd.DataFrame(factor, labels, TERMS).to_excel(writer, sheet_name=name)
        writer.sheets["samples"]["A2"].data_type = "s"
    np.save(folder / "data.npy", data)
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return tensorid.check(tensorid.read(folder / "model.xlsx"), data=folder / "data.npy")


def test_paths_stand_for_what_they_hold(folder, result):
    assert tensorid.check(str(folder / "model.xlsx"), str(folder / "data.npy")) == result
    assert tensorid.check([folder / "model.xlsx"], [folder / "data.npy"]) == result
    plain = tensorid.check(
        tensorid.read(folder / "model.xlsx").factors, np.load(folder / "data.npy"), samples=1
    )
    assert plain.terms[0].error_degrees == pytest.approx(result.terms[0].error_degrees, rel=1e-4)
    with pytest.raises(tensorid.InputError, match="--data, which is not given"):
        tensorid.check(folder / "model.xlsx", data_key="x")


def test_the_frame_of_terms(result):
    frame = result.to_frame()
    assert frame[["term", "name", "status"]].to_numpy().tolist() == [
        [1, "humic", "determined"],
        [2, "tyrosine", "determined"],
    ]
    assert frame.filter(like="error_degrees").to_numpy().tolist() == [t.error_degrees for t in result.terms]
    assert frame["split_half_degrees"].lt(5).all()


def test_the_frame_of_loadings(folder, result):
    frame, factors = result.loadings(), tensorid.read(folder / "model.xlsx").factors
    assert list(frame) == ["mode", "label", "term", "loading", "standard_error"]
    for (mode, term), part in frame.groupby(["mode", "term"]):
        column = factors[mode - 1][:, term - 1]
        assert part["label"].tolist() == list(LABELS.values())[mode - 1]
        assert part["loading"].to_numpy() == pytest.approx(column / np.linalg.norm(column))
        error = np.degrees(np.arctan(np.linalg.norm(part["standard_error"])))
        assert error == pytest.approx(result.terms[term - 1].error_degrees[mode - 1])


def test_zero_terms_and_complex_entries_have_frames_too():
    result = tensorid.check(([1j, 0], [[[1, 2], [1j, 1]]] * 3), noise=0.1)
    assert result.loadings()["loading"].tolist()[:4] == pytest.approx([0.5**0.5, 0.5**0.5 * 1j, 0, 0])
    assert result.to_frame()["error_degrees_1"].isna().tolist() == [False, True]


def test_a_result_can_be_stored_and_does_not_hold_the_data():
    factors = [np.random.default_rng(0).normal(size=(40, 1))] * 3
    data = np.einsum("ar,br,cr->abc", *factors) + np.random.default_rng(1).normal(size=(40,) * 3)
    result = tensorid.check(factors, data)
    stored = pickle.dumps(result)
    assert len(stored) < data.nbytes / 10
    assert pickle.loads(stored).loadings().equals(result.loadings())


def test_the_command_writes_the_same(folder, result, tmp_path, capsys):
    names = {"--loadings": "out.csv", "--report": "out.html", "--figure": "out.svg"}
    flags = [word for flag, name in names.items() for word in (flag, str(tmp_path / name))]
    assert (
        main(["check", str(folder / "model.xlsx"), "--data", str(folder / "data.npy"), "--json", *flags]) == 0
    )
    assert json.loads(capsys.readouterr().out) == result.to_dict()
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["label"] for row in rows[: len(ODD)]] == ["'=1+1", "'@home", "'+ve", "'-ve", *ODD[4:]]
    assert [float(row["standard_error"]) for row in rows] == result.loadings()["standard_error"].tolist()
    assert "tyrosine" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "<svg" in (tmp_path / "out.svg").read_text(encoding="utf-8")


def test_a_line_break_in_a_label_starts_no_row(tmp_path):
    frame = pd.DataFrame([[1.5], [2.1], [0.3]], ["a\r=1", "b\n=2", "c"])
    text = loadings_csv(tensorid.check([frame, [[1.0]], [[1.0]]]).loadings())
    (tmp_path / "out.csv").write_text(text, newline="")
    assert pd.read_csv(tmp_path / "out.csv")["label"].tolist()[:2] == ["a =1", "b =2"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--loadings", "A.csv"], "one of the files to read"),
        (["--loadings", "notes.csv"], "not a table of loadings"),
        (["--figure", "out.gif"], "expected a .pdf or .svg or .png"),
        (["--figure", "out.pdf", "--all"], "for one fit"),
        (["--refit", "--header", "0"], "--data"),
    ],
)
def test_nothing_of_the_user_s_is_overwritten(flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in "A.csv", "notes.csv":
        (tmp_path / name).write_text("1,2\n3,5\n")
    assert main(["check", *["A.csv"] * 3, *flags]) == 2
    assert words in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["1,2\n3,5\n"] * 2

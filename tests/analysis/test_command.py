"""`tensorid fit` and `tensorid check --all` as a user runs them."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from analysis.made import planted

from tensorid import cli
from tensorid.analysis.fitting.least_squares import Problem
from tensorid.proofs.field.compiled import COMPILING


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = planted((16, 7, 6), 2, missing=0.1)[0]
    np.save("data.npy", values)
    return values


def run(capsys, command):
    status = cli.main(command.split())
    return status, *capsys.readouterr()


def test_it_prints_a_row_for_each_rank_and_writes_what_it_is_asked_for(capsys):
    status, out, err = run(
        capsys, "fit data.npy --samples 1 --rank 2-3 --splits 3 --out m --report r.html --figure f.svg"
    )
    assert (status, err.replace(COMPILING, "").strip()) == (0, "")
    rows = [line.split() for line in out.splitlines()[3:5]]
    assert [(row[0], row[6:9]) for row in rows] == [("2", ["2", "of", "2"]), ("3", ["2", "of", "3"])]
    assert sorted(map(str, Path().rglob("*.*"))) == [
        "data.npy",
        "f.svg",
        "m/rank-2.npz",
        "m/rank-3.npz",
        "r.html",
    ]
    page = Path("r.html").read_text("utf-8")
    for part in (
        "Rank 2: recommended",
        "The halves at rank 2",
        "The halves at rank 3",
        "Samples that stand out",
    ):
        assert part in page


def test_json_is_all_that_it_prints_and_the_status_says_that_no_rank_holds(capsys):
    status, out, _ = run(capsys, "fit data.npy --samples 1 --rank 3 --starts 2 --splits 3 --seed 4 --json")
    answer = json.loads(out)
    assert (status, answer["recommended_rank"], answer["seed"]) == (3, None, 4)
    assert (answer["fits"]["3"]["starts"], answer["fits"]["3"]["splits"]) == (2, 3)
    assert os.listdir() == ["data.npy"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--out .", "rank-2.npz exists"), ("--out data.npy", "not a directory"), ("--report data.npy", ".html")],
)
def test_it_refuses_to_overwrite_before_it_fits(capsys, monkeypatch, flags, cause):
    monkeypatch.delattr(Problem, "solve")
    np.savez("rank-2.npz", mine=[1])
    status, out, err = run(capsys, f"fit data.npy --samples 1 --rank 2 {flags}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_ctrl_c_ends_the_work():
    np.save("noise.npy", np.random.default_rng(0).normal(size=(60, 60, 60)))
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "tensorid",
        "fit",
        "noise.npy",
        "--samples=1",
        "--rank=30",
        "--starts=1000",
        "--out=m",
    ]
    # A shell starts its background jobs with Ctrl-C ignored, and their children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    signal.signal(signal.SIGINT, before)
    os.close(theirs)
    shown = b""
    try:
        while shown.count(b"Fitting") < 3:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(ours, 4096)
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(ours)
    assert b"Traceback" not in shown
    assert not Path("m").exists()


def test_one_table_for_the_ranks_starts_and_halves_in_a_file(capsys, data):
    def best(values, rank, seed):
        problem = Problem(values)
        return problem.solve(problem.random_start(rank, np.random.default_rng(seed))).factors

    fits = {
        "one": best(data, 1, 0),
        "two": best(data, 2, 0),
        "again": best(data, 2, 1),
        "half": best(data[:8], 2, 0),
    }
    Path("fits.json").write_text(
        json.dumps({key: {"factors": [f.tolist() for f in fit]} for key, fit in fits.items()})
    )
    status, out, _ = run(capsys, "check fits.json --all --data data.npy --samples 1 --json")
    rows = {row["key"].split(".")[0]: row for row in json.loads(out)["fits"]}
    assert (status, list(rows)) == (0, list(fits))
    assert rows["one"]["check"]["noise"] > 2 * rows["two"]["check"]["noise"]
    assert (rows["one"]["degrees_apart"], rows["half"]["check"]["noise"]) == (None, None)
    assert (rows["two"]["degrees_apart"] or rows["again"]["degrees_apart"] or 0) < 0.01
    assert 0.1 < rows["half"]["degrees_apart"] < 5
    _, out, _ = run(capsys, "check fits.json --all --data data.npy --samples 1")
    assert out.count("2 determined") == 2
    assert "The data do not match half" in out


@pytest.mark.parametrize("other", ["--nonnegative 2", "--center 1", "--scale 2"])
def test_a_model_that_was_fitted_otherwise_is_not_replaced(capsys, other):
    command = "fit data.npy --samples 1 --rank 1 --starts 1 --splits 0 --out m"
    run(capsys, command)
    before = Path("m/rank-1.npz").read_bytes()
    status, out, err = run(capsys, f"{command} {other}")
    assert (status, out, "other constraints" in err) == (2, "", True)
    assert Path("m/rank-1.npz").read_bytes() == before
    assert run(capsys, f"{command} --seed 3")[0] != 2


def test_a_saved_model_records_its_groups_centring_and_scaling(capsys, data):
    np.save("raw.npy", (data + 10 * np.arange(6)) * np.arange(1, 8)[:, None])
    Path("groups.txt").write_text("".join(f"g{sample // 2}\n" for sample in range(16)))
    flags = "--samples 1 --center 1 --scale 2 --groups groups.txt"
    fitted = json.loads(run(capsys, f"fit raw.npy --rank 2 {flags} --out m --json")[1])
    assert (fitted["center"], fitted["scale"]) == (1, 2)
    first = fitted["fits"]["2"]["check"]
    # The model may also follow the data.
    again = json.loads(run(capsys, "check --json --data raw.npy m/rank-2.npz")[1])
    assert (again["noise"], again["refits"]["blocks"]) == (pytest.approx(first["noise"]), 8)
    assert again["terms"][0]["error_degrees"] == pytest.approx(first["terms"][0]["error_degrees"], rel=1e-3)
    assert run(capsys, "check m/rank-2.npz --data raw.npy --center none")[0] == 2


def test_refits_can_be_turned_off(capsys):
    run(capsys, "fit data.npy --samples 1 --rank 2 --splits 0 --out m")
    for flag, status in ("", "determined"), ("--refit", "determined"), ("--no-refit", "untested"):
        answer = json.loads(run(capsys, f"check m/rank-2.npz --data data.npy --json {flag}")[1])
        assert [term["status"] for term in answer["terms"]] == [status] * 2


def test_a_fit_that_was_saved_by_the_last_release_opens(capsys):
    shutil.copytree(Path(__file__).parent / "cases" / "saved-by-22a2ff4", "old")
    alone = json.loads(run(capsys, "check old/rank-2.npz --json")[1])
    answer = json.loads(run(capsys, "check old/rank-2.npz --data old/kept-data.npz --json")[1])
    assert (answer["samples"], answer["nonnegative"]) == (1, [1, 2, 3])
    assert (answer["noise"], alone["noise_source"]) == (pytest.approx(alone["noise"]), "file")
    assert [term["status"] for term in answer["terms"]] == ["determined"] * 2
    command = "fit old/kept-data.npz --rank 2 --samples 1 --splits 0 --out old"
    assert (run(capsys, command)[0], run(capsys, f"{command} --nonnegative")[0]) == (2, 0)

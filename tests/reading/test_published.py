"""One made-up input for each kind of file that people publish, and its right answer."""

import os
from pathlib import Path

import pytest
from reading.sample import refusal

import tensorid
from tensorid import read

CASES = Path(__file__).parent / "published"
pytestmark = pytest.mark.usefixtures("in_process")


def files(pattern):
    os.chdir(CASES / Path(pattern).parent)
    return sorted(path.name for path in CASES.glob(pattern))


@pytest.mark.parametrize(
    ("pattern", "key", "shape", "rank", "verdict"),
    [
        ("rows-as-terms/*", None, (4, 4, 4), 7, "not_unique"),
        ("blocks-in-one-text/*", None, (4, 4, 4), 7, "not_unique"),
        ("npz-key/*", "2,2,2", (4, 4, 4), 7, "not_unique"),
        ("long-table/*", None, (6, 5, 4), 3, "unique"),
        ("two-models/runs.npz", "A1,B1,C1", (6, 5, 4), 2, "not_unique"),
        ("two-models/runs.npz", "A2,B2,C2", (6, 5, 4), 2, "not_unique"),
        ("two-models/fits.mat", "fit1", (6, 5, 4), 1, "unique"),
        ("openfluor/*", None, (12, 4, 5), 2, "unique"),
        ("json-cp932/*", None, (2, 2, 2), 2, "unique"),
        *(
            (pattern, None, (6, 5, 4), 2, "unique")
            for pattern in [
                "workbook/*",
                "r-data/*.rds",
                "r-data/*.rda",
                "hdf5/*",
                "genten/*",
                "na-in-labels/*",
                "weights-file/*",
                "workspace/*",
            ]
        ),
    ],
)
def test_a_model_is_read(pattern, key, shape, rank, verdict):
    model = read(files(pattern), key=key)
    assert (model.shape, model.rank) == (shape, rank)
    assert tensorid.check(model).verdict == verdict


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("raw-data/raw.mat", "D is data, not a model"),
        ("tucker/nway.mat", "G (2x2x2), as in a Tucker model"),
        ("tucker/tucker.npz", "arr_0 (2x2x2), as in a Tucker model"),
        ("two-models/runs.npz", "2 models; choose one with --key: A1,B1,C1 (6x2, 5x2, 4x2), A2,B2,C2"),
        ("two-models/fits.mat", "3 models; choose one with --key: fit1.u (6x1, 5x1, 4x1), fit2.u"),
        ("missing-term/*", "B.csv has no 'Comp 3'"),
        ("openfluor/model.txt", "the sample scores are missing"),
        ("npz-key/*", "pass --key 2,2,2"),
        ("header-only/*", "A.csv: has no numbers"),
        ("latent-class/*", "docs/how-to/latent-classes.md"),
    ],
)
def test_a_refusal_names_the_cause(pattern, cause):
    assert cause in refusal(files(pattern))


def test_a_bare_array_is_not_quietly_taken_for_factors():
    assert "may be the slices of one array" in refusal(files("raw-data/data.json"))


def test_weights_and_names_reach_the_decomposition():
    assert read(files("weights-file/*")).decomposition.weights.tolist() == [3.5, 1.25]
    labels = read(files("workbook/*")).labels
    assert (labels.terms, labels.modes) == (("Factor 1", "Factor 2"), ("Samples", "Pairs", "Cells"))
    assert labels.axes[2] == ("C0", "C1", "C2", "C3")
    labels = read(files("openfluor/*")).labels
    assert (labels.modes, labels.axes[:2]) == (("scores", "Ex", "Em"), (None, ("250", "255", "260", "265")))


def test_the_reading_says_what_was_skipped_and_which_way_round():
    model = read(files("workspace/*"))
    assert model.notes == ("ws.mat: factors from A, B, C",)
    assert model.skipped == ("ws.mat: G (3x9), notes (7x4): no factors, by name, size or place",)
    assert "one row for each term" in read(files("rows-as-terms/*")).notes

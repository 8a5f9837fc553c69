"""JSON, YAML and ktensor text."""

import json
from fractions import Fraction

import numpy as np
import pytest
import yaml
from reading.sample import FACTORS, WEIGHTS, assert_holds, refusal, write

from tensorid import read
from tensorid.proofs.exact import GaussianRational

LISTS = [factor.tolist() for factor in FACTORS]
MODEL = {"title": "Näme", "factors": LISTS, "weights": WEIGHTS.tolist(), "ticks": [["a"], ["b", "c"]]}
KTENSOR = "ktensor\n2\n2 3\n2\n1 2.5\nmatrix\n2\n2 2\n1 2\n3 4\nmatrix\n2\n3 2\n5 6\n7 8\n9 1e1\n"


@pytest.mark.parametrize(("name", "dump"), [("m.json", json.dumps), ("m.YML", yaml.dump)])
@pytest.mark.parametrize(
    "document",
    [
        MODEL,
        (WEIGHTS.tolist(), LISTS),
        {"fit": {"error": 0.1, "lambda": WEIGHTS.tolist(), "u": LISTS}},
        {"weights": WEIGHTS.tolist(), "A": LISTS[0], "B": LISTS[1], "C": LISTS[2], "Rsq": [0.9]},
        {"weights": WEIGHTS.tolist(), "factors": dict(zip("ABC", LISTS, strict=True))},
    ],
    ids=["documented", "pair", "nested", "loose", "named modes"],
)
def test_layouts(name, dump, document):
    assert_holds(read(write(name, dump(document))), weights=WEIGHTS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(encoding):
    text = yaml.dump(MODEL, allow_unicode=True).replace("\n", "\r\n")
    assert_holds(read(write("m.yaml", text.encode(encoding))), weights=WEIGHTS)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.json", '{"factors": [[[0.1, "1/3"]], [[1e-1, "1+2j"]]], "weights": null}'),
        ("m.yaml", "factors:\n  - [[0.1, 1/3]]\n  - [[1e-1, 1 + 2i]]\nweights:\n"),
        ("pasted.txt", '```json\n[[[0.1, "1/3"]], [[1e-1, "(1+2j)"]]]\n```\n'),
    ],
)
def test_entries_are_exact(name, text):
    first, second = read(write(name, text)).decomposition.factors
    assert first.tolist() == [[Fraction(1, 10), Fraction(1, 3)]]
    assert second.tolist() == [[Fraction(1, 10), GaussianRational(1, 2)]]


def test_aliases_and_merges():
    text = "base: &base {weights: [2, 3]}\n<<: *base\nfactors: [&a [[1, 2], [3, 4], [5, 6]], *a, *a]\n"
    assert_holds(read(write("m.yaml", text)), [[[1, 2], [3, 4], [5, 6]]] * 3, [2, 3])


def test_several_models_are_listed_and_a_key_picks_one():
    path = write("m.json", json.dumps({"first": {"factors": LISTS[:2]}, "second": MODEL}))
    assert "--key: first.factors (5x3, 4x3), second.factors (5x3, 4x3, 4x3)" in refusal(path)
    assert_holds(read(path, key="second"), weights=WEIGHTS)
    assert "no model is called 'third'" in refusal(path, "third")


def test_orientation():
    rows = write("rows.json", json.dumps({"factors": [factor.T.tolist() for factor in FACTORS]}))
    assert_holds(read(rows))
    assert "one row for each term" in read(rows).notes
    assert "factors.2 has 4 columns, but rows.json, factors.1 has 5" in refusal(rows, terms="columns")

    both = write("both.json", json.dumps({"factors": LISTS[1:]}))
    assert_holds(read(both), FACTORS[1:])
    assert "--terms rows" in read(both).notes[-1]
    assert_holds(read(both, terms="rows"), [factor.T for factor in FACTORS[1:]])

    weighted = write("weighted.json", json.dumps({"factors": LISTS[1:], "weights": [1, 2, 3, 4]}))
    assert read(weighted).shape == (3, 3)


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(25))
BAD = [
    ("m.json", '{"factors": [[[1, NaN]], [[1, 2]]]}', "factors.1, row 1, column 2: 'NaN' is not a finite"),
    ("m.json", '{"factors": [[[1, 2]], [[true, 2]]]}', "factors.2, row 1, column 1: 'True' is not a number"),
    ("m.json", '{"factors": [[[1, 2], [3]], [[1, 2]]]}', "row 2 has 1 entries, but row 1 has 2"),
    ("m.json", '{"factors": [[[1e99999999]], [[1]]]}', "limit of 400"),
    (
        "m.json",
        '{"factors": [[[1/3]], [[1]]]}',
        "column 17: not valid JSON: Expecting ',' delimiter; a fraction",
    ),
    ("m.json", '{"factors": [[[1]], [[1]]], "factors": []}', "'factors' appears twice"),
    ("m.json", '{"factors": [[[1]], [[1]]], "weights": [1, 2]}', "expected 1 numbers"),
    ("m.json", '{"factors": [[[1]], [[1]]], "weights": {"a": 0}}', "weights: expected an array"),
    ("m.json", '{"factors": [[[1]], [[1]]], "weights": [1], "lambda": [0]}', "could each be the weights"),
    ("m.json", '{"factors": [[[1], [2]], [[1], [2]]], "core": [[1]]}', "Tucker"),
    ("m.json", '{"factors": [[[]], [[]]]}', "empty"),
    ("m.json", '{"factors": 3}', "no list of factor matrices"),
    ("m.json", '{"\\u001b[2J": [1]}', "only \\x1b[2J (1)"),
    ("m.json", "[" * 40 + "]" * 40, "32 levels"),
    ("m.json", "[" * 100_000, "32 levels"),
    ("m.yaml", "[" * 40 + "]" * 40, "32 levels"),
    ("m.yaml", "[" * 100_000, "nesting"),
    ("m.yaml", LAUGHS, "aliases written out"),
    ("m.yaml", "factors: &a [*a, *a]", "levels of nesting"),
    ("m.yaml", "factors: [[[1, .nan]], [[1, 2]]]", "'.nan' is not a finite number"),
    ("m.yaml", "factors: [[1, 2]\nweights: 3", "line 2, column 1: not valid YAML"),
    ("m.yaml", yaml.dump({"factors": [np.eye(2)]}), "Python objects are not loaded; save with np.savez("),
    ("m.yaml", "# nothing", "found no list of factor matrices"),
    ("m.json", " \n", "the file is empty"),
    ("m.tns", KTENSOR[:-6], "expected 2 numbers, found the end of the file"),
    ("m.tns", KTENSOR + "1 2\n", "line 17: more text follows"),
    ("m.tns", KTENSOR.replace("3 2", "2 3"), "line 13: expected '3 2', found '2 3'"),
    ("m.tns", KTENSOR.replace("7 8", "7 nan"), "line 15, column 2: 'nan' is not a finite number"),
    ("m.tns", "ktensor\n2\n9999999999 9\n9\n", "limit of 5,000,000"),
    ("m.tns", "tensor\n3\n2 2 2\n", "export the fitted ktensor"),
]


@pytest.mark.parametrize(("name", "text", "cause"), BAD, ids=[cause for _, _, cause in BAD])
def test_bad_documents(name, text, cause):
    message = refusal(write(name, text))
    assert message.startswith(name)
    assert cause in message


def test_ktensor_text_is_row_by_row():
    reading = read(write("model.txt", KTENSOR.replace("\n", " \r\n")))
    assert_holds(reading, [[[1, 2], [3, 4]], [[5, 6], [7, 8], [9, 10]]], [1, 2.5])


def test_a_long_text_file_is_refused_before_it_is_read():
    with open("m.json", "wb") as stream:
        stream.truncate(2**27 + 1)
    assert "limit of 134,217,728 bytes" in refusal("m.json")


def test_files_and_flags_that_do_not_fit():
    path = write("m.json", json.dumps(MODEL))
    assert refusal("gone\n.json") == "gone\\n.json: No such file or directory"
    assert "a directory" in refusal(".")
    assert "give it alone" in refusal([path, path])
    assert "no model is called 'v'" in refusal(write("m.tns", KTENSOR), "v")

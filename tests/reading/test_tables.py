"""Tables as programs and people save them read as the clean one does."""

import csv
import io
import itertools

import numpy as np
import pandas as pd
import pytest
from reading.sample import FACTORS, WEIGHTS, assert_holds, refusal, write, write_each

from tensorid import read


def table(matrix, separator=",", mark=".", header=None, labels=None, corner="", quoting=csv.QUOTE_MINIMAL):
    rows = [[f"{entry:g}".replace(".", mark) for entry in row] for row in matrix]
    if labels:
        rows = [[labels(index), *row] for index, row in enumerate(rows)]
    if header:
        names = [header(index) for index in range(matrix.shape[1])]
        rows.insert(0, [corner, *names] if labels and corner is not None else names)
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    return stream.getvalue()


HEADERS = {
    "none": None,
    "numbered": lambda index: f"Comp {index + 1}",
    "names": lambda index: ["tyrosine", "tryptophan", "résidu", "phenol", "dopa"][index],
    "from 0": str,
    "from 1": lambda index: str(index + 1),
}
LABELS = {
    "none": None,
    "text": lambda index: f"Sample {index + 1}",
    "awkward": lambda index: ["#1", "a, b; c", 'the "x"', "2020-01-31", "7"][index],
    "from 0": str,
    "wavelengths": lambda index: str(250 + 5 * index),
    "identifiers": lambda index: str([107, 31, 5502, 88, 9][index]),
}
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), (" ", ","), (",", ",")]


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("header", HEADERS)
def test_headers_and_labels_in_every_dialect(header, labels):
    for (separator, mark), corner in itertools.product(DIALECTS, ("", "name")):
        if separator == " " and not corner:
            corner = None
        texts = [
            table(factor, separator, mark, HEADERS[header], LABELS[labels], corner) for factor in FACTORS
        ]
        # With no heading, whole numbers in no order could be a term.
        is_doubtful = (header, labels) == ("none", "identifiers")
        if is_doubtful:
            assert "pass --labels 1 or --labels 0" in refusal(write_each(*texts))
        assert_holds(read(write_each(*texts), labels=1 if is_doubtful else ()))


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("labels", ["none", "text", "from 0"])
def test_one_row_for_each_term(header, labels):
    paths = write_each(*(table(f.T, header=HEADERS[header], labels=LABELS[labels]) for f in FACTORS))
    shares_names = header in ("numbered", "names")  # Then the narrower tables may lack a term.
    if shares_names and labels == "none":
        assert "same terms" in refusal(paths)
    assert_holds(read(paths, terms="rows" if shares_names else None))


EDITS = {
    "title": lambda text: "Loadings of mode 1\n\n" + text,
    "padded title": lambda text: "Loadings,,,\n,,,\n" + text,
    "comments": lambda text: "# 1,2,3\n" + text + "# rank 3\n",
    "empty rows": lambda text: text.replace("\n", "\n \n,,,\n"),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "empty first column": lambda text: "".join("," + line for line in text.splitlines(keepends=True)),
    "spaces": lambda text: text.replace(",", " , "),
    "sep line": lambda text: "sep=,\n" + text,
    "code fence": lambda text: f"```csv\n{text}```\n",
    "windows": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode("mac-roman"),
    "excel unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "japanese code page": lambda text: ("負荷量ポ\n" + text.replace("é", "e")).encode("cp932"),
    "minus sign": lambda text: text.replace("-", "−"),
    "thousands": lambda text: text.replace("1234.5", '"1,234.5"'),
    "german": lambda text: text.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "french": lambda text: (
        text.replace(",", ";").replace(".", ",").replace("1234", "1\xa0234").encode("cp1252")
    ),
}


@pytest.mark.parametrize("edit", EDITS)
def test_one_file_saved_differently_from_the_others(edit):
    for header, labels in [
        ("none", "none"),
        ("names", "text"),
        ("from 0", "from 0"),
        ("none", "wavelengths"),
    ]:
        text = table(FACTORS[0], header=HEADERS[header], labels=LABELS[labels])
        assert_holds(read(write_each(EDITS[edit](text), *map(table, FACTORS[1:]))))


def r_print(matrix):
    rows = [f"[{number},] " + " ".join(f"{x:9.3f}" for x in row) for number, row in enumerate(matrix, 1)]
    return "\n".join(["      [,1] [,2] [,3]", *rows])


def r_names(matrix, **options):
    return table(
        matrix, header=lambda i: f"V{i + 1}", labels=HEADERS["from 1"], quoting=csv.QUOTE_ALL, **options
    )


WRITERS = {
    "pandas": lambda matrix: pd.DataFrame(matrix).to_csv(),
    "pandas without index": lambda matrix: pd.DataFrame(matrix).to_csv(index=False),
    "pandas saved twice": lambda matrix: pd.read_csv(io.StringIO(pd.DataFrame(matrix).to_csv())).to_csv(),
    "pandas with times": lambda matrix: pd.DataFrame(matrix, np.arange(len(matrix)) / 3).to_csv(header=False),
    "pandas printed": lambda matrix: pd.DataFrame(matrix).to_string(),
    "write.csv": r_names,
    "write.csv2": lambda matrix: r_names(matrix, separator=";", mark=","),
    "write.table": lambda matrix: r_names(matrix, separator=" ", corner=None),
    "R printed": r_print,
    "title of two words": lambda matrix: "My loadings\n" + table(matrix, " "),
    "export details": lambda matrix: "Rank,3\nDate,2024-05-01\n\n" + table(matrix, header=HEADERS["names"]),
    "units": lambda matrix: r_names(matrix).replace("\n", "\n,(a.u.),(a.u.),(a.u.)\n", 1),
    "units above wavelengths": lambda matrix: (
        "at,A1,A2,A3\n" + table(matrix, header=lambda _: "unit", labels=LABELS["wavelengths"], corner="unit")
    ),
    "wavelengths last": lambda matrix: pd.DataFrame(matrix).assign(nm=lambda f: 250 + f.index).to_csv(),
    "notes column": lambda matrix: table(matrix).replace("\n", ",checked\n"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_writers(writer):
    assert_holds(read(write_each(*map(WRITERS[writer], FACTORS))))


@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.parametrize("writer", ["pandas", "pandas without index", "write.csv2", "write.table"])
def test_low_ranks(writer, rank):
    factors = [factor[:, :rank] for factor in FACTORS]
    assert_holds(read(write_each(*map(WRITERS[writer], factors))), factors)


def test_complex_entries_from_numpy_matlab_and_r():
    matrix = np.array([[1 + 2j, -0.5j], [3, 1.5 - 4j]])
    np.savetxt("A.txt", matrix)
    write("B.txt", "   1.0000 + 2.0000i   0.0000 - 0.5000i\n   3.0000 + 0.0000i   1.5000 - 4.0000i\n")
    write("C.txt", '"";"V1";"V2"\n"1";1+2i;0-0,5i\n"2";3+0i;1,5-4i\n')
    for factor in read(["A.txt", "B.txt", "C.txt"]).decomposition.factors:
        assert [list(map(complex, row)) for row in factor] == matrix.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2\n0.5\n-3\n",
        "2,0.5,-3\n",
        pd.Series(WEIGHTS).to_csv(),
        pd.Series(WEIGHTS).to_csv(index=False),
        pd.Series(WEIGHTS).to_csv(header=False),
        pd.DataFrame([WEIGHTS]).to_csv(index=False),
        '"";"x"\n"1";2\n"2";0,5\n"3";-3\n',
    ],
)
def test_weights_in_a_file_of_that_name(text):
    paths = [*write_each(*map(table, FACTORS)), write("cp_weights.csv", text)]
    assert_holds(read(paths), weights=WEIGHTS)


def test_a_factor_may_be_called_weights():
    assert_holds(read([*write_each(*map(table, FACTORS[:2])), write("weights.csv", table(FACTORS[2]))]))


def test_terms_are_matched_by_name():
    texts = [pd.DataFrame(factor, columns=["x", "y", "z"]) for factor in FACTORS]
    texts[1] = texts[1][["z", "x", "y"]]
    reading = read(write_each(*(frame.to_csv() for frame in texts)))
    assert_holds(reading)
    assert "the terms of B.csv were matched by name to those of A.csv" in reading.notes


def test_the_answer_says_how_each_table_was_read():
    first = "Title\n" + table(FACTORS[0], ";", ",", HEADERS["from 1"], LABELS["text"], "sample")
    reading = read(write_each(first, table(FACTORS[1], labels=LABELS["wavelengths"])))
    assert reading.notes[1:] == (
        "A.csv: numbers from lines 3-7, columns 2-4, split at semicolons, decimal comma",
        "B.csv: numbers from lines 1-4, columns 2-4, split at commas",
    )
    assert reading.skipped == ("A.csv: what is above line 3: titles or settings",)


def test_clean_random_tables_are_taken_as_they_are():
    rng = np.random.default_rng(0)
    for _ in range(150):
        rank = rng.integers(1, 6)
        factors = [rng.integers(-4000, 4000, (size, rank)) / 8 for size in rng.integers(2, 7, 3)]
        assert_holds(read(write_each(*map(table, factors))), factors)


@pytest.mark.parametrize("separator", ";\t|")
def test_decimal_commas_beside_columns_of_text_are_no_separators(separator):
    lines = [
        (f"mode {name}", f"row {row}", f"Comp {term + 1}", value)
        for name, factor in zip("abc", FACTORS, strict=True)
        for (row, term), value in np.ndenumerate(factor)
    ]
    frame = pd.DataFrame(lines, columns=["mode", "label", "term", "loading"])
    frame.to_csv("long.csv", index=False, sep=separator, decimal=",")
    assert_holds(read("long.csv"))


def long_model(second_line=None):
    lines = [
        f"{mode},{mode}{index},{term + 1},{factor[index, term]:g}"
        for mode, factor in zip("ABC", FACTORS, strict=True)
        for index, term in np.ndindex(factor.shape)
    ]
    return "\n".join(["mode,index,component,loading", *filter(None, [second_line]), *lines])


@pytest.mark.parametrize("units", [None, "-,-,no.,a.u.", ",,,a.u.", "[-],[nm],[-],[R.U.]"])
@pytest.mark.parametrize("end", ["\n", ",\n"])
def test_a_long_model_may_have_a_line_of_units(units, end):
    write("model.csv", (long_model(units) + "\n").replace("\n", end))
    assert_holds(read(["model.csv"]))


def test_the_values_above_their_units_may_come_first():
    lines = (",".join(reversed(line.split(","))) for line in long_model("-,-,no.,a.u.").split("\n"))
    assert_holds(read(write("model.csv", "\n".join(lines))))


@pytest.mark.parametrize("title", ["PARAFAC,loadings,of,my,fit", "Fit,of,my,component,loadings"])
@pytest.mark.parametrize("group", ["group", "sample"])
@pytest.mark.parametrize("whole", [False, True])
def test_a_wide_table_with_groups_keeps_its_header_below_a_title(title, group, whole):
    random = np.random.default_rng(0)
    factors = [
        random.integers(-1, 2, (size, 3)) + (not whole) * random.random((size, 3)) for size in (10, 8, 6)
    ]
    factors = [(1024 * factor).round() / 1024 for factor in factors]
    texts = []
    for factor, order in zip(factors, ([0, 1, 2], [2, 0, 1], [1, 2, 0]), strict=True):
        frame = pd.DataFrame(factor, columns=["tyr", "trp", "phe"]).iloc[:, order]
        frame.insert(0, "id", [f"x{row}" for row in frame.index])
        frame.insert(0, group, ["sample", "blank"] * (len(frame) // 2))
        texts.append(f"{title}\n{frame.to_csv(index=False)}")
    assert_holds(read(write_each(*texts)), factors)


def test_a_title_is_no_header_for_a_wide_table_with_one_dense_term():
    factor = np.column_stack([np.eye(10)[0], np.eye(10)[1], np.arange(10) ** 2 / 8 + 0.5])
    frame = pd.DataFrame(factor, pd.Index(["a", "b"] * 5, name="group"), ["tyr", "trp", "phe"])
    texts = [f"Fit,of,my,loadings\n{frame.to_csv()}", *2 * [frame.iloc[:, ::-1].to_csv()]]
    assert_holds(read(write_each(*texts)), [factor] * 3)

"""Whatever is planted beside a model, the reading is that model, or a refusal."""

import gzip
import json
import re
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from reading.sample import FACTORS, WEIGHTS, assert_holds, frames, refusal, save_workbook, write
from reading.test_choice import named, saved
from reading.test_programs import rows_of, sheets
from reading.test_properties import random_matrix, text_of

from tensorid import read
from tensorid.errors import InputError

A, B, C = FACTORS
pytestmark = pytest.mark.usefixtures("in_process")
LABELS = {
    "numbered": lambda row: f"s{row + 1}",
    "wavelengths": lambda row: 250 + 5 * row,
    "free": lambda row: ["North lake", "pond", "Bay", "well 2", "creek", "Spring", "river"][row],
    "none": None,
}
NOTES = [
    ["Source: own measurements, 2024"],
    ["n", 8],
    ["* scaled to length 1"],
    ["Fitted by", "ALS"],
    ["checked"],
]
SUMMARIES = ["Explained variance (%)", "Mean", "Total", "sum", "R2", "Erklärte Varianz", "SD"]


def tables_of(factors, labels):
    header = [f"Comp {term + 1}" for term in range(factors[0].shape[1])]
    side = (lambda row: [labels(row)]) if labels else lambda row: []
    return [
        [["id"] * bool(labels) + header, *(side(n) + row for n, row in enumerate(f.tolist()))]
        for f in factors
    ]


def in_every_container(tables):
    yield [write(f"{name}.csv", text_of(rows, ";", ",")) for name, rows in zip("ABC", tables, strict=True)]
    yield write(
        "m.txt", "\n".join(text_of([[name], *rows]) for name, rows in zip("ABC", tables, strict=True))
    )
    yield save_workbook(dict(zip(["Samples", "Emission", "Excitation"], tables, strict=True)))


def outcome(paths, factors):
    """Right, or else refused. Anything else fails."""
    try:
        reading = read(paths)
    except InputError:
        return "refused"
    assert_holds(reading, factors)
    return "right"


@pytest.mark.parametrize("labels", LABELS)
def test_planted_footers_and_notes(labels):
    rng, results = np.random.default_rng(0), []
    for _ in range(20):
        rank = int(rng.integers(2, 5))
        factors = [random_matrix(rng, size, rank) for size in rng.integers(3, 8, 3)]
        tables = tables_of(factors, LABELS[labels])
        footer = [
            [name, *random_matrix(rng, rank).tolist()] for name in rng.choice(SUMMARIES, rng.integers(3))
        ]
        footer += [NOTES[rng.integers(len(NOTES))]] * int(not footer or rng.integers(2))
        is_apart = rng.random() < 0.7
        tables[rng.integers(3)] += [[]] * is_apart + footer
        found = [outcome(paths, factors) for paths in in_every_container(tables)]
        results += found * is_apart
    assert results.count("right") == len(results) > 30


def test_a_last_row_below_an_empty_one_is_kept():
    for labels in ("free", "none"):
        tables = tables_of(FACTORS, LABELS[labels])
        tables[0].insert(-1, [])
        for paths in in_every_container(tables):
            assert_holds(read(paths))


@pytest.mark.parametrize("label", ["Contribution", ""])
@pytest.mark.parametrize("labels", ["numbered", "wavelengths"])
def test_an_unknown_summary_right_below_the_loadings_is_refused(labels, label):
    tables = tables_of(FACTORS, LABELS[labels])
    tables[0].append([label, 52.5, 30.5, 16.5])
    assert {outcome(paths, FACTORS) for paths in in_every_container(tables)} == {"refused"}


def test_rows_are_not_dropped_for_their_names():
    for names in (["A1", "A2", "B1", "R1", "R2"], ["neutral", "rest", "cue", "incongruent", "congruent"]):
        for paths in in_every_container(tables_of(FACTORS, names.__getitem__)):
            assert_holds(read(paths))


def test_a_summary_between_the_header_and_the_loadings():
    tables = tables_of(FACTORS, LABELS["wavelengths"])
    tables[1].insert(1, ["Variance (%)", 52.5, 30.5, 16.5])
    assert {outcome(paths, FACTORS) for paths in in_every_container(tables)} == {"right"}


def test_a_column_of_summaries_in_every_table_is_no_term():
    tables = [rows_of(frame.assign(Mean=frame.mean(axis=1))) for frame in frames()]
    for paths in in_every_container(tables):
        assert_holds(reading := read(paths))
        assert "'Mean'" in " ".join(reading.skipped)


def hide(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return path


def test_planted_sheets():
    rng = np.random.default_rng(1)
    for trial in range(24):
        rank = int(rng.integers(1, 4))
        factors = [random_matrix(rng, size, rank) for size in rng.integers(2, 8, 4)]
        titles = [*(["Samples", "Emission", "Excitation"] if trial % 2 else "ABC")]
        titles.append(
            extra := str(rng.choice(["scratch", "Sheet4", "old scores", "D" if trial % 3 else "tmp"]))
        )
        parts = list(zip(titles, tables_of(factors, LABELS["numbered"]), strict=True))
        parts.insert(rng.integers(4), parts.pop())
        path = save_workbook(dict(parts))
        if trial % 3:
            hide(path, lambda book, extra=extra: setattr(book[extra], "sheet_state", "hidden"))
            assert_holds(reading := read(path), factors[:3])
            assert extra in " ".join(reading.skipped)
            assert_holds(read(path, key=",".join(titles)), factors)
        else:
            outcome(path, factors[:3])


def test_a_hidden_sheet_that_the_model_needs_must_be_named():
    path = hide(save_workbook(sheets()), lambda book: setattr(book["em"], "sheet_state", "hidden"))
    assert "em is hidden" in refusal(path)
    assert_holds(read(path, key="sample,em,ex"))


@pytest.mark.parametrize("title", ["em (2)", "em_2", "Copy of em", "Sheet4"])
def test_a_copy_of_a_sheet_is_no_mode(title):
    path = save_workbook(sheets() | {title: sheets()["em"][:-1]})
    assert f"{title} is by its name a copy or rough work; pass --key sample,em,ex " in refusal(path)


def test_planted_arrays_are_all_reported():
    rng = np.random.default_rng(2)
    for _ in range(15):
        rank = int(rng.integers(2, 5))
        factors = [random_matrix(rng, size, rank) for size in rng.integers(5, 9, 3)]
        sizes = [(11, rank), (rank, rank), (rank,), (4, rank + 5), (12, 2, 9), ()]
        pool = ["extra", "metabolites", "stations", "history", "init", "design"]
        names = rng.choice(pool, 3, replace=False)
        strays = {str(name): random_matrix(rng, *sizes[rng.integers(6)]) for name in names}
        for path in saved(named("{}", factors=factors) | strays):
            could_be_modes = [n for n, s in strays.items() if s.shape in sizes[:2] and n in pool[:3]]
            if could_be_modes:
                assert f"pass --key A,B,C,{could_be_modes[0]} if it is, or else --key A,B,C" in refusal(path)
            assert_holds(reading := read(path, key="A,B,C" if could_be_modes else None), factors)
            assert all(name in " ".join(reading.skipped) for name, stray in strays.items() if stray.shape)


def test_modes_are_not_dropped_for_their_names():
    names = ["subjects", "metabolites", "stations", "grades"]
    tables = [pd.DataFrame(f, columns=["Comp 1", "Comp 2", "Comp 3"]) for f in (*FACTORS, A[:2])]
    assert_holds(read(save_workbook(named("{}", names, map(rows_of, tables)))), [*FACTORS, A[:2]])


def test_two_sheets_with_the_same_labels():
    twin = rows_of(frames()[0] * 2)
    assert "same row labels" in refusal(save_workbook(sheets() | {"Fmax": twin}))


def test_hidden_rows_and_columns_are_refused_with_a_way_out():
    def change(book):
        book["em"].row_dimensions[3].hidden = True
        book["ex"].column_dimensions["C"].hidden = True

    assert "its row 3 is hidden; name the numbers to read with --cells" in refusal(
        hide(save_workbook(sheets()), change)
    )
    assert_holds(read("m.xlsx", cells="sample,em!B2:D2+B4:D5,ex"), [A, B[[0, 2, 3]], C])


@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize(
    ("cell", "cause"), [("#DIV/0!", "'#DIV/0!' is not a finite"), ("=1+1", "a formula has no")]
)
def test_a_row_that_calamine_gives_as_empty(row, cell, cause):
    book = named("{}", factors=[factor.tolist() for factor in FACTORS])
    book["B"].insert(row, [cell] * 3)
    assert f"B, row {row + 1}, column 1: {cause}" in refusal(save_workbook(book))


def test_what_opendocument_hides():
    def save(change):
        cell = '<t:table-cell o:value-type="float" o:value="{}"/>'.format
        rows = [[f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in f] for f in FACTORS]
        rows[1][-1] = change(rows[1][-1])
        body = "".join(
            f'<t:table t:name="{n}">{"".join(r)}</t:table>' for n, r in zip("ABC", rows, strict=True)
        )
        body = body.replace("<t:", "<table:").replace("</t:", "</table:").replace(" t:", " table:")
        spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("table", "office", "calcext"))
        with zipfile.ZipFile("m.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr("content.xml", f"<d {spaces}>{body.replace(' o:', ' office:')}</d>")
        return "m.ods"

    hidden = save(lambda row: row.replace("<t:table-row", '<t:table-row t:visibility="collapse"'))
    assert "B: its row 4 is hidden" in refusal(hidden)
    error = '"string" o:string-value="" calcext:value-type="error"'
    assert "B, row 4, column 1: '#ERROR!'" in refusal(save(lambda row: re.sub(r'"float"[^/]*', error, row)))


def test_fill_values_are_missing():
    with scipy.io.netcdf_file("m.nc", "w") as file:
        file.createDimension("component", 3)
        for name, factor in named("{}").items():
            file.createDimension(f"index_{name}", len(factor))
            variable = file.createVariable(name, "f4", (f"index_{name}", "component"))
            variable[:] = np.where(factor == 8.5, 9.96921e36, factor)
    assert "B, row 3, column 2 is NaN" in refusal("m.nc")
    with h5py.File("m.h5", "w") as file:
        file.update(A=A, B=B)
        file.create_dataset("C", (5, 3), "f8", fillvalue=-9999)[:4] = C
    assert "C, row 5, column 1 is NaN" in refusal("m.h5")


def test_octave_is_told_how_to_save():
    with h5py.File("m.h5", "w") as file:
        for name, factor in named("{}").items():
            file[f"{name}/value"], file[name].attrs["OCTAVE_NEW_FORMAT"] = factor.T, 1
    zipped = write("m.mat", gzip.compress(b"# Created by Octave 7.3.0\n"))
    assert all("save -v7" in refusal(path) for path in ("m.h5", zipped))


@pytest.mark.parametrize("orient", ["dict", "list", "records", "split", "index"])
def test_data_frames_in_json(orient):
    document = {frame.index.name: frame.to_dict(orient) for frame in frames()}
    assert_holds(read(write("m.json", json.dumps(document))))
    if orient != "index":
        assert_holds(read([write(f"{name}.json", json.dumps(own)) for name, own in document.items()]))


def test_a_vector_for_each_term_in_any_format():
    columns = [{f"Comp{term}": column for term, column in enumerate(factor.T, 1)} for factor in FACTORS]
    for path in saved(named("{}", factors=columns)):
        assert_holds(read(path))


@pytest.mark.parametrize("names", [(None, None), ("at", None), ("at", "term")])
@pytest.mark.parametrize("terms", [["Comp 1", "Comp 2", "Comp 3"], [0, 1, 2]])
def test_stacked_factors(names, terms):
    stacks = [frame.set_axis(terms, axis=1).stack().rename_axis(names) for frame in frames()]
    assert_holds(read([write(f"{n}.csv", s.to_csv()) for n, s in zip("ABC", stacks, strict=True)]))


@pytest.mark.parametrize("counts", [(2, 2, 2), (2, 0, 1), (0, 3, 0)])
def test_several_columns_of_identifiers(counts):
    tables = [
        np.column_stack([f, *[np.arange(len(f)) + 7 * n + 1 for n in range(k)]])
        for f, k in zip(FACTORS, counts, strict=True)
    ]
    for name, table in zip("ABC", tables, strict=True):
        np.savetxt(f"{name}.csv", table, "%g", ",")
    assert_holds(read(["A.csv", "B.csv", "C.csv"]))


def test_any_block_of_cells_can_be_named():
    grid = [[None] * 12 for _ in range(12)]
    for (top, left), values in zip([(1, 1), (1, 4), (5, 4), (10, 0)], [A, B, C, [WEIGHTS]], strict=True):
        for row, numbers in enumerate(np.array(values).tolist(), top):
            grid[row][left : left + 3] = numbers
    text = write("m.csv", text_of([["" if cell is None else cell for cell in row] for row in grid]))
    book = save_workbook({"Notes": [["see", 2]], "All, mixed": grid})
    assert "--cells" in refusal(text)
    blocks = ["B2:D6", "e2:g5", "$E$6:$G$9", "A11:C"]
    for path, sheet in [(text, ""), (book, "'All, mixed'!")]:
        cells = "{},{},{},weights={}".format(*(sheet + block for block in blocks))
        assert_holds(read(path, cells=cells), weights=WEIGHTS)
    np.save("C.npy", C)
    paths = [write("A.csv", frames()[0].to_csv()), text, "C.npy"]
    assert_holds(reading := read(paths, cells="B2:D6,E2:G5,"))
    assert reading.labels.axes[0] == ("s1", "s2", "s3", "s4", "s5")
    for cells, cause in [
        ("Gone!B2:D6,B2:D6", "no sheet is called 'Gone'"),
        ("Notes!K20:L30,Notes", "is empty"),
        ("Notes!A1:B1,Notes!A1:B1", "'see' is not a number"),
        ("Notes!D6:B2,Notes", "is empty"),
    ]:
        assert cause in refusal(book, cells=cells)
    assert "a block for each factor" in refusal(paths, cells="B2:D6")

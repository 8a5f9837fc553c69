"""Raw data as people have them: a file or a sheet for each sample, long tables, masks and groups."""

import gzip
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from reading.sample import save_workbook, write
from reading.test_choice import for_matlab
from reading.test_properties import text_of

from tensorid.errors import InputError
from tensorid.reading import Options, as_data, as_groups, as_model
from tensorid.reading.tables import cells

pytestmark = pytest.mark.usefixtures("in_process")
EM, EX, NAMES = list(range(300, 380, 10)), list(range(240, 265, 5)), ["s1", "s2", "s3", "s10"]
FACTORS = [np.random.default_rng(len(axis)).uniform(1, 9, (len(axis), 2)) for axis in (NAMES, EM, EX)]
X = np.einsum("ir,jr,kr->ijk", *FACTORS).round(3) + 0.0005


def refused(source, model=None, **flags):
    with pytest.raises(InputError) as caught:
        as_data(source, Options(**flags), model)
    return str(caught.value)


def assert_reads(source, expected=X, model=None, **flags):
    data = as_data(source, Options(**flags), model)
    np.testing.assert_allclose(data.dense(), expected, rtol=1e-12)
    return data


def long_frame(values=X, axes=(NAMES, EM, EX)):
    index = pd.MultiIndex.from_product(axes, names=["sample", "em", "ex"])
    return pd.Series(values.ravel(), index, name="F").reset_index()


def matrix(sample, corner="", em=EM, ex=EX):
    return [[corner, *ex], *([at, *row] for at, row in zip(em, sample.tolist(), strict=False))]


def scans(sample, name):
    titles = [cell for ex in EX for cell in (f"{name}_EX_{ex}.00", "")]
    body = [
        [cell for value in row for cell in (em, value)] for em, row in zip(EM, sample.tolist(), strict=True)
    ]
    log = [[], [titles[0], ""], ["Slit (nm)     5"], ["Peak", 350, 1.5]]
    return [[*titles, ""], ["Wavelength (nm)", "Intensity (a.u.)"] * len(EX), *body, *log]


SETTINGS = [["Sample:", "x"], ["Date:", "2024-05-01"], ["Gain:", 650], ["Range", 240, 260, 5], [], ["Data"]]
SAMPLES = {
    "corner": matrix,
    "named corner": lambda sample: matrix(sample, "Em/Ex"),
    "zero in the corner": lambda sample: matrix(sample, 0),
    "no corner": lambda sample: [EX, *matrix(sample)[1:]],
    "bare": lambda sample: sample.tolist(),
    "settings": lambda sample: SETTINGS + matrix(sample),
    "settings right above": lambda sample: SETTINGS[:3] + matrix(sample),
    "settings below": lambda sample: [*matrix(sample), [], *SETTINGS[:3]],
    "many settings": lambda sample: [[f"key {n}", n] for n in range(60)] + [["XYDATA"]] + matrix(sample),
    "units": lambda sample: [matrix(sample, "Wavelength")[0], ["nm", *["cps"] * 5], *matrix(sample)[1:]],
    "headings in words": lambda sample: matrix(sample, "Em", ex=[f"Ex {ex}" for ex in EX]),
    "uneven wavelengths": lambda sample: matrix(sample, em=[em + em**0.5 % 2 for em in EM]),
    "row numbers": lambda sample: [[n - 1 if n else "", *row] for n, row in enumerate(matrix(sample, "em"))],
    "long": lambda sample: [["em", "ex", "F"], *([EM[i], EX[j], v] for (i, j), v in np.ndenumerate(sample))],
    "scans": lambda sample: scans(sample, "x"),
}


def save_samples(layout, separator=",", mark="."):
    Path("eems").mkdir(exist_ok=True)
    for name, sample in zip(NAMES, X, strict=True):
        write(f"eems/{name}.txt", text_of(layout(sample), separator, mark))
    return "eems"


@pytest.mark.parametrize("layout", SAMPLES)
def test_a_file_or_a_sheet_for_each_sample(layout):
    for separator, mark in [(",", "."), (";", ","), ("\t", "."), ("\t", ",")]:
        data = assert_reads(save_samples(SAMPLES[layout], separator, mark))
        assert (data.labels.axes[0], data.samples) == (tuple(NAMES), 0)
    sheets = {name: SAMPLES[layout](sample) for name, sample in zip(NAMES, X, strict=True)}
    assert_reads(save_workbook({"Read me": [["Measured in", 2024]]} | sheets))


def test_a_folder_may_hold_documents_but_no_other_grid():
    folder = save_samples(matrix)
    write("eems/README.md", "Measured in 2024\n")
    write("eems/.DS_Store", b"\0\0\0\1")
    assert "README.md" in assert_reads(folder).skipped[0]
    assert_reads([f"eems/{name}.txt" for name in NAMES[::-1]], X[::-1])
    write("eems/s2.txt", text_of(matrix(X[1], em=[em + 5 for em in EM])))
    assert "the grid of s2 (8x5, 305 to 375, 240 to 260) is not that of s1" in refused(folder)
    write("eems/s2.txt", "")
    assert "s2.txt: the file is empty" in refused(folder)
    assert "is given twice" in refused(["eems/s1.txt"] * 3)


def test_files_are_matched_to_the_model_by_name_or_else_confirmed_by_it():
    folder, order = save_samples(matrix), [0, 3, 1, 2]
    scores = pd.DataFrame(FACTORS[0], [f"{name}.txt" for name in NAMES]).iloc[order]
    data = assert_reads(folder, X[order].transpose(1, 0, 2), as_model([FACTORS[1], scores, FACTORS[2]]))
    assert data.samples == 1
    assert_reads(folder, model=as_model(FACTORS))
    assert "not in the model's order" in refused(folder, as_model([FACTORS[0][order], *FACTORS[1:]]))


def saved_in_each_layout(values, axes, rng):
    separator, mark = [(",", "."), (";", ","), ("\t", ".")][rng.integers(3)]
    style, long = {"sep": separator, "decimal": mark}, long_frame(values, axes)
    series = long.set_index(["sample", "em", "ex"]).F
    beside = long.assign(depth=long["sample"].map(dict(zip(axes[0], rng.random(len(axes[0])), strict=True))))
    yield write("long.csv", long.to_csv(index=bool(rng.integers(2)), **style))
    yield write("gaps.csv", long.dropna().to_csv(index=False, **style))
    yield write(
        "beside.csv.gz", gzip.compress(beside.assign(note="ok").to_csv(index=False, **style).encode())
    )
    for name, table in {"fibres": series.unstack(), "nested": series.unstack([1, 2])}.items():
        yield table
        yield write(f"{name}.csv", table.to_csv(**style))
        table.to_excel(f"{name}.xlsx")
        yield f"{name}.xlsx"
    samples = {name: pd.DataFrame(sample, *axes[1:]) for name, sample in zip(axes[0], values, strict=True)}
    yield [write(f"{name}.txt", table.to_csv(**style)) for name, table in samples.items()]
    with pd.ExcelWriter("sheets.xlsx") as book:
        for name, table in samples.items():
            table.to_excel(book, sheet_name=name)
    yield "sheets.xlsx"


def test_random_data_in_each_layout_come_back_or_are_refused():
    rng, outcomes = np.random.default_rng(0), []
    for trial in range(24):
        shape = rng.integers(2, 7, 3)
        draws = [rng.normal(size=shape).round(3), rng.poisson(3, shape), rng.integers(900, 9000, shape)]
        values = np.where(rng.random(shape) < 0.06 * (trial % 2), np.nan, draws[trial % 3])
        kinds = [
            lambda n: f"k{n}",
            lambda n: 300 + 5 * n,
            lambda n: n + 1,
            lambda n: 0.5 * 2**n,
            "abcdef".__getitem__,
        ]
        axes = [
            [f"s{n}" for n in range(shape[0])],
            *(list(map(rng.choice(kinds), range(n))) for n in shape[1:]),
        ]
        for source in saved_in_each_layout(values, axes, rng):
            try:
                data = as_data(source)
            except InputError as error:
                outcomes.append(f"{trial} {error}")
            else:
                np.testing.assert_allclose(data.dense(), values, rtol=1e-12, err_msg=f"{trial} {source}")
                outcomes.append("")
    assert outcomes.count("") > 0.95 * len(outcomes), list(filter(None, outcomes))


def test_the_column_of_values_is_named_where_two_could_be():
    long = long_frame().assign(blank=lambda frame: frame.F / 7)
    path = write("long.csv", long.to_csv(index=False))
    assert "'F', 'blank' could each hold the measurements; pass --values" in refused(path)
    assert_reads(path, values="F")
    assert_reads(long, X / 7, values="blank")
    assert_reads(path, np.stack([X, X / 7], axis=-1), values="4:5")
    assert "no column is called 'G'" in refused(path, values="G")
    assert_reads(long.rename(columns={"F": "intensity", "blank": "sd"}))


def test_a_line_for_each_visit_with_facts_about_the_subjects():
    counts = np.random.default_rng(0).poisson([0, 0.5, 3, 40, 2], (6, 4, 5)).astype(float)
    rows = [
        ["id", "subject", "group", "age", "day", "Alistipes", "Blautia", "Dorea", "Prevotella", "Roseburia"]
    ]
    for subject, visit in list(itertools.product(range(6), range(4)))[1:]:
        rows.append([f"v{subject}{visit}", f"p{subject}", "ab"[subject % 2], 30 + 7 * subject, 7 * visit])
        rows[-1] += map(int, counts[subject, visit])
    counts[0, 0] = np.nan
    assert "'age'" in assert_reads(write("visits.csv", text_of(rows)), counts).skipped[0]


def test_a_fact_about_the_samples_beside_headings_that_are_numbers():
    wide = long_frame().set_index(["sample", "em", "ex"]).F.unstack(sort=False).reset_index()
    assert_reads(write("wide.csv", wide.assign(age=wide["sample"].map(len) * 7.5).to_csv(index=False)))


def test_a_filler_for_missing_values_is_not_fitted():
    assert "-9999 lies far beyond all other values" in refused(np.where(np.quantile(X, 0.1) > X, -9999, X))
    assert_reads(counts := np.arange(1000.0).reshape(10, 10, 10), counts)


def test_entries_that_are_not_listed_and_zeros():
    counts = np.random.default_rng(0).poisson(1, X.shape)
    path = write("counts.csv", long_frame(counts).query("F > 0").to_csv(index=False))
    assert "pass --absent zero or --absent missing" in refused(path)
    assert_reads(path, counts, absent="zero")
    assert_reads(path, np.where(counts, counts, np.nan), absent="missing")
    assert_reads(counts, counts)
    filled = np.where(np.random.default_rng(1).random(X.shape) < 0.15, 0, X)
    assert "pass --zeros missing or --zeros measured" in refused(filled)
    assert_reads(filled, np.where(filled, filled, np.nan), zeros="missing")
    assert_reads(filled, filled, zeros="measured")
    assert_reads(clipped := np.maximum(X - np.median(X), 0), clipped)


def test_a_label_in_another_spelling_is_no_new_sample():
    long = long_frame().astype({"em": object})
    long.loc[3, ["sample", "em"]] = "s1\xa0", "300.0"
    assert_reads(write("long.csv", long.to_csv()))
    long.loc[3, "sample"] = "S1"
    assert "'s1', 'S1' may be one label" in refused(write("long.csv", long.to_csv()))


@pytest.mark.parametrize("is_long", [False, True])
def test_a_text_of_any_length_gives_the_same(is_long, monkeypatch):
    """Past a length, pandas reads the body. Here that length is made small."""
    if is_long:
        monkeypatch.setattr(cells, "_LONG_TEXT", 1500)
        monkeypatch.setattr(cells, "_END_CHARACTERS", 100)
    long = long_frame(X * 100, (["EU", "NA", "1.10", "1.1"], EM, EX))
    notes = long.assign(note=[f'two\n# "lines", {n}' for n in long.index])
    grouped = long.assign(F=[f"{value:_.2f}".replace(".", ",").replace("_", ".") for value in long.F])
    for text in (
        f"Title\n\n{long.to_csv()}\nTotal,,,,12.5\nMeasured in 2024\n",
        notes.to_csv(index=False),
        long.to_csv(index=False, sep=";", decimal=",").replace("\nNA;3", "\n\nNA;3"),
        long.to_string(index=False),
        grouped.to_csv(index=False, sep=";"),
    ):
        assert assert_reads(write("long.csv", text), X * 100).labels.axes[0] == ("EU", "NA", "1.10", "1.1")
    damaged = long.astype({"F": object})
    damaged.loc[80, "F"] = "<LOD"
    assert "line 82, column 4: '<LOD' is not a number" in refused(write("x.csv", damaged.to_csv(index=False)))


def test_megabytes_with_line_breaks_in_quoted_cells():
    long = long_frame(
        values := np.random.default_rng(0).random((20, 30, 30)), [range(20), range(30), range(30)]
    )
    assert_reads(write("long.csv", long.assign(note="measured\n" * 9).to_csv(index=False)), values)


def test_flags_say_where_the_numbers_of_data_begin():
    rows = [[1, 2, 3, 4, 5, 6], *matrix((X[0] * 1000).astype(int), 7, em=[3, 1, 2, 9, 8, 4, 7, 5])]
    paths = [write(f"{name}.csv", text_of(rows)) for name in "ab"]
    assert_reads(paths, [(X[0] * 1000).astype(int)] * 2, header=2, labels=1)
    path = write("long.csv", long_frame(1 + X / 1000).to_csv(sep="\t", decimal=",", float_format="%.3f"))
    assert "pass --decimal point or --decimal comma" in refused(path)
    assert_reads(path, (1 + X / 1000).round(3), decimal="comma")
    # The flag may be meant for the tables of the model.
    assert_reads(write("long.csv", long_frame().to_csv()), decimal="comma")


@pytest.mark.parametrize("name", ["mask", "missing", "observed"])
def test_a_mask_beside_the_data(name):
    gaps = np.random.default_rng(0).random(X.shape) < 0.2
    mask = ~gaps if name == "observed" else gaps
    np.savez("x.npz", X=np.where(gaps, -1, X), **{name: mask})
    assert_reads("x.npz", np.where(gaps, np.nan, X))
    np.savez("x.npz", X=X, **{name: mask})
    if name == "mask":
        assert "pass --data-key X" in refused("x.npz")
    assert_reads("x.npz", X if name == "mask" else np.where(gaps, np.nan, X), data_key="X")


def test_a_reconstruction_must_be_asked_for():
    scipy.io.savemat("x.mat", for_matlab({"Xhat": X}))
    assert "--data-key Xhat" in refused("x.mat")
    assert_reads("x.mat", data_key="Xhat")


@pytest.mark.parametrize(
    "text",
    [
        "site 1\nsite 1\nsite 2\nsite 2\n",
        "group\nsite 1\nsite 1\nsite 2\nsite 2\n",
        "site 1,site 1,site 2,site 2\n",
        "sample;site\ns10;site 2\ns1;site 1\ns7;site 3\ns3;site 2\ns2;site 1\n",
        '"","x"\n"1","site 1"\n"2","site 1"\n"3","site 2"\n"4","site 2"\n',
        "sample,sex,group\ns1,f,site 1\ns2,m,site 1\ns3,f,site 2\ns10,m,site 2\n",
    ],
)
def test_the_groups_of_the_samples(text):
    groups = as_groups(write("groups.csv", text), 4, NAMES)
    assert groups[0] == groups[1] != groups[2] == groups[3]


def test_groups_in_python_and_groups_that_do_not_fit():
    assert as_groups(np.array([1.0, 1, 2, 2]), 4) == ("1", "1", "2", "2")
    assert as_groups(pd.Series(list("abbc"), NAMES[::-1]), 4, NAMES) == tuple("cbba")
    for source, cause in [
        (["a", "b", "b"], "has 3 labels, but there are 4 samples"),
        (["a", None, "b", "b"], "sample 2 has no group"),
        (write("short.csv", "group\na\nb\nb\n"), "has 3 labels"),
        (write("lacking.csv", "s1,a\ns2,a\ns3,b\ns4,b\n"), "'s10' is listed 0 times"),
    ]:
        with pytest.raises(InputError, match=cause):
            as_groups(source, 4, NAMES)


def test_a_column_beside_a_numbered_series_is_asked_about(tmp_path):
    wide = long_frame().pivot_table(index=["sample", "em"], columns="ex", values="F", sort=False)
    wide = wide.add_prefix("otu").assign(bmi=np.random.default_rng(0).uniform(18, 30, len(wide)))
    wide.to_csv(path := tmp_path / "visits.csv")
    assert "'bmi' may be no measurements; pass --values 3:7 for the series alone" in refused(path)
    assert_reads(path, values="3:7")
    assert as_data(path, Options(values="3:8")).dense().shape == (4, 8, 6)


@pytest.mark.parametrize(
    ("prefix", "alone", "together"), [("otu", "3:4,6,8:9", "3:6,8:9"), ("", "1:2,6,8:9", "1:6,8:9")]
)
def test_the_advice_names_just_the_series_or_all_but_the_totals(prefix, alone, together):
    """Without a prefix, the headings 1 to 5 hide the numbers of the first five columns."""
    wide = long_frame().pivot_table(index=["sample", "em"], columns="ex", values="F", sort=False)
    wide.columns = [f"{prefix}{number}" for number in range(1, 6)]
    wide.insert(3, "Total", wide.sum(axis=1))
    wide.insert(2, "bmi", bmi := np.random.default_rng(0).uniform(18, 30, len(wide)))
    assert refused(wide).endswith(f"--values {alone} for the series alone, or --values {together} for all")
    assert_reads(wide, values=alone)
    assert_reads(wide, np.insert(X, 2, bmi.reshape(4, 8), axis=2), values=together)


def test_the_advice_for_several_columns_of_values_leaves_out_what_lies_between():
    long = long_frame().assign(Total=lambda frame: frame.F * 8 / 7, blank=lambda frame: frame.F / 7)
    path = write("long.csv", long.to_csv(index=False))
    assert refused(path).endswith("--values 4,6 to make them a mode")
    assert_reads(path, np.stack([X, X / 7], axis=-1), values="4,6")


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [("s3 - Copy", X[2], "has the very numbers of"), ("Mean", X.mean(axis=0), "a summary of the others")],
)
def test_a_copy_or_a_summary_is_a_sample_only_on_a_listed_sheet(tmp_path, name, values, cause):
    slices = dict(zip(NAMES, X, strict=True)) | {name: values}
    (folder := tmp_path / "eems").mkdir()
    with pd.ExcelWriter(book := tmp_path / "eems.xlsx") as writer:
        for label, layer in slices.items():
            pd.DataFrame(layer, EM, EX).to_csv(folder / f"{label}.csv")
            pd.DataFrame(layer, EM, EX).to_excel(writer, sheet_name=label)
    assert cause in refused(folder)
    assert cause in refused(book)
    assert cause in refused(sorted(folder.glob("*")))
    assert_reads([folder / f"{label}.csv" for label in NAMES])
    assert_reads(book, data_key=",".join(NAMES))
    assert_reads(book, list(slices.values()), data_key=",".join(slices))
    (folder / f"{name}.csv").rename(folder / "s1.csv~")
    assert_reads(folder)


def test_the_hints_keep_a_file_that_only_looks_like_a_summary_or_a_copy():
    paths = [write(f"{name}.csv", text_of(matrix(X[i]))) for i, name in enumerate(["a", "b", "c", "Total"])]
    assert refused(paths).endswith("if it is a sample, rename it")
    assert_reads([*paths[:3], Path("Total.csv").rename("Total extract.csv")])
    assert refused([*paths[:3], write("d.csv", text_of(matrix(X[0])))]).endswith("the samples as one array")
    np.save("all.npy", X[[0, 1, 2, 0]])
    assert_reads("all.npy", X[[0, 1, 2, 0]])


def test_a_file_of_coordinates_for_each_sample_is_refused():
    Path("counts").mkdir()
    paths = [write(f"counts/{name}.tns", "1 1 2.5\n2 2 1.5\n") for name in NAMES]
    for source in (paths, "counts"):
        assert "'s1' lists coordinates" in refused(source)


@pytest.mark.parametrize("filler", [-999, 9_999_999])
def test_a_filler_need_only_stand_out_on_its_own_side(filler):
    values = 100 * X
    values[0, 0, :2] = filler
    assert f"{filler} lies far beyond" in refused(values)
    values[1, 1, 1] = filler / 2
    assert_reads(values, values)

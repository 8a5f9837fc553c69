"""Files as R, openpyxl, xarray, TLViz and h5py write them."""

import bz2
import gzip
import shutil
import subprocess
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray
from reading.sample import FACTORS, WEIGHTS, assert_holds, dataset, frames, refusal, save_workbook, write

from tensorid import read
from tensorid.reading.files import r_data, workbook

WRITTEN = Path(__file__).parent / "written"
A, B, C = FACTORS
FROM_R = [
    *(f"multiway-{how}.rds" for how in ("gzip", "bzip2", "xz", "plain", "ascii")),
    *[
        "cpd.rds",
        "stardom.rds",
        "microbiome.rds",
        "workspace.RData",
        "frames.rds",
        "long.rds",
        "long?.csv",
        "side-by-side.txt",
    ],
]
pytestmark = pytest.mark.usefixtures("in_process")


@pytest.mark.parametrize("pattern", FROM_R)
def test_what_r_saved(pattern):
    reading = read(sorted(WRITTEN.glob(pattern)))
    assert_holds(reading)
    assert reading.labels.terms == ("Comp.1", "Comp.2", "Comp.3")
    assert reading.labels.axes[2] == ("250", "255", "260", "265")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_what_this_version_of_r_saves():
    subprocess.run(["Rscript", WRITTEN / "write.R"], check=True)
    for pattern in FROM_R:
        assert_holds(read(sorted(Path().glob(pattern))))


def test_other_lists_of_matrices_in_r_are_named_and_can_be_chosen():
    assert "init.1 (5x3), init.2 (4x3)" in read(WRITTEN / "microbiome.rds").skipped[0]
    assert_holds(read(WRITTEN / "stardom.rds", key="models[[1]]"), [factor + 1 for factor in FACTORS])
    assert_holds(read(WRITTEN / "rtensor.rds"), weights=WEIGHTS)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("two-fits.rds", "holds 2 models"),
        ("tucker.rds", "is a Tucker model"),
        ("threeway-tucker.rds", "as in a Tucker model"),
        ("parafac2.rds", "is a PARAFAC2 model"),
        ("sequence.rds", "limit of 50,000,000 entries"),
    ],
)
def test_what_r_saved_that_is_no_cp_model(name, cause):
    assert cause in refusal(WRITTEN / name)


def test_limits_on_r_data(monkeypatch):
    data = (WRITTEN / "multiway-plain.rds").read_bytes()
    assert "neither text nor" in refusal(write("m.rds", gzip.compress(gzip.compress(data))))
    assert "damaged R file" in refusal(write("m.rds", data[:-9]))
    nested = data[:14] + b"\0\0\0\x13\0\0\0\1" * 40 + b"\0\0\0\xfe"
    assert "32 levels" in refusal(write("m.rds", nested))
    monkeypatch.setattr(r_data, "MAX_R_OBJECTS", 10)
    assert "10 R objects" in refusal(write("m.rds", data))
    monkeypatch.setattr(r_data, "MAX_UNPACKED_BYTES", 10_000)
    assert "bytes unpacked" in refusal(write("m.rds", bz2.compress(data + bytes(10_000))))


def rows_of(frame):
    return [
        [frame.index.name, *frame.columns],
        *([label, *row] for label, row in zip(frame.index, frame.values.tolist(), strict=True)),
    ]


def sheets():
    return {frame.index.name: rows_of(frame) for frame in frames()}


def test_a_workbook_with_titles_gaps_and_other_sheets():
    names = list(frames()[0].columns)
    book = {"Read me": [["Fitted in 2024"], ["rank", 3]], "Empty": []}
    for title, (header, *body) in sheets().items():
        book[title] = [
            [f"Loadings of {title}"],
            [],
            header,
            body[0],
            [],
            *body[1:],
            [],
            ["Scaled to length 1"],
        ]
    book["Raw"] = np.arange(24.0).reshape(8, 3).tolist()
    book["Explained variance"] = [[None, *names], ["percent", 60.5, 20.5, 9.5]]
    book["Congruence"] = [[None, *names], *([name, 0.5, 0.25, 0.125] for name in names)]
    book["Weights"] = [["component", "weight"], *zip(names[::-1], WEIGHTS[::-1], strict=True)]
    reading = read(save_workbook(book))
    assert_holds(reading, weights=WEIGHTS)
    assert all(f"{name} (" in reading.skipped[-1] for name in ("Raw", "Explained variance", "Congruence"))
    assert reading.labels.modes == ("sample", "em", "ex")
    assert_holds(read("m.xlsx", key="ex,sample"), [C, A], WEIGHTS)


def test_a_workbook_with_all_modes_on_one_sheet():
    tables = list(sheets().values())
    below = [row for table in tables for row in (*table, [])]
    beside = [
        [cell for table in tables for cell in [*(table[row] if row < len(table) else [None] * 4), None]]
        for row in range(6)
    ]
    packed = [[cell for index, cell in enumerate(row) if index % 5 != 4] for row in beside]
    for rows in (below, beside, packed):
        assert_holds(read(save_workbook({"Notes": [["rank", 3]], "Loadings": rows})))


def test_a_workbook_for_each_mode():
    assert_holds(read([save_workbook({"Sheet1": rows}, f"{title}.xlsx") for title, rows in sheets().items()]))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda rows: [row[:-1] for row in rows], "m.xlsx, time has no 'Comp 3'"),
        (lambda rows: rows[:1], "m.xlsx, time: has no numbers"),
        (lambda rows: [*rows, ["Total", 1, 2, 3]], "marks a row of totals"),
        (
            lambda rows: [*rows[:2], ["x", "=1/0", 2, 3], *rows[2:]],
            "m.xlsx, time, row 3, column 2: a formula has no saved value",
        ),
        (lambda rows: [*rows[:3], ["x", "n.d.", "n.d.", "n.d."], *rows[3:]], "'n.d.' is not a number"),
    ],
)
def test_a_damaged_sheet_is_not_left_out(damage, cause):
    assert cause in refusal(
        save_workbook(sheets() | {"time": damage(rows_of(frames()[0].rename_axis("time")))})
    )


def test_two_models_in_a_workbook():
    narrow = {f"{title} (2)": [row[:-1] for row in rows] for title, rows in sheets().items()}
    assert "holds 2 models" in refusal(save_workbook(sheets() | narrow))
    assert_holds(read("m.xlsx", key="sample (2),em (2),ex (2)"), [factor[:, :2] for factor in FACTORS])
    again = {f"{title} run2": rows for title, rows in sheets().items()}
    assert "holds 2 models" in refusal(save_workbook(sheets() | again))


def test_limits_on_workbooks(monkeypatch):
    book = openpyxl.Workbook()
    book.active["ZZ9000"] = 1
    book.save("far.xlsx")
    assert "limit of 5,000,000 cells" in refusal("far.xlsx")
    with zipfile.ZipFile(save_workbook(sheets())) as archive:
        monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", sum(m.file_size for m in archive.infolist()) - 1)
    assert "bytes unpacked" in refusal("m.xlsx")


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_what_xarray_saved(engine):
    data = dataset().assign(weights=("component", WEIGHTS), X=(("sample", "em", "ex"), np.ones((5, 4, 4))))
    data["emission"] = data.emission.T
    data["covariates"] = ("sample", "covariate"), np.ones((5, 3))
    data.to_netcdf("m.nc", engine=engine)
    model = read("m.nc")
    # Classic netCDF sorts its variables.
    order = [model.labels.modes.index(mode) for mode in ("sample", "em", "ex")]
    assert_holds(read("m.nc"), [FACTORS[index] for index in np.argsort(order)], WEIGHTS)
    assert model.labels.terms == ("Comp 1", "Comp 2", "Comp 3")
    assert model.labels.axes[order[1]] == ("300", "310", "320", "330")


def test_gaps_and_packing_in_netcdf():
    packed = {"dtype": "int32", "scale_factor": 0.125, "_FillValue": -999}
    data = dataset()
    data.to_netcdf("m.nc", engine="h5netcdf", encoding={"scores": packed})
    assert_holds(read("m.nc"))
    data["scores"] = data.scores.where(data.scores != 4)
    data.to_netcdf("m.nc", engine="h5netcdf", encoding={"scores": packed})
    assert "scores, row 3, column 2 is NaN" in refusal("m.nc")


def test_tucker_in_netcdf():
    parts = {
        name: ((f"{name}_index", f"rank_{name}"), factor) for name, factor in zip("pqr", FACTORS, strict=True)
    }
    core = ("rank_p", "rank_q", "rank_r"), np.ones((3, 3, 3))
    xarray.Dataset(parts | {"middle": core}).to_netcdf("m.nc", engine="h5netcdf")
    assert "middle (3x3x3), as in a Tucker model" in refusal("m.nc")


def test_hdf5_keeps_many_modes_in_order_and_believes_its_attributes():
    factors = [np.arange(6.0).reshape(3, 2) + mode for mode in range(12)]
    with h5py.File("m.h5", "w") as file:
        file.update({f"fit/factor_{mode}": factor.T for mode, factor in enumerate(factors)})
        file["fit"].attrs["rank"] = 2
    assert_holds(read("m.h5"), factors)


def virtual(file):
    layout = h5py.VirtualLayout(C.shape, "f8")
    layout[:] = h5py.VirtualSource("other.h5", "C", C.shape)
    file.create_virtual_dataset("mode3", layout)


@pytest.mark.parametrize(
    ("add", "cause"),
    [
        (lambda file: file.update(mode3=h5py.ExternalLink("other.h5", "/C")), "mode3 is a link"),
        (lambda file: file.update(mode3=h5py.SoftLink("/mode0")), "mode3 is a link"),
        (virtual, "another file"),
        (
            lambda file: file.create_dataset("mode3", (4, 3), "f8", external=[("other.h5", 0, 96)]),
            "another file",
        ),
        (lambda file: file.create_dataset("mode3", (10**9, 3), "f8", chunks=(9, 3)), "50,000,000 entries"),
        (lambda file: file.update(loop=file["/"]), "32 levels"),
    ],
)
def test_hdf5_that_leads_elsewhere_or_is_too_large(add, cause):
    with h5py.File("other.h5", "w") as other:
        other["C"] = C
    with h5py.File("m.h5", "w") as file:
        file.update(mode0=A, mode1=B, mode2=C)
        add(file)
    assert cause in refusal("m.h5")


@pytest.mark.parametrize("index", [True, False])
def test_what_tlviz_tidied(index):
    from tlviz.postprocessing import factor_matrix_to_tidy

    tables = [frame.set_axis(range(3), axis=1) for frame in frames()]
    tables[0] = tables[0].assign(group=list("aabbc"), depth=[0.5, 1.5, 0.5, 2.5, 3.5])
    for name, table in zip("ABC", tables, strict=True):
        factor_matrix_to_tidy(table).to_csv(f"{name}.csv", index=index)
    reading = read(["A.csv", "B.csv", "C.csv"])
    assert_holds(reading)
    assert (reading.labels.modes, reading.warnings) == (("sample", "em", "ex"), ())


def test_long_tables_that_are_incomplete_or_hold_two_models():
    long = [frame.reset_index().melt(frame.index.name, var_name="component") for frame in frames()]
    for name, table in zip("ABC", long, strict=True):
        table.to_csv(f"{name}.csv", index=False)
    for table, cause in [
        (long[0].drop(7), "'s3' has no value for component 'Comp 2'"),
        (long[0][:10], "A.csv has no 'Comp 3'"),
        (pd.concat([long[0]] * 2), "s1, Comp 1 is given 2 times"),
        (pd.concat([long[0].assign(run=run) for run in (1, 2)]), "'run' tells 2 models apart"),
    ]:
        table.to_csv("A.csv", index=False)
        assert cause in refusal(["A.csv", "B.csv", "C.csv"])


def test_row_numbers_are_never_the_values_of_a_long_table():
    long = [frame.reset_index().melt(frame.index.name, var_name="component") for frame in frames()]
    for name, table in zip("ABC", long, strict=True):
        table.assign(**{"": range(len(table))})[[*table.columns[::-1], ""]].to_csv(f"{name}.csv", index=False)
    assert_holds(read(["A.csv", "B.csv", "C.csv"]))
    long[0].drop(columns="value").to_csv("A.csv")
    assert "has no column of values" in refusal(["A.csv", "B.csv", "C.csv"])


def test_a_workbook_from_pandas_with_default_headers():
    with pd.ExcelWriter("m.xlsx") as book:
        for name, factor in zip(["subjects", "genes", "time"], FACTORS, strict=True):
            pd.DataFrame(factor).to_excel(book, sheet_name=name)
        pd.DataFrame({"age": [3, 4, 5], "bmi": [1.5, 2.5, 3]}).to_excel(book, sheet_name="clinical")
    assert_holds(read("m.xlsx"))

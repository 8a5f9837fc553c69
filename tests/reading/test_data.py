"""The array that a model was fitted to, from every format that can hold one."""

import json
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import pyttb
import scipy.io
import xarray
from reading.sample import FACTORS, frames, save_workbook, write

from tensorid.errors import InputError
from tensorid.reading import Options, as_data, as_model

WRITTEN = Path(__file__).parent / "written"
MODEL = as_model(frames())
FULL = np.einsum("ir,jr,kr->ijk", *FACTORS)
DATA = FULL.copy()
DATA[1, 2, 3] = np.nan
LABELLED = xarray.DataArray(DATA, [frame.index for frame in frames()], name="intensity")
LONG = LABELLED.to_dataframe().reset_index()
WORDS = LONG.assign(em="em " + LONG.em.astype(str), ex="ex " + LONG.ex.astype(str))
pytestmark = pytest.mark.usefixtures("in_process")


def read_data(path, key, model):
    data = as_data(path, Options(data_key=key), model)
    return data.dense(), data.notes


def save_hdf5(name):
    with h5py.File(name, "w") as file:
        file.update({f"study/slices/{index}": DATA[:, :, index] for index in range(4)})


SAVERS = {
    "x.npy": lambda name: np.save(name, DATA),
    "x.npz": lambda name: np.savez(name, *FACTORS, X=DATA, X_hat=FULL, mask=np.isnan(DATA)),
    "x.mat": lambda name: scipy.io.savemat(name, {"D": {"data": DATA, "Ex": np.arange(4.0)}}),
    "unfolded.mat": lambda name: scipy.io.savemat(
        name, {"X": DATA.reshape(5, 16, order="F"), "DimX": [5, 4, 4]}
    ),
    "slices.h5": save_hdf5,
    "x.nc": lambda name: LABELLED.T[::-1].to_netcdf(name, engine="h5netcdf"),
    "classic.nc": lambda name: LABELLED.to_netcdf(name, engine="scipy"),
    "x.json": lambda name: write(name, json.dumps({"X": DATA.tolist()}).replace("NaN", "null")),
    "records.json": lambda name: LONG.to_json(name, orient="records"),
    "x.yaml": lambda name: write(name, json.dumps(DATA.tolist()).replace("NaN", ".nan")),
    "x.tns": lambda name: pyttb.export_data(pyttb.tensor(DATA), name),
    "long.csv": lambda name: LONG.to_csv(name),
    "shuffled.csv": lambda name: (
        LONG.dropna()
        .sample(frac=1, random_state=0)
        .iloc[:, [2, 0, 1, 3]]
        .to_csv(name, index=False, sep=";", decimal=",")
    ),
    "words.csv": lambda name: WORDS.to_csv(name, index=False, sep=";", decimal=","),
    "indices.txt": lambda name: np.savetxt(
        name, [(*np.add(at, 1), DATA[at]) for at in np.ndindex(5, 4, 4)], "%.17g"
    ),
    "fibres.csv": lambda name: LABELLED.to_series().unstack().sample(frac=1, random_state=0).to_csv(name),
    "unfolded.csv": lambda name: pd.DataFrame(DATA.reshape(5, 16), frames()[0].index).to_csv(name),
    "stacked.txt": lambda name: np.savetxt(name, DATA.reshape(20, 4)),
    "long.xlsx": lambda name: LONG.to_excel(name, index=False),
    "slices.xlsx": lambda name: save_workbook(
        {f"s{n + 1}": np.where(np.isnan(x), None, x).tolist() for n, x in enumerate(DATA)}, name
    ),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_format_gives_the_same_array(name):
    SAVERS[name](name)
    values, notes = read_data(name, None, MODEL)
    np.testing.assert_array_equal(values, DATA)
    assert notes[0].endswith("data of size 5x4x4, 1 missing")


def test_without_a_model():
    LONG.to_csv("long.csv", index=False)
    np.testing.assert_array_equal(as_data("long.csv").dense(), DATA)
    np.testing.assert_array_equal(as_data(WRITTEN / "data-long.rds").dense(), DATA)
    np.testing.assert_array_equal(as_data(WRITTEN / "workspace.RData").dense(), FULL)
    pyttb.export_data(pyttb.tensor(np.triu(FULL)).to_sptensor(), "x.tns")
    np.testing.assert_array_equal(as_data("x.tns").dense(), np.triu(FULL))


def test_data_that_do_not_belong_to_the_model():
    np.savez("two.npz", before=DATA, after=FULL)
    np.save("small.npy", DATA[1:])
    np.save("infinite.npy", np.nan_to_num(DATA, nan=np.inf))
    pd.concat([LONG, LONG[:1]]).to_csv("twice.csv", index=False)
    LONG.replace("s2", "s9").to_csv("other.csv", index=False)
    for name, cause in [
        ("two.npz", "choose one with --data-key: before"),
        ("small.npy", "are 4x4x4, but the model is 5x4x4"),
        ("infinite.npy", "infinite"),
        ("twice.csv", "s1, 300, 250 is given 2 times"),
        ("other.csv", "the model has no index 's9'"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_data(name, None, MODEL)
    np.testing.assert_array_equal(read_data("two.npz", "after", MODEL)[0], FULL)


def test_an_unnamed_array_is_not_transposed_by_a_guess():
    np.save("x.npy", DATA.T)
    with pytest.raises(InputError, match="modes in the order 3, 1, 2"):
        read_data("x.npy", None, MODEL)


@pytest.mark.parametrize("name", ["long.csv", "long.xlsx"])
@pytest.mark.parametrize("lines", [[0], [0, 1, 2], [7]])
@pytest.mark.parametrize("beside", [{}, {"note": "line " + WORDS.index.astype(str)}])
def test_text_among_the_values_of_long_data_is_refused_in_any_line(name, lines, beside):
    damaged = WORDS.astype({"intensity": object}).assign(**beside)
    damaged.loc[lines, "intensity"] = "<LOD"
    (damaged.to_csv if name.endswith("csv") else damaged.to_excel)(name, index=False)
    with pytest.raises(InputError, match="'<LOD' is not a number"):
        read_data(name, None, MODEL)


@pytest.mark.parametrize("units", ["-,nm,nm,a.u.", ",,,a.u."])
def test_a_line_of_units_in_long_data_is_no_entry(units):
    header, body = WORDS.rename(columns={"intensity": "value"}).to_csv(index=False).split("\n", 1)
    write("long.csv", f"{header}\n{units}\n{body}")
    np.testing.assert_array_equal(read_data("long.csv", None, MODEL)[0], DATA)


def test_a_header_below_a_title_may_be_one_of_its_labels():
    named = WORDS.assign(em=WORDS.em.replace("em 300", "em"))
    write("long.csv", "Measured values,,,\n" + named.to_csv(index=False))
    np.testing.assert_array_equal(as_data("long.csv").dense(), DATA)

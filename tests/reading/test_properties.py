"""Seeded trials: a reading is the clean model or a refusal, and never another model or a traceback."""

import json
import random
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import pyttb
import rdata
import yaml
from reading.sample import FACTORS, assert_holds, dataset, frames, save_workbook, write
from reading.test_choice import saved

from tensorid import read
from tensorid.errors import InputError
from tensorid.reading import Options, as_data, as_model

pytestmark = pytest.mark.usefixtures("in_process")
SERIES = [
    ("A", "B", "C"),
    ("U1", "U2", "U3"),
    ("mode0", "mode1", "mode2"),
    ("factor_a", "factor_b", "factor_c"),
]


def random_matrix(rng, *shape):
    return (2 * rng.integers(-2000, 2000, shape) + 1) / 16


def distractors(rng, factors):
    rank, sizes = factors[0].shape[1], [len(factor) for factor in factors]
    pool = {
        "X": random_matrix(rng, *sizes),
        "covariates": random_matrix(rng, sizes[0], rank),
        "table": random_matrix(rng, 9, rank + 1),
        "history": random_matrix(rng, 11),
        "wavelengths": np.arange(sizes[1]) * 5.0 + 250,
        "correlations": random_matrix(rng, rank, rank),
    }
    return {name: value for name, value in pool.items() if rng.random() < 0.5}


def text_of(rows, separator=",", mark="."):
    cells = (
        [str(cell).replace(".", mark) if isinstance(cell, float) else str(cell) for cell in row]
        for row in rows
    )
    return "".join(separator.join(row) + "\n" for row in cells)


def text_layouts(factors):
    """Each text format, as the rows of each of its files."""
    tables = [frame.reset_index() for frame in frames(factors)]
    wide = [[list(table.columns), *table.astype(object).values.tolist()] for table in tables]
    long = [
        [
            [header[0], "component", "value"],
            *([row[0], term, row[term]] for term in range(1, len(header)) for row in body),
        ]
        for header, *body in wide
    ]
    spectra = [[mode, *row] for mode, table in (("Ex", wide[1]), ("Em", wide[2])) for row in table[1:]]
    return {
        "wide": wide,
        "long": long,
        "long, all modes": [
            [
                ["mode", "index", "component", "value"],
                *([table[0][0], *row] for table in long for row in table[1:]),
            ]
        ],
        "wide, all modes": [
            [
                ["mode", "index", *wide[0][0][1:]],
                *([table[0][0], *row] for table in wide for row in table[1:]),
            ]
        ],
        "blocks": [[row for table in wide for row in table]],
        "comments": [[row for factor in factors for row in (["#"], *factor.tolist())]],
        "titles": [
            [row for name, factor in zip("UVW", factors, strict=True) for row in ([name], *factor.tolist())]
        ],
        "openfluor": [[["#"], ["name", "démo"], ["nSample", len(factors[0])], *spectra], wide[0]],
    }


def every_format(rng, factors):
    extras = distractors(rng, factors)
    parts = list((dict(zip(SERIES[rng.integers(4)], factors, strict=True))).items())
    for name, value in extras.items():
        parts.insert(rng.integers(len(parts) + 1), (name, value))
    yield from saved(dict(parts))
    yield from saved({"study": extras | {"fit": {"loads": factors, "start": [f + 1 for f in factors]}}})
    yield write("m.yaml", yaml.dump({name: value.tolist() for name, value in parts}, sort_keys=False))
    rdata.write_rda("m.rda", dict(parts))
    yield "m.rda"
    yield save_workbook({name: np.atleast_2d(value).tolist() for name, value in parts if value.ndim < 3})
    others = {
        name: ([f"{name}{axis}" for axis in range(value.ndim)], value) for name, value in extras.items()
    }
    dataset(factors).assign(others).to_netcdf("m.nc", engine="h5netcdf")
    yield "m.nc"
    pyttb.export_data(pyttb.ktensor(factors), "m.tns")
    yield "m.tns"
    for tables in text_layouts(factors).values():
        yield [write(f"{name}.csv", text_of(rows)) for name, rows in zip("ABC", tables, strict=False)]


def test_random_models_among_distractors_in_every_format():
    rng, count, refused = np.random.default_rng(0), 0, []
    for _ in range(8):
        rank = int(rng.integers(1, 5))
        factors = [random_matrix(rng, size, rank) for size in rng.integers(2, 8, 3)]
        for paths in every_format(rng, factors):
            try:
                reading = read(paths)
            except InputError as error:
                refused.append(str(error))
            else:
                assert_holds(reading, factors)
                count += 1
    assert count > 9 * len(refused), refused
    assert all("--" in message or "for each mode" in message for message in refused), refused


EDITS = {
    "as it is": str.encode,
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "title": lambda text: f"Results of the fit\n\n{text}\n\n".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "one empty row": lambda text: "\n\n".join(text.rstrip().rsplit("\n", 1)).encode(),
}


@pytest.mark.parametrize("layout", text_layouts(FACTORS))
def test_text_in_other_encodings_separators_and_decimal_marks(layout):
    for separator, mark in [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]:
        for edit in EDITS.values():
            texts = [edit(text_of(rows, separator, mark)) for rows in text_layouts(FACTORS)[layout]]
            assert_holds(read([write(f"{name}.txt", text) for name, text in zip("ABC", texts, strict=False)]))


def test_ktensor_text_in_other_encodings_and_decimal_marks():
    pyttb.export_data(pyttb.ktensor(FACTORS), "m.tns")
    text = Path("m.tns").read_text()
    for edit in EDITS.values():
        for changed in (text, text.replace(" ", "\t"), text.replace(" ", ";").replace(".", ",")):
            assert_holds(read(write("m.tns", edit(changed))))


def test_fuzzed_text_gives_no_traceback():
    pyttb.export_data(pyttb.ktensor(FACTORS), "m.tns")
    pyttb.export_data(pyttb.tensor(np.ones((2, 2, 2))), "x.tns")
    document = {
        "fit": {"rank": 3, "lambda": [1, 2, 3], "u": [f.tolist() for f in FACTORS]},
        "A": [[1, 2]],
        "B": [[3, 4]],
    }
    seeds = [[text_of(rows) for rows in tables] for tables in text_layouts(FACTORS).values()]
    seeds += [[Path("m.tns").read_text()], [Path("x.tns").read_text()], [json.dumps(document)]]
    pieces = [
        *',;\t\n"#[]{} -',
        "\n\n",
        ",,",
        "NA",
        "1e999",
        "Comp 1",
        "value",
        "mode",
        "Ex",
        "0",
        "1+2i",
        "[]",
        "²",
    ]
    rng, outcomes = random.Random(0), set()
    for texts in seeds:
        for _ in range(40):
            text = texts[0]
            for _ in range(rng.choice([1, 1, 2, 6])):
                start = rng.randrange(len(text) + 1)
                end = start + rng.choice([0, 1, 1, 5, 40, 400])
                text = text[:start] + rng.choice(["", rng.choice(pieces), text[start:end] * 2]) + text[end:]
            paths = [write(f"{index}.txt", each) for index, each in enumerate([text, *texts[1:]])]
            model = rng.choice([None, as_model(FACTORS), as_model([np.ones((2, 1))] * 3)])
            for attempt in (partial(read, paths), partial(as_data, paths[0], model=model)):
                try:
                    outcomes.add(type(attempt()).__name__)
                except InputError:
                    outcomes.add("refused")
    assert outcomes == {"Model", "Data", "refused"}


def random_tree(rng, depth):
    names = [
        "A",
        "B",
        "C",
        "D",
        "U1",
        "U2",
        "U3",
        "0",
        "1",
        "2",
        "arr_0",
        "arr_1",
        "arr_2",
        "factors",
        "u",
        "core",
        "weights",
        "lambda",
        "rank",
        "m",
        "X",
        "init",
        "type",
        "P",
    ]
    kind = rng.choice(["array"] * 5 + ["other"] + ["list", "record"] * depth)
    if kind == "array":
        shape = [rng.choice([0, 1, 2, 2, 2, 3, 3]) for _ in range(rng.choice([0, 1, 2, 2, 2, 2, 3]))]
        return (np.arange(np.prod(shape, dtype=int)).reshape(shape) * rng.choice([1, -0.5])).tolist()
    if kind == "other":
        return rng.choice([None, "tucker", "parafac", True, [], {}, [[1, "x"], [2]]])
    items = [random_tree(rng, depth - 1) for _ in range(rng.randrange(6))]
    start = rng.randrange(len(names))
    keys = rng.choice([rng.sample(names, 6), names[start:]])
    return items if kind == "list" else dict(zip(keys, items, strict=False))


def test_fuzzed_trees_give_no_traceback():
    rng, count = random.Random(0), 0
    for _ in range(500):
        path = write("m.json", json.dumps(random_tree(rng, 3)))
        key = rng.choice([None, None, None, "A", "1", "factors", "A,B", "1,2,3", "U", "", ",", "u,weights"])
        with suppress(InputError):
            as_data(path, Options(data_key=key), rng.choice([None, as_model([[1, 2], [1, 2], [1, 2, 3]])]))
        with suppress(InputError):
            count += bool(read(path, key=key))
    assert count

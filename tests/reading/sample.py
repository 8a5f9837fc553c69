"""One small decomposition, and helpers to compare what is read with it."""

from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray

from tensorid import read
from tensorid.errors import InputError
from tensorid.support import printable

# Binary fractions, so that the floats and their decimal spellings are the same numbers.
FACTORS = [
    np.array([[1.5, -2, 0.125], [1234.5, 0.25, 7.5], [-3.25, 4, -0.5], [0.75, 2.5, 1.25], [-6.5, 0.375, 9]]),
    np.array([[0.5, 1.75, -3.5], [2.25, -0.625, 1.5], [-1.5, 8.5, 0.25], [4.75, 3.5, -2.75]]),
    np.array([[2.5, -0.25, 1.125], [-0.5, 3.75, 6.5], [5.25, 1.5, -4.5], [0.875, -7.5, 2.25]]),
]
WEIGHTS = np.array([2.0, 0.5, -3.0])


def exact(matrix):
    return [[Fraction(entry) for entry in row] for row in np.asarray(matrix).tolist()]


def assert_holds(reading, factors=FACTORS, weights=None):
    found = reading.decomposition
    assert [exact(factor) for factor in found.factors] == [exact(factor) for factor in factors]
    assert exact([found.weights]) == exact([np.ones(found.rank) if weights is None else weights])


def refusal(paths, key=None, **options):
    """The message with which `read` refuses, as the command prints it."""
    with pytest.raises(InputError) as caught:
        read(paths, key=key, **options)
    return printable(str(caught.value))


def write(name, contents):
    with open(name, "wb") as stream:
        stream.write(contents if isinstance(contents, bytes) else contents.encode())
    return name


def write_each(*contents):
    return [write(f"{name}.csv", text) for name, text in zip("ABCD", contents, strict=False)]


def frames(factors=FACTORS):
    """Three factors with names for their terms, modes and rows."""
    labels = {"sample": "s{}".format, "em": lambda row: 290 + 10 * row, "ex": lambda row: 245 + 5 * row}
    terms = [f"Comp {term + 1}" for term in range(factors[0].shape[1])]
    return [
        pd.DataFrame(factor, pd.Index([label(row + 1) for row in range(len(factor))], name=mode), terms)
        for factor, (mode, label) in zip(factors, labels.items(), strict=True)
    ]


def dataset(factors=FACTORS):
    parts = zip(("scores", "emission", "excitation"), frames(factors), strict=True)
    return xarray.Dataset(
        {name: xarray.DataArray(frame.rename_axis(columns="component")) for name, frame in parts}
    )


def save_workbook(sheets, name="m.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name

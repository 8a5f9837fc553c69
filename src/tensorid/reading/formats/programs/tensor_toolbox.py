"""The Tensor Toolbox, pyttb and GenTen: a ktensor, saved or exported as text, and a saved sptensor."""

import re
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.decomposition.data import sparse_from
from tensorid.reading.decomposition.stored import quoted
from tensorid.reading.formats.limits import MAX_CELLS, enforce
from tensorid.reading.formats.numerals import parse_rows
from tensorid.reading.formats.options import Mark
from tensorid.reading.formats.programs.entry import Program, matching
from tensorid.reading.formats.tree import Array, Entry, Record, Tree, held, numbers_in


def _read_ktensor(text: str, name: str, decimal: Mark | None) -> Tree:
    """The word `ktensor`, the number of modes, their sizes, the rank, the weights, then each matrix."""
    split = enumerate((line.replace(";", " ").split() for line in text.split("\n")), 1)
    lines = ((f"{name}, line {n}", words) for n, words in split if words and not re.match("//|#|%", words[0]))
    next((words for _, words in lines if words[0] == "ktensor"), None)

    def line(what: str, pattern: str = ".*", count: int = 0) -> tuple[str, list[str]]:
        place, words = next(lines, (name, []))
        if not re.fullmatch(pattern, " ".join(words)) or count not in (0, len(words)):
            found = quoted(" ".join(words)) if words else "the end of the file"
            raise InputError(f"{place}: expected {what}, found {found}")
        return place, words

    def sizes(what: str, count: int) -> list[int]:
        return list(map(int, line(what, r"([1-9][0-9]{0,17}\b ?)+", count)[1]))

    def matrix(height: int) -> Array:
        places, rows = zip(*(line(f"{rank} numbers", count=rank) for _ in range(height)), strict=True)
        mark: Mark = "comma" if any("," in word for words in rows for word in words) else "point"
        return held(parse_rows(rows, lambda row, column: f"{places[row]}, column {column + 1}", mark))

    (modes,) = sizes("the number of modes", 1)
    shape, (rank,) = sizes(f"the sizes of {modes} modes", modes), sizes("the rank", 1)
    enforce(name, rank * sum(shape), MAX_CELLS, "cells in a text file")
    weights, factors = matrix(1), list[Tree]()
    for size in shape:
        line("'matrix'", "(fac)?matrix( .*)?")
        for expected in ("2", f"{size} {rank}"):
            line(f"'{expected}'", expected)
        factors.append(matrix(size))
    if rest := next(lines, None):
        raise InputError(f"{rest[0]}: more text follows the last matrix")
    return Record({"lambda": weights, "u": factors}, "ktensor")


def _sptensor(entry: Entry) -> Tree:
    """MATLAB's `subs` count from 1. pyttb's, and the `coords` that pydata's sparse saves, count from 0."""
    parts = [matching(entry, names) for names in ("subs|coords|indices", "vals|data|values", "size|shape")]
    if not all(len(part) == 1 and isinstance(part[0].node, Array) for part in parts):
        return None
    (subs,), (values,), (sizes,) = parts
    shape = tuple(map(int, numbers_in(sizes.node)))

    def load(where: str) -> Any:
        indices, stored = (part.node.load(where) for part in (subs, values))  # type: ignore[union-attr]
        indices = indices.T if subs.name == "coords" or indices.shape[-1] != len(shape) else indices
        return sparse_from(shape, indices.astype(np.int64) - (sizes.name == "size"), stored, where)

    return Array(shape, load, is_sparse=True)


_TEXT = r"(?m)^ *ktensor( +indices\S+)?[\s;]*+\d++[ \t;]*\n|\A\s*ktensor\s*\n"
PROGRAMS = (
    Program(
        "the Tensor Toolbox",
        "ktensor",
        text=_TEXT,
        parse=_read_ktensor,
        factors="u",
        weights="lambda",
        data=_sptensor,
    ),
)

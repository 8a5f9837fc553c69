"""What the page stores for its explorer: the sweeps' own rows and certificates, within 10 MB at any bound.

Shapes that differ only in their first mode have rows that differ little. So the rows are ordered by the rest
of their name, each column is replaced by the steps from one cell to the next, and those are compressed.
static/rows.js undoes this.
"""

import base64
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

NUMBERS = ("size", "dimension", "subgeneric_rank", "rank", "highest_identifiable_rank", "generic_rank")
WORDS = (
    *("head", "tail", "perfect", "implied_by", "status", "step", "basis", "next_rank", "family"),
    *("defective_ranks", "secant_dimensions", "low_hessian_ranks"),
    *("ranks_status", "defect_basis", "identifiable_basis"),
)
"""The columns of the page. `head` is a shape's name up to its first x, and `tail` is the rest."""

LISTED_TO = 100_000
"""The size up to which the page lists every ordinary shape. Past it, only the notable ones are listed."""

BUDGETS = {"ordinary": 4_000_000, "ranks": 900_000, "symmetric": 1_200_000, "skew": 100_000}
"""The bytes of the page that each kind of certificate may take. The smallest shapes come first."""

_BYTES_AT_A_TIME = 1 << 20


class Explorer:
    """Takes the rows chunk by chunk, and the certificates from the files of the run."""

    def __init__(self, results: Path, config: dict[str, Any]) -> None:
        self._results, self._config = results, config
        self._columns: dict[str, list[np.ndarray]] = {
            name: [np.zeros(0, np.uint8)] for name in NUMBERS + WORDS
        }
        self._codes: dict[str, dict[str, int]] = defaultdict(dict)
        self._certificates: list[dict[str, Any]] = []

    def add_rows(self, kind: str, chunk: pd.DataFrame, notable: np.ndarray) -> None:
        """Take the next rows of the "ordinary", "symmetric" or "skew" shapes."""
        if kind == "ordinary":
            chunk = chunk[notable | (chunk["size"] <= LISTED_TO)]
        for name in NUMBERS:
            self._columns[name].append(_narrowed(chunk[name].to_numpy()))
        for name in WORDS:
            # Words are numbered as they first occur, which keeps the table's order among shapes of one size.
            places, words = pd.factorize(chunk[name])
            known = self._codes[name]
            codes = np.array([known.setdefault(word, len(known)) for word in words.tolist()])
            self._columns[name].append(_narrowed(codes)[places])

    def add_certificates(self, kind: str, max_size: int, with_ranks: bool = False) -> None:
        """Take those of one kind of shape, from the run's cache, which has all that it took from a store."""
        folder = "" if kind == "ordinary" else kind
        run = f"{self._config['method']}-seed{self._config['seed']}-*.jsonl"
        caches = self._results / folder / "certificates"
        files = [*caches.glob(run if kind == "ordinary" else f"*{run}")]
        self._add_files(kind, files, max_size, BUDGETS[kind])
        if with_ranks:
            self._add_files(kind, [*caches.glob(f"ranks-{run}")], max_size, BUDGETS["ranks"])

    def packed(self) -> dict[str, Any]:
        """The rows and the certificates, ready for JSON."""
        order = np.argsort(np.concatenate(self._columns["tail"]), kind="stable")
        columns = {}
        for name, pieces in self._columns.items():
            cells = np.concatenate(pieces)[order]
            steps = np.diff(cells, prepend=cells.dtype.type(0)).astype(f"<u{cells.itemsize}")
            # All the lowest bytes come first, then the next, and so on: the higher ones are nearly all alike.
            planes = steps.view(np.uint8).reshape(-1, cells.itemsize).T
            columns[name] = {"width": cells.itemsize, "steps": _pack(planes.tobytes(), level=4)}
            if name in WORDS:
                columns[name]["words"] = _pack("\n".join(self._codes[name]).encode(), level=4)
        return {"columns": columns, "certificates": self._certificates, "listedTo": LISTED_TO}

    def _add_files(self, kind: str, files: list[Path], max_size: int, room: int) -> None:
        """Pack files whose names end in their first and last size, from the smallest, while there is room."""
        named = ((re.search(r"([0-9]+)-([0-9]+)\.jsonl", path.name), path) for path in files)
        for first, last, path in sorted(
            (int(sizes[1]), int(sizes[2]), path) for sizes, path in named if sizes
        ):
            if first > max_size:
                return
            for lines in _whole_lines(path):
                packed = _pack(lines, level=1)
                if (room := room - len(packed)) < 0:
                    return
                self._certificates.append({"kind": kind, "first": first, "last": last, "lines": packed})


def _whole_lines(path: Path) -> Iterator[bytes]:
    """A file in pieces that end with a line."""
    with path.open("rb") as stream:
        while piece := stream.read(_BYTES_AT_A_TIME):
            yield piece + stream.readline()


def _narrowed(numbers: np.ndarray) -> np.ndarray:
    """In the smallest unsigned type that holds them."""
    return numbers.astype(np.min_scalar_type(int(numbers.max(initial=0))))


def _pack(contents: bytes, level: int) -> str:
    return base64.b64encode(zlib.compress(contents, level)).decode()

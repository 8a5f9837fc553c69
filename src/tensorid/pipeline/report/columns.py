"""A huge CSV file as blocks of rows, each cut into columns without a Python object for each cell.

No cell of cases.csv, ranks.csv or symmetric.csv is quoted, so every comma and newline ends one.
"""

import base64
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tensorid.errors import InputError

BLOCK_ROWS = 1 << 14

_WIDEST_CELL = 255
_COMPRESSION_LEVEL = 1  # Rendering is on the workflow's serial path, and higher levels gain little.
_NEWLINE, _ZERO = b"\n0"
_COMMAS_TO_NEWLINES = bytes.maketrans(b",", b"\n")


class Block:
    def __init__(self, path: Path, names: Sequence[str], lines: Sequence[bytes]) -> None:
        self.path, self.names, self.rows = path, names, len(lines)
        text = b"".join([b"\n", *lines, bytes(_WIDEST_CELL)]).replace(b"\r", b"")
        self._text = np.frombuffer(text.translate(_COMMAS_TO_NEWLINES), dtype=np.uint8)
        breaks = np.flatnonzero(self._text == _NEWLINE).astype(np.int32)
        row_ends = np.frombuffer(text, dtype=np.uint8)[breaks[:: len(names)]]
        if len(breaks) != 1 + len(lines) * len(names) or (row_ends != _NEWLINE).any():
            raise InputError(f"{path}: a row is cut short, or does not have {len(names)} cells")
        lengths = breaks[1:] - breaks[:-1]
        if lengths.max() > _WIDEST_CELL:
            raise InputError(f"{path}: a cell has more than {_WIDEST_CELL - 1} characters")
        self._answers: dict[tuple[str, str | None], Any] = {}
        self._breaks = breaks[:-1].reshape(self.rows, -1)
        self._lengths = lengths.astype(np.uint8).reshape(self.rows, -1)

    def column(self, name: str, rows: NDArray[np.bool_] | None = None) -> bytes:
        """The cells of a column in these rows (default: all), each ended by a newline."""
        cells, lengths = self._padded(name, rows)
        inside = np.tri(cells.shape[1] + 1, cells.shape[1], -1, dtype=bool).take(lengths, axis=0)
        return cells[inside].tobytes()

    def equals(self, name: str, word: str) -> NDArray[np.bool_]:
        """Whether each cell is this word. Several readers ask the same, so the answer is kept."""
        if (name, word) not in self._answers:
            (starts, lengths), wanted = self._bounds(name), word.encode()
            found = lengths == len(wanted) + 1
            if wanted and found.any():
                found[found] = self._windows(len(wanted))[starts[found]] == np.void(wanted)
            self._answers[name, word] = found
        return self._answers[name, word]

    def numbers(self, name: str) -> NDArray[np.int64]:
        """The cells as whole numbers. An empty one is 0."""
        if (name, None) not in self._answers:
            self._answers[name, None] = self._parsed(name)
        return self._answers[name, None]

    def _parsed(self, name: str) -> NDArray[np.int64]:
        cells, lengths = self._padded(name)
        values = np.zeros(self.rows, dtype=np.int64)
        for place in range(cells.shape[1] - 1):
            digits, inside = cells[:, place] - _ZERO, place + 1 < lengths
            if place > 17 or (inside & (digits > 9)).any():
                raise InputError(f"{self.path}: the column {name} must hold whole numbers")
            values = np.where(inside, 10 * values + digits, values)
        return values

    def rows_where(self, chosen: NDArray[np.bool_]) -> Iterator[dict[str, str]]:
        return map(self._row, np.flatnonzero(chosen).tolist())

    def _row(self, index: int) -> dict[str, str]:
        start = self._breaks[index, 0]
        cells = (
            self._text[start + 1 : start + int(self._lengths[index].sum())]
            .tobytes()
            .decode(errors="replace")
            .split("\n")
        )
        return dict(zip(self.names, cells, strict=True))

    def _bounds(self, name: str) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
        """Where each cell starts, and its length with its newline."""
        place = self.names.index(name)
        return self._breaks[:, place].astype(np.intp) + 1, self._lengths[:, place].copy()

    def _padded(
        self, name: str, rows: NDArray[np.bool_] | None = None
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """A matrix whose rows begin with the cells and go on with whatever follows them, and the lengths."""
        starts, lengths = self._bounds(name)
        if rows is not None:
            starts, lengths = starts[rows], lengths[rows]
        return self._windows(int(lengths.max()))[starts].view(np.uint8).reshape(len(starts), -1), lengths

    def _windows(self, width: int) -> NDArray[np.void]:
        """The `width` bytes at each position of the text, as a view."""
        return np.ndarray(len(self._text) - width + 1, f"V{width}", self._text, strides=(1,))


def read_blocks(path: Path, required: Sequence[str]) -> Iterator[Block]:
    with path.open("rb", buffering=1 << 20) as stream:
        names = stream.readline().decode("utf-8-sig", errors="replace").strip().split(",")
        for name in required:
            if name not in names:
                raise InputError(f"{path}: the column {name} is missing")
        while lines := list(islice(stream, BLOCK_ROWS)):
            yield Block(path, names, lines)


def pack(cells: bytes) -> str:
    """Base64 of the zlib stream."""
    return base64.b64encode(zlib.compress(cells, _COMPRESSION_LEVEL)).decode()

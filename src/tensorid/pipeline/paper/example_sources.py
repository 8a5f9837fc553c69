"""Finding the example files. The Snakefile calls this on every run, so it imports nothing heavy."""

import os
import re
from collections.abc import Iterable
from hashlib import file_digest, sha256
from pathlib import Path
from typing import NamedTuple

SMOOTH_EXAMPLE = "5x5x5-rank-7.yaml"
SINGULAR_EXAMPLE = "7x7x7-rank-6.yaml"
"""The names of Examples 5.7 and 4.2 among the files that ship with the workflow."""

_IGNORED = re.compile(r"\..*|.*~|~\$.*|#.*#|.*\.md|readme(\.txt)?|thumbs\.db|desktop\.ini", re.IGNORECASE)


class Source(NamedTuple):
    """One file with a whole decomposition, or a directory with one file for each mode."""

    path: Path
    origin: str
    digest: str


def find_examples(shipped: Path, local: Path) -> list[Source]:
    """The paper's examples, then all others by name. A copy of an example under the same name counts once."""
    found: dict[tuple[str, str], Source] = {}
    for directory in (shipped, local):
        for path in _entries(directory) if directory.is_dir() else []:
            from_paper = directory is shipped and path.name in (SMOOTH_EXAMPLE, SINGULAR_EXAMPLE)
            source = Source(path, "paper" if from_paper else "user", digest(path))
            found.setdefault((path.name, source.digest), source)
    return sorted(found.values(), key=lambda source: source.origin)


def files_of(path: Path) -> list[Path]:
    """The files of an example, in the order of its modes."""
    return _entries(path) if path.is_dir() else [path]


def digest(path: Path) -> str:
    """SHA-256 of a file; for a directory, of the names and digests of its files."""
    if path.is_dir():
        return _digest_of_pairs((file.name, _file_digest(file)) for file in files_of(path))
    return _file_digest(path)


def fingerprint(sources: Iterable[Source]) -> str:
    """Changes whenever an example is added, removed, renamed or edited."""
    return _digest_of_pairs((f"{source.origin}/{source.path.name}", source.digest) for source in sources)


def _entries(directory: Path) -> list[Path]:
    """In natural order, so that mode2.csv comes before mode10.csv."""

    def natural(path: Path) -> tuple[str, str]:
        return re.sub(r"[0-9]+", lambda number: number[0].zfill(20), path.name).casefold(), path.name

    return sorted((path for path in directory.iterdir() if not _IGNORED.fullmatch(path.name)), key=natural)


def _file_digest(path: Path) -> str:
    """Empty if the file cannot be read: the reader says why, when the example's turn comes."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return ""
    with path.open("rb") as stream:
        return file_digest(stream, "sha256").hexdigest()


def _digest_of_pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return sha256(b"".join(os.fsencode(f"{name}\0{contents}\0") for name, contents in pairs)).hexdigest()

"""Noticing that a file has changed since a job wrote it. This guards against accidents, not forgery."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from tensorid.support import write_atomically


def file_digest(path: Path) -> str | None:
    """SHA-256 of the file, or of the names and contents under a directory. None if there is no such path."""
    if path.is_dir():
        # Snakemake adds a hidden file of its own once the job has ended.
        members = [(member.name, file_digest(member)) for member in sorted(path.glob("[!.]*"))]
        return hashlib.sha256(json.dumps(members).encode()).hexdigest()
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def record(stamp: Path, names: Iterable[str]) -> None:
    """Write the digests of these files into the stamp."""
    digests = {name: file_digest(Path(name)) for name in names}
    write_atomically(stamp, json.dumps(digests, indent=2) + "\n")


def changed(stamp: Path, home: Path) -> list[str]:
    """The files under `home` that differ from the stamp's record. A stamp that is absent vouches for none."""
    try:
        digests = json.loads(stamp.read_bytes())
        return [name for name, digest in digests.items() if file_digest(home / name) != digest]
    except FileNotFoundError:
        return []
    except (AttributeError, ValueError):
        return [str(stamp)]

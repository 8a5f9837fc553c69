"""A seal says which leading bytes of a cache file were computed or replayed here, and so may be reused.

It guards against accidents. Against forgery there is the audit, which ignores seals.
"""

from hashlib import sha256
from pathlib import Path

from tensorid.support import write_atomically


def seal_path(cache: Path) -> Path:
    """Seals are kept apart from the cache, so that they tell when all of it is deleted."""
    return cache.parents[1] / ".status" / "seals" / f"{cache.parent.name}-{cache.stem}"


def write_seal(cache: Path, length: int, digest: str) -> None:
    write_atomically(seal_path(cache), f"{length} {digest}\n")


def sealed_length(cache: Path, contents: bytes) -> int | None:
    """How many leading bytes of the contents are sealed: 0 if there is no seal, None if it is broken."""
    try:
        length, digest = seal_path(cache).read_text().split()
        return int(length) if sha256(contents[: int(length)]).hexdigest() == digest else None
    except FileNotFoundError:
        return 0
    except ValueError:
        return None


def is_intact(cache: Path) -> bool:
    """Whether the file exists and is sealed from end to end."""
    if not cache.is_file():
        return False
    contents = cache.read_bytes()
    return sealed_length(cache, contents) == len(contents)

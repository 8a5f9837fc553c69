"""What the job of a shard hands on. It is sealed, so that a change to it can never reach a table.

The file has one line `shape,rank,row` for each balanced shape, then one line of JSON with the rest, and
then the digest of all that.
"""

import json
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.sweep.tables import Tally
from tensorid.support import write_atomically


class Part(NamedTuple):
    sweep: str
    shard: str
    tally: Tally


def write_part(path: Path, part: Part) -> None:
    rest = {"sweep": part.sweep, "shard": part.shard, **part.tally.as_json()}
    body = json.dumps(rest).encode()
    write_atomically(path, b"%b\n%b\n" % (body, _digest(body)))


def read_part(path: Path) -> Part:
    if (body := sealed_body(path)) is None:
        raise InputError(f"{path} has changed since it was written: repeat the command")
    fields = json.loads(body)
    return Part(fields.pop("sweep"), fields.pop("shard"), Tally.of_json(fields))


def sealed_body(path: Path) -> bytes | None:
    """The file without its digest, or None if the two do not agree."""
    body, _, digest = path.read_bytes().removesuffix(b"\n").rpartition(b"\n")
    return body if digest == _digest(body) else None


def _digest(body: bytes) -> bytes:
    return sha256(body).hexdigest().encode()

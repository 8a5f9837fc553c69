"""The certificates of a run: files that only grow, and that survive a kill at any moment.

No rule declares them as outputs, because Snakemake deletes those before a job and after a failure.
"""

import json
import os
import sys
import time
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from hashlib import sha256
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from tensorid.pipeline.certificates import replay, seal
from tensorid.pipeline.certificates.format import Malformed, NewerFormat, parse, replay_memory
from tensorid.pipeline.sweep.shards import Shard
from tensorid.proofs.certificates import FORMAT, Certificate
from tensorid.support import lock, write_atomically

_SECONDS_BETWEEN_SEALS = 1.0


def _parse_trusted(line: bytes) -> Certificate:
    """The certificate on a line whose digest shows that tensorid wrote it. It skips the checks of `parse`."""
    try:
        fields = json.loads(line.decode())
        if fields.pop("format") <= FORMAT:
            for name in ("shape", "further_kernel_dims", "degrees", "flattenings"):
                fields[name] = tuple(fields.get(name) or ())
            return Certificate(**fields)
    except (AttributeError, LookupError, TypeError, ValueError):
        pass
    return parse(line)  # It says what is wrong.


class Cache:
    """The files of one sweep for one shard, locked for the length of a `with` block."""

    def __init__(self, results: Path, shard: Shard) -> None:
        self._ends = [last for _, last in shard.ranges]
        self._files = {
            passed: [
                CacheFile(shard.cache_file(results, each, passed), each, passed) for each in shard.ranges
            ]
            for passed in (True, False)
        }

    def __enter__(self) -> "Cache":
        with ExitStack() as stack:
            for file in chain(*self._files.values()):
                stack.enter_context(file)
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._resources.__exit__(*failure)

    def __iter__(self) -> Iterator[Certificate]:
        return chain.from_iterable(file.certificates for file in chain(*self._files.values()))

    def add(self, certificates: Iterable[Certificate]) -> None:
        """Keep these attempts, whether they have passed or not."""
        for file, some in groupby(certificates, self._file_of):
            file.add(list(some))

    def _file_of(self, certificate: Certificate) -> "CacheFile":
        return self._files[certificate.passed][bisect_left(self._ends, certificate.full_shape.size)]


class CacheFile:
    """A context manager over one cache file, which it locks, checks and repairs on entry.

    Lines under the seal are trusted. Any other line is kept only if it belongs in the file and a replay
    confirms it; the rest are reported and moved to a file ending in .rejected.
    """

    def __init__(self, path: Path, sizes: tuple[int, int], passed: bool) -> None:
        self._path, self._sizes, self._passed = path, sizes, passed
        self.certificates: list[Certificate] = []
        self._sealed: int | None = None
        """The length that the seal on disk covers."""

    def __enter__(self) -> "CacheFile":
        with ExitStack() as stack:
            # A job can outlive a killed run, and a cluster may start one twice. So wait for any other writer.
            stack.enter_context(lock(seal.seal_path(self._path).with_suffix(".lock"), wait=True))
            contents = self._load()
            self._length, self._digest = len(contents), sha256(contents)
            self._file = stack.enter_context(self._path.open("ab", buffering=0))
            self._seal()
            self._resources = stack.pop_all()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with self._resources:
            if error_type is None:
                self._seal()

    def add(self, certificates: list[Certificate]) -> None:
        lines, written = "".join([f"{each.to_json()}\n" for each in certificates]).encode(), 0
        try:
            while written < len(lines):
                written += self._file.write(lines[written:])
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._length + lines.rfind(b"\n", 0, written) + 1)
            raise OSError(error.errno, error.strerror, str(self._path)) from None
        self.certificates += certificates
        self._length += len(lines)
        self._digest.update(lines)
        if time.monotonic() > self._next_seal:
            self._seal()

    def _seal(self) -> None:
        if self._sealed != self._length:
            os.fsync(self._file.fileno())
            seal.write_seal(self._path, self._length, self._digest.hexdigest())
            self._sealed = self._length
        self._next_seal = time.monotonic() + _SECONDS_BETWEEN_SEALS

    def _load(self) -> bytes:
        """Fill `certificates`, and return the contents of the file after any repair."""
        exists = self._path.exists()
        contents = self._path.read_bytes() if exists else b""
        trusted = seal.sealed_length(self._path, contents)
        if trusted is None or (not exists and seal.seal_path(self._path).exists()):
            what = "has changed, so every line is replayed" if exists else "is missing, and is recomputed"
            print(f"{self._path} {what}", file=sys.stderr)
        kept: dict[bytes, None] = {}
        rejected, position = [], 0
        for number, line in enumerate(contents.removesuffix(b"\n").split(b"\n") if contents else [], 1):
            position += len(line) + 1
            try:
                if line in kept:
                    raise Malformed("the line repeats an earlier one")
                self._admit(line, sealed=position <= (trusted or 0))
                kept[line] = None
            except NewerFormat as error:
                raise NewerFormat(f"{self._path}:{number}: {error}") from None
            except Malformed as error:
                print(f"{self._path}:{number}: damaged, and recomputed: {error}", file=sys.stderr)
                rejected.append(line + b"\n")
        if rejected:
            aside = self._path.with_suffix(".rejected")
            write_atomically(aside, (aside.read_bytes() if aside.exists() else b"") + b"".join(rejected))
        repaired = b"\n".join([*kept, b""])
        if repaired != contents or not exists:
            write_atomically(self._path, repaired)
        else:
            self._sealed = trusted or None
        return repaired

    def _admit(self, line: bytes, sealed: bool) -> None:
        certificate = _parse_trusted(line) if sealed else parse(line)
        if not sealed:
            first, last = self._sizes
            if certificate.passed != self._passed or not first <= certificate.full_shape.size <= last:
                raise Malformed("the line does not belong in this file")
            replay_memory(certificate, certificate.method)
            if problem := replay.mismatch(certificate):
                raise Malformed(problem)
        self.certificates.append(certificate)

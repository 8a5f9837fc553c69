"""An append-only file of certificates that survives a kill at any moment."""

import json
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path

from tensorid.pipeline.certificates import replay, seal
from tensorid.pipeline.certificates.format import Malformed, NewerFormat, parse, replay_memory
from tensorid.proofs.certificates import FORMAT, Certificate
from tensorid.support import lock, write_atomically

_SECONDS_BETWEEN_SEALS = 1.0

Case = tuple[tuple[int, ...], tuple[int, ...], int, str]
"""The sizes, degrees, rank and kind of a certificate. A cache holds at most one for each."""


def case_of(certificate: Certificate) -> Case:
    return certificate.shape, certificate.degrees, certificate.rank, certificate.kind


def parse_trusted(line: bytes) -> Certificate:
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
    """A context manager over one cache file, which it locks, checks and repairs on entry.

    Lines under the seal are trusted. Any other line is kept only if `belongs` accepts it and a replay
    confirms it; the rest are reported and moved to a file ending in .rejected.
    """

    def __init__(self, path: Path, belongs: Callable[[Certificate], bool]) -> None:
        self._path, self._belongs = path, belongs
        self.entries: dict[Case, Certificate] = {}
        self._sealed: int | None = None
        """The length that the seal on disk covers."""

    def __enter__(self) -> "Cache":
        with ExitStack() as stack:
            # A cluster may start a job twice, so wait for any other that still writes this file.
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

    def add(self, certificate: Certificate) -> None:
        line = certificate.to_json().encode() + b"\n"
        try:
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._length)
            raise OSError(error.errno, error.strerror, str(self._path)) from None
        self.entries[case_of(certificate)] = certificate
        self._length += len(line)
        self._digest.update(line)
        if time.monotonic() > self._next_seal:
            self._seal()

    def _seal(self) -> None:
        if self._sealed != self._length:
            os.fsync(self._file.fileno())
            seal.write_seal(self._path, self._length, self._digest.hexdigest())
            self._sealed = self._length
        self._next_seal = time.monotonic() + _SECONDS_BETWEEN_SEALS

    def _load(self) -> bytes:
        """Fill `entries`, and return the contents of the file after any repair."""
        exists = self._path.exists()
        contents = self._path.read_bytes() if exists else b""
        trusted = seal.sealed_length(self._path, contents)
        if trusted is None or (not exists and seal.seal_path(self._path).exists()):
            what = "has changed, so every line is replayed" if exists else "is missing, and is recomputed"
            print(f"{self._path} {what}", file=sys.stderr)
        kept, rejected, position = [], [], 0
        for number, line in enumerate(contents.removesuffix(b"\n").split(b"\n") if contents else [], 1):
            position += len(line) + 1
            try:
                self._admit(line, sealed=position <= (trusted or 0))
                kept.append(line + b"\n")
            except NewerFormat as error:
                raise NewerFormat(f"{self._path}:{number}: {error}") from None
            except Malformed as error:
                print(f"{self._path}:{number}: damaged, and recomputed: {error}", file=sys.stderr)
                rejected.append(line + b"\n")
        if rejected:
            aside = self._path.with_suffix(".rejected")
            write_atomically(aside, (aside.read_bytes() if aside.exists() else b"") + b"".join(rejected))
        repaired = b"".join(kept)
        if repaired != contents or not exists:
            write_atomically(self._path, repaired)
        else:
            self._sealed = trusted or None
        return repaired

    def _admit(self, line: bytes, sealed: bool) -> None:
        certificate = parse_trusted(line) if sealed else parse(line)
        case = case_of(certificate)
        if not sealed:
            if case in self.entries or not self._belongs(certificate):
                raise Malformed("the line does not belong in this file")
            replay_memory(certificate, certificate.method)
            if problem := replay.mismatch(certificate):
                raise Malformed(problem)
        self.entries[case] = certificate

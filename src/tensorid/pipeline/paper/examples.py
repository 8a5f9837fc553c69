"""Example decompositions, put through the same code as `tensorid check`, and through the paper's steps."""

import inspect
import json
import os
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.pipeline.paper import METHOD_VERSION
from tensorid.pipeline.paper.evidence import PRIME, Record
from tensorid.pipeline.paper.example_sources import Source, digest, files_of
from tensorid.pipeline.paper.journal import FORMAT, Journal
from tensorid.pipeline.paper.steps import describe_steps
from tensorid.pipeline.runtime.provenance import code_digest
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.specific.projection import compress
from tensorid.reading.decomposition import Decomposition
from tensorid.reading.formats import read_files
from tensorid.support import lock, write_atomically

Check = Callable[[Decomposition], Any]
"""`tensorid.check`. The caller hands it in, because `api` lies above this package."""

_SHOWN_ENTRIES = 400
_DESCRIPTION_LENGTH = 1000


def write_examples(sources: Sequence[Source], results: Path, check: Check) -> None:
    """Write examples.json, and beside it a copy of each example for the audit."""
    with lock(results / ".status" / "examples.lock", wait=True):
        _write(sources, results, check)


def _write(sources: Sequence[Source], results: Path, check: Check) -> None:
    journal = Journal(results / "cache" / "examples.jsonl")
    copies = results / "evidence" / "examples"
    shutil.rmtree(copies, ignore_errors=True)
    copies.mkdir(parents=True)
    entries, code = [], code_digest(Path(__file__), Path(inspect.getfile(check)))
    for number, source in enumerate(sources, 1):
        key = [METHOD_VERSION, code, source.path.name, source.digest]
        heading = {"name": name_of(source.path), "origin": source.origin, "sha256": source.digest}
        entries.append(heading | journal.fetch(key, partial(_examine_unchanged, source, check)))
        _copy(source.path, copies / str(number))
    text = json.dumps({"format": FORMAT, "examples": entries}, indent=1, ensure_ascii=False)
    write_atomically(results / "examples.json", text + "\n")


def name_of(path: Path) -> str:
    """The name as text, even if its bytes are not UTF-8."""
    return os.fsencode(path.name).decode(errors="replace")


def examine(path: Path, check: Check) -> Record:
    """Everything that examples.json says about the contents of one example."""
    if not (files := files_of(path)):
        raise InputError(f"{name_of(path)!r} in {path.parent} is an empty directory, not an example")
    reading = read_files(files)
    decomposition = reading.decomposition
    try:
        result = check(decomposition).to_dict()
    except InputError as error:
        raise InputError(f"the example {name_of(path)!r}: {error}") from None
    # Without the directory, the answer is the same wherever the file lies.
    result["warnings"][:0] = [warning.replace(f"{path.parent}{os.sep}", "") for warning in reading.warnings]
    factors, prime = _reduced(decomposition)
    core = compress(factors, prime)
    multilinear_rank = [len(factor) for factor in core]
    return {
        "description": _description(path),
        "shape": list(decomposition.shape),
        "rank": decomposition.rank,
        "multilinear_rank": multilinear_rank,
        "factors": _shown_factors(decomposition),
        "result": result,
        "steps": describe_steps(factors, prime),
        "core_steps": None if tuple(multilinear_rank) == decomposition.shape else describe_steps(core, prime),
    }


def _examine_unchanged(source: Source, check: Check) -> Record:
    """The cache must not file the answer for new contents under the old digest."""
    found = examine(source.path, check)
    if digest(source.path) != source.digest:
        raise InputError(f"{source.path} changed while it was being checked; run again")
    return found


def _copy(path: Path, folder: Path) -> None:
    target = folder / path.name if path.is_dir() else folder
    target.mkdir(parents=True)
    for file in files_of(path):
        shutil.copyfile(file, target / file.name)


def _reduced(decomposition: Decomposition) -> tuple[list[Integers], int]:
    """The factors modulo the first prime that divides no denominator."""
    for prime in primes_below(PRIME + 1, one_modulo=4):
        try:
            return decomposition.modulo(prime), prime
        except ZeroDivisionError:
            continue
    raise InputError("every usable prime divides a denominator")


def _shown_factors(decomposition: Decomposition) -> list[list[list[str]]] | None:
    """Only short whole numbers are worth printing in a report."""
    factors = decomposition.factors
    if sum(factor.size for factor in factors) > _SHOWN_ENTRIES or np.any(decomposition.weights != 1):
        return None
    if any(
        factor.dtype.kind != "i" or factor.min() <= -10_000 or factor.max() >= 10_000 for factor in factors
    ):
        return None
    return [factor.astype(str).tolist() for factor in factors]


def _description(path: Path) -> str:
    """The comment that a YAML file opens with."""
    if path.suffix.lower() not in (".yaml", ".yml") or path.is_dir():
        return ""
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        lines = stream.read(4 * _DESCRIPTION_LENGTH).splitlines()
    comment = [line.lstrip("#") for line in takewhile(lambda line: line.startswith("#"), lines)]
    return " ".join(" ".join(comment).split())[:_DESCRIPTION_LENGTH]

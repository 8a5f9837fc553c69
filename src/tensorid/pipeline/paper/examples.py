"""Example decompositions, put through the same code as `tensorid check`, and through the paper's steps."""

import json
import os
import re
from collections.abc import Sequence
from hashlib import file_digest, sha256
from itertools import takewhile
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tensorid.errors import InputError
from tensorid.pipeline.paper.evidence import PRIME
from tensorid.pipeline.paper.records import FORMAT, SINGULAR_EXAMPLE, SMOOTH_EXAMPLE, Record
from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.specific.criteria.hessian import paper_test
from tensorid.proofs.specific.criteria.kruskal import has_k_rank
from tensorid.proofs.specific.criteria.young import FlatteningStep, on_mode
from tensorid.proofs.specific.projection import compress
from tensorid.proofs.varieties.shapes import Shape
from tensorid.reading import as_model

_IGNORED = re.compile(r"\..*|.*~|~\$.*|#.*#|.*\.md|readme(\.txt)?|thumbs\.db|desktop\.ini", re.IGNORECASE)
_SHOWN_ENTRIES = 400
_DESCRIPTION_LENGTH = 1000
_MAX_MODE_SIZE, _MAX_TERMS = 9, 18
"""The range of Table 2. No flattening of such a shape can have the rank that more terms would need."""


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
            from_paper = directory == shipped and path.name in (SMOOTH_EXAMPLE, SINGULAR_EXAMPLE)
            source = Source(path, "paper" if from_paper else "user", digest(path))
            found.setdefault((path.name, source.digest), source)
    return sorted(found.values(), key=lambda source: source.origin)


def files_of(path: Path) -> list[Path]:
    """The files of an example, in the order of its modes."""
    return _entries(path) if path.is_dir() else [path]


def digest(path: Path) -> str:
    """SHA-256 of a file; for a directory, of the names and digests of its files."""
    if path.is_dir():
        listing = "".join(f"{file.name}\0{_file_digest(file)}\0" for file in files_of(path))
        return sha256(os.fsencode(listing)).hexdigest()
    return _file_digest(path)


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


def check_examples(sources: Sequence[Source]) -> dict[str, bytes]:
    """examples.json and a copy of each example for the audit, by their names within results/."""
    entries, files = [], {}
    for number, source in enumerate(sources, 1):
        heading = {"name": name_of(source.path), "origin": source.origin, "sha256": source.digest}
        entries.append(heading | examine(source.path))
        for file in files_of(source.path):
            files[f"evidence/examples/{number}/{file.relative_to(source.path.parent)}"] = file.read_bytes()
        if digest(source.path) != source.digest:
            raise InputError(f"{source.path} changed while it was being checked; run again")
    text = json.dumps({"format": FORMAT, "examples": entries}, indent=1, ensure_ascii=False)
    return files | {"examples.json": f"{text}\n".encode()}


def name_of(path: Path) -> str:
    """The name as text, even if its bytes are not UTF-8."""
    return os.fsencode(path.name).decode(errors="replace")


def examine(path: Path) -> Record:
    """Everything that examples.json says about the contents of one example."""
    from tensorid.analysis.check import check  # Late, as most audits have no examples.

    if not (files := files_of(path)):
        raise InputError(f"{name_of(path)!r} in {path.parent} is an empty directory, not an example")
    model = as_model(files)
    decomposition = model.decomposition
    try:
        result = check(decomposition).to_dict()
    except InputError as error:
        raise InputError(f"the example {name_of(path)!r}: {error}") from None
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


def describe_steps(factors: Sequence[Integers], prime: int) -> Record | None:
    """Every number in the procedure of Example 5.7, or None outside the range where the paper applies it."""
    dims, terms = [len(factor) for factor in factors], factors[0].shape[1]
    if len(dims) != 3 or min(dims) < 2 or max(dims) > _MAX_MODE_SIZE:
        return None
    if terms > min(_MAX_TERMS, Shape.of(dims).subgeneric_rank):
        return None
    if not all(factor.any(axis=0).all() for factor in factors):
        return None
    test = paper_test(factors, prime)
    hessian = test.hessian
    k_ranks = [_k_rank(factor, prime) for factor in factors]
    kruskal_bound = (sum(k_ranks) - 2) // 2  # The right-hand side of inequality (1.2), rounded down.
    return {
        "shape": dims,
        "prime": prime,
        "k_ranks": k_ranks,
        "kruskal_bound": kruskal_bound,
        "kruskal_holds": terms <= kruskal_bound,
        "tangent_rows": prod(dims),
        "tangent_columns": terms * sum(dims),
        "tangent_rank": hessian.tangent_rank,
        "required_tangent_rank": hessian.required_tangent_rank,
        "kernel_dim": hessian.kernel_dim,
        "expected_kernel_dim": test.codimension,
        "flattenings": [_describe_flattening(step, dims) for step in test.flattenings],
        "smooth": test.smooth,
        "hessian_rows": hessian.required_rank,
        "hessian_columns": hessian.required_rank * hessian.kernel_dim,
        "hessian_ranks": list(hessian.ranks),
        "required_hessian_rank": hessian.required_rank,
        "hessian_passes": hessian.passed,
    }


def _k_rank(factor: Integers, prime: int) -> int:
    """Of a matrix with no zero column."""
    return next((k for k in range(len(factor), 1, -1) if has_k_rank(factor, k, prime)), 1)


def _describe_flattening(step: FlatteningStep, dims: list[int]) -> Record:
    rows, columns = on_mode(dims, step.mode, step.p).size(dims)
    return {
        "mode": step.mode + 1,
        "p": step.p,
        "rows": rows,
        "columns": columns,
        "rank": step.rank,
        "required_rank": step.required_rank,
        "kernel_dim": step.kernel_dim,
        "cokernel_dim": step.cokernel_dim,
        "image_dim": step.image_dim if step.rank == step.required_rank else None,
    }

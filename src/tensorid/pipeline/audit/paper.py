"""Checking the tables, the examples and the comparison in a directory of results, by computing them again."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.audit.as_stored import as_stored
from tensorid.pipeline.audit.examples import Check, audit_examples
from tensorid.pipeline.paper.claims import compare, unexpected, weakly_defective_rows
from tensorid.pipeline.paper.evidence import MAX_FILE_BYTES, Replayer, read_bounded
from tensorid.pipeline.paper.tables import CONFINEMENT, TABLE1, TABLE2, WEAKLY_DEFECTIVE, Product
from tensorid.support import workflow_root

_MAX_SWEEP_BYTES = 1 << 28


class _Part(NamedTuple):
    """Files that one job writes, and the check on them."""

    files: tuple[str, ...]
    problems: Callable[[Path, Check], Iterator[str]]


def audit_paper(results_dir: Path, check: Check) -> list[str]:
    """Every problem with the files of the `tables` and `examples` targets, and with the comparison.

    Each problem names its file, and its line if it has one. No stored rank is believed: the points are
    rebuilt from their recipes, each example is checked again, and the files must be what that gives.

    A target of which no file is there is passed over, and one that is partly there is a problem. So an empty
    list does not mean that anything was checked: `audited_files` says what was. claims.json and
    weakly_defective.csv are checked against cases.csv, summary.json and exceptions.csv, which the caller must
    audit.
    """
    problems = []
    for part in _started_parts(results_dir):
        missing = [results_dir / name for name in part.files if not (results_dir / name).exists()]
        problems += [f"{path}: missing, although other files of its target are there" for path in missing]
        if missing:
            continue
        try:
            for problem in part.problems(results_dir, check):
                problems.append(problem)
        except InputError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(f"{error.filename}: {error.strerror}")
    return problems


def audited_files(results_dir: Path) -> list[str]:
    """The names, within the directory, of the files that `audit_paper` checks there."""
    names = [name for part in _started_parts(results_dir) for name in part.files]
    return [name for name in names if (results_dir / name).exists()]


def _started_parts(results: Path) -> list[_Part]:
    """The parts of each target that has left some file."""
    targets = [
        [_product(TABLE1), _product(TABLE2)],
        [_product(CONFINEMENT)],
        [_product(WEAKLY_DEFECTIVE), _Part(("examples.json", "evidence/examples"), audit_examples)],
        [_Part(("weakly_defective.csv",), _check_class), _Part(("claims.json",), _check_claims)],
    ]
    return [
        part
        for target in targets
        if any((results / name).exists() for part in target for name in part.files)
        for part in target
    ]


def _product(product: Product) -> _Part:
    return _Part((*product.files, product.evidence), partial(_check_product, product))


def _check_product(product: Product, results: Path, _: Check) -> Iterator[str]:
    replayer = Replayer(results / product.evidence)
    try:
        texts = product.build(replayer)
    except InputError as error:
        yield from [*replayer.problems, str(error)]
        return
    yield from replayer.problems + replayer.unused()
    for name, text in zip(product.files, texts, strict=True):
        yield from _differences(results / name, text)


def _check_class(results: Path, _: Check) -> Iterator[str]:
    path = results / "weakly_defective.csv"
    expected = _derive(path, lambda: weakly_defective_rows(results / "cases.csv"))
    yield from _differences(path, expected, _MAX_SWEEP_BYTES)


def _check_claims(results: Path, _: Check | None = None) -> Iterator[str]:
    path = results / "claims.json"
    expected = _derive(path, lambda: compare(results, workflow_root() / "config" / "printed"))
    yield from _differences(path, expected)
    yield from (f"{path}: {difference}" for difference in unexpected(expected))


def _derive(path: Path, compute: Callable[[], str]) -> str:
    """The text that other files call for. They may be damaged in any way, which their own checks locate."""
    try:
        return compute()
    except (ArithmeticError, LookupError, RecursionError, StopIteration, TypeError, ValueError, csv.Error):
        raise InputError(
            f"{path}: cannot be checked, as a file that it is derived from is malformed"
        ) from None


def _differences(path: Path, expected: str, limit: int = MAX_FILE_BYTES) -> Iterator[str]:
    """Line by line, but a missing or extra line is reported alone, as it would shift all that follow."""
    text = read_bounded(path, limit)
    stored, wanted = text.splitlines(), as_stored(path.suffix, text, expected).splitlines()
    for number, (found, right) in enumerate(zip_longest(stored, wanted), 1):
        if found != right:
            yield f"{path}:{number}: has {_shown(found)}, but recomputing gives {_shown(right)}"
            if len(stored) != len(wanted):
                return


def _shown(line: str | None) -> str:
    return "no line" if line is None else f"{line.strip()!r:.120}"

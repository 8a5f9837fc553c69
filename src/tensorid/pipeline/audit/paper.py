"""Checking the paper's tables, the examples and the comparison, by computing them again.

The rule is that of the sweeps: the columns and keys that a stored file has must hold what is computed today.
Text for people is not compared.
"""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.paper.claims import compare, unexpected, weakly_defective_rows
from tensorid.pipeline.paper.evidence import MAX_FILE_BYTES, Replayer, read_bounded
from tensorid.pipeline.paper.examples import digest, examine, files_of, name_of
from tensorid.pipeline.paper.records import FORMAT, Record
from tensorid.pipeline.paper.tables import CONFINEMENT, TABLE1, TABLE2, WEAKLY_DEFECTIVE, Product
from tensorid.proofs.specific.order import PROVES
from tensorid.support import workflow_root

_MAX_SWEEP_BYTES, _MAX_EXAMPLES_BYTES = 1 << 28, 1 << 26
_EXAMPLE_KEYS = (
    "name",
    "origin",
    "sha256",
    "shape",
    "rank",
    "multilinear_rank",
    "factors",
    "steps",
    "result",
)
_RESULT_KEYS = ("shape", "rank", "verdict", "criterion", "condition_number")
_WORDING = (
    *("place", "statement", "why"),
    *("reason", "warnings", "generic", "tried", "summary", "left_out", "read", "doubts"),
)
"""Keys that hold text for people, or the diagnostic trail of attempts."""
_EXACT = (*_RESULT_KEYS, "locally_unique", "terms", "unique", "witness")
"""The keys of an example's result that hold no estimate. Each release makes its estimates in its own way."""
_OPEN: Record = {"locally_unique": None, "unique": None, "noise_limit": None, "entangled_with": []}
"""The value with which a key claims nothing."""


class _Part(NamedTuple):
    """Files that one job writes, and the check on them."""

    files: tuple[str, ...]
    problems: Callable[[Path], Iterator[str]]


def audit_paper(results_dir: Path) -> list[str]:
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
            for problem in part.problems(results_dir):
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


def _check_product(product: Product, results: Path) -> Iterator[str]:
    replayer = Replayer(results / product.evidence)
    try:
        texts = product.build(replayer)
    except InputError as error:
        yield from [*replayer.problems, str(error)]
        return
    yield from replayer.problems + replayer.unused()
    for name, text in zip(product.files, texts, strict=True):
        yield from file_differences(results / name, text)


def _check_class(results: Path) -> Iterator[str]:
    path = results / "weakly_defective.csv"
    expected = _derive(path, lambda: weakly_defective_rows(results / "cases.csv"))
    yield from file_differences(path, expected, _MAX_SWEEP_BYTES)


def _check_claims(results: Path) -> Iterator[str]:
    path = results / "claims.json"
    expected = _derive(path, lambda: compare(results, workflow_root() / "config" / "printed"))
    stored, found = _document(path), json.loads(expected)
    # A release may add claims, so only those that are listed are compared and counted.
    listed = _derive(path, lambda: [claim["id"] for claim in stored["claims"]])
    found["claims"] = [claim for claim in found["claims"] if claim["id"] in listed]
    statuses = [claim["status"] for claim in found["claims"]]
    found["counts"] = {status: statuses.count(status) for status in found["counts"]}
    yield from (f"{path}: {problem}" for problem in differences(stored, found, "comparison"))
    yield from (f"{path}: {difference}" for difference in unexpected(expected))


def _derive(path: Path, compute: Callable[[], Any]) -> Any:
    """What other files call for. They may be damaged in any way, which their own checks locate."""
    try:
        return compute()
    except (ArithmeticError, LookupError, RecursionError, StopIteration, TypeError, ValueError, csv.Error):
        raise InputError(
            f"{path}: cannot be checked, as a file that it is derived from is malformed"
        ) from None


def file_differences(path: Path, expected: str, limit: int = MAX_FILE_BYTES) -> Iterator[str]:
    """Of a JSON file or a table. A missing or extra row is reported alone, as it shifts all that follow."""
    if path.suffix == ".json":
        found = differences(_document(path), json.loads(expected), path.stem)
        yield from (f"{path}: {problem}" for problem in found)
        return
    stored, rows = read_bounded(path, limit).splitlines(), list(csv.reader(io.StringIO(expected)))
    width = stored[0].count(",") + 1 if stored else None
    for number, (line, row) in enumerate(zip_longest(stored, rows), 1):
        right = None if row is None else _line(row[:width])
        if line != right:
            yield f"{path}:{number}: has {_shown(line)}, but recomputing gives {_shown(right)}"
            if len(stored) != len(rows):
                return


def _line(cells: list[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(cells)
    return text.getvalue()


def _shown(line: str | None) -> str:
    return "no line" if line is None else f"{line!r:.120}"


def _document(path: Path, limit: int = MAX_FILE_BYTES) -> Record:
    text = read_bounded(path, limit)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}:{getattr(error, 'lineno', 1)}: not a JSON object") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path}:1: not a JSON object in format {FORMAT}; is it from a newer tensorid?")
    return document


def differences(stored: Any, found: Any, name: str, only: Collection[str] | None = None) -> Iterator[str]:
    """Where a stored value is not the recomputed one. A key that was not stored claims nothing.

    With `only`, the other keys must be known, but their values are not compared.
    """
    if isinstance(stored, dict) and isinstance(found, dict):
        for key, value in stored.items():
            if key in _WORDING or (key in _OPEN and value == _OPEN[key]):
                continue
            if key not in found:
                yield f"{f'{name}.{key:.40}'!r} is there, but nothing supports it"
            elif only is None or key in only:
                yield from differences(value, found[key], f"{name}.{key}", only)
    elif isinstance(stored, list) and isinstance(found, list) and len(stored) == len(found):
        for number, (left, right) in enumerate(zip(stored, found, strict=True), 1):
            yield from differences(left, right, f"{name}.{number}", only)
    elif not _same(stored, found, name):
        yield _difference(name, stored, found)


def _difference(name: str, stored: Any, found: Any) -> str:
    return f"{name!r} is {json.dumps(stored):.80}, but recomputing gives {json.dumps(found):.80}"


def _same(stored: Any, found: Any, name: str) -> bool:
    """Everything is exact but floating-point figures, whose last digits depend on the processor."""
    if name == "example.result.condition_number":
        return _equally_conditioned(stored, found)
    if isinstance(stored, float) and isinstance(found, float):
        return _close(stored, found)
    return json.dumps(stored) == json.dumps(found)


def _equally_conditioned(stored: Any, found: float | None) -> bool:
    """The inverse is a singular value, whose rounding error is absolute."""
    if stored is not None and not (isinstance(stored, float) and stored > 0):
        return False
    return _close(*(0.0 if number is None else 1 / number for number in (stored, found)))


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-3, abs_tol=1e-7)


def audit_examples(results: Path) -> Iterator[str]:
    """Read and check each copy again. The readers and the criteria have their own limits on size and work."""
    path, copies = results / "examples.json", results / "evidence" / "examples"
    entries = _document(path, _MAX_EXAMPLES_BYTES).get("examples")
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(f"{path}:1: not a list of examples")
    if (count := len(files_of(copies))) != len(entries):
        raise InputError(f"{path}:1: lists {len(entries)} examples, but {copies} holds {count}")
    lines = enumerate(path.read_bytes().splitlines(), 1)
    starts = (number for number, line in lines if re.match(rb' {3}"name":', line))
    for number, stored in enumerate(entries, 1):
        place = f"{path}:{next(starts, 1)}"
        try:
            found = _recompute(copies / str(number), stored)
        except InputError as error:
            yield f"{place}: {error}"
            continue
        yield from (f"{place}: {problem}" for problem in _example_problems(stored, found))


def _recompute(folder: Path, stored: Record) -> Record:
    found = files_of(folder) if folder.is_dir() else []
    if len(found) != 1:
        raise InputError(f"{folder} must hold the copy of this example, and nothing else")
    origin = "paper" if stored.get("origin") == "paper" else "user"
    entry = {"name": name_of(found[0]), "origin": origin, "sha256": digest(found[0])} | examine(found[0])
    return dict(json.loads(json.dumps(entry)))


def _example_problems(stored: Record, found: Record) -> Iterator[str]:
    """An earlier release may have said less than `check` says today, but all that it proved must be true."""
    said, true = stored.get("result"), found["result"]
    if not isinstance(said, dict):
        yield "'example.result' is missing"
        return
    for name, record, keys in ("example", stored, _EXAMPLE_KEYS), ("example.result", said, _RESULT_KEYS):
        yield from (f"'{name}.{key}' is missing" for key in keys if key not in record)
    yield from differences({key: stored[key] for key in stored if key != "result"}, found, "example")
    yield from _verdict_problems(said, true)
    unchecked = {"verdict", "criterion"}
    if said.get("verdict") != true["verdict"] == "not_unique" and true["condition_number"] is None:
        unchecked.add("condition_number")  # A witness ends the work before it is computed.
    facts = {key: value for key, value in said.items() if key not in unchecked}
    is_todays = said.keys() == true.keys()
    yield from differences(facts, true, "example.result", None if is_todays else _EXACT)


def _verdict_problems(said: Record, true: Record) -> Iterator[str]:
    """An open verdict claims nothing. A settled one must be today's, by a criterion that can prove it.

    With more than three modes, a criterion that failed may pass on a grouping that was not reached.
    """
    verdict, criterion = said.get("verdict"), said.get("criterion")
    outcomes = {attempt["outcome"] for attempt in true["tried"] if attempt["criterion"] == criterion}
    proves = "inconclusive" if criterion is None else PROVES.get(str(criterion))
    if verdict not in ("inconclusive", true["verdict"]):
        yield _difference("example.result.verdict", verdict, true["verdict"])
    elif verdict != proves or (outcomes == {"failed"} and len(true["shape"]) <= 3):
        yield _difference("example.result.criterion", criterion, true["criterion"])

"""Checking examples.json against the copies of the examples that lie beside it.

Facts are compared, and never wording. An earlier release may have said less than `check` says today, or have
got there by another criterion, but all that it stated must be true.
"""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tensorid.errors import InputError
from tensorid.pipeline.paper.evidence import read_bounded
from tensorid.pipeline.paper.examples import digest, examine, files_of, name_of
from tensorid.pipeline.paper.records import FORMAT, Record
from tensorid.proofs.specific.order import PROVES

Check = Any
_MAX_BYTES = 1 << 26
_EXAMPLE_FIELDS = (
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
_RESULT_FIELDS = ("shape", "rank", "verdict", "criterion", "condition_number")
_WORDING = ("reason", "warnings", "generic", "tried", "summary", "left_out", "read", "doubts")
"""Text for people, and the diagnostic trail of attempts."""
_ESTIMATES = ("noise", "assumed_noise", "noise_limit", "error_degrees", "entangled_with", "status")
_OPEN: Record = {"locally_unique": None, "unique": None, "noise_limit": None, "entangled_with": []}
"""The value with which a field claims nothing."""


def audit_examples(results: Path, check: Check) -> Iterator[str]:
    """Read and check each copy again. The readers and the criteria have their own limits on size and work."""
    path, copies = results / "examples.json", results / "evidence" / "examples"
    text = read_bounded(path, _MAX_BYTES)
    entries = _entries(text, path)
    names = [number for number, line in enumerate(text.splitlines(), 1) if re.match(r' {3}"name":', line)]
    if (count := len(files_of(copies))) != len(entries):
        raise InputError(f"{path}:1: lists {len(entries)} examples, but {copies} holds {count}")
    for index, stored in enumerate(entries):
        place = f"{path}:{names[index] if index < len(names) else 1}"
        try:
            found = _recompute(copies / str(index + 1), stored, check)
        except InputError as error:
            yield f"{place}: {error}"
            continue
        yield from (f"{place}: {problem}" for problem in _problems(stored, found))


def _entries(text: str, path: Path) -> list[Record]:
    try:
        document = json.loads(text)
        version, entries = document["format"], document["examples"]
        sound = isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}:{getattr(error, 'lineno', 1)}: not a list of examples") from None
    if version != FORMAT or not sound:
        raise InputError(f"{path}:1: not a list of examples in format {FORMAT}; is it from a newer tensorid?")
    return list(entries)


def _recompute(folder: Path, stored: Record, check: Check) -> Record:
    found = files_of(folder) if folder.is_dir() else []
    if len(found) != 1:
        raise InputError(f"{folder} must hold the copy of this example, and nothing else")
    origin = "paper" if stored.get("origin") == "paper" else "user"
    entry = {"name": name_of(found[0]), "origin": origin, "sha256": digest(found[0])} | examine(found[0])
    return dict(json.loads(json.dumps(entry)))


def _problems(stored: Record, found: Record) -> Iterator[str]:
    said, true = stored.get("result"), found["result"]
    if not isinstance(said, dict):
        yield "'example.result' is missing"
        return
    for name, record, fields in (
        ("example", stored, _EXAMPLE_FIELDS),
        ("example.result", said, _RESULT_FIELDS),
    ):
        yield from (f"'{name}.{field}' is missing" for field in fields if field not in record)
    yield from _verdict_problems(said, true)
    unchecked = {"verdict", "criterion", *_WORDING}
    if said.get("verdict") != true["verdict"] == "not_unique" and true["condition_number"] is None:
        unchecked.add("condition_number")  # A witness ends the work before it is computed.
    facts = {field: value for field, value in said.items() if field not in unchecked}
    if "noise_source" not in said and (true.get("nonnegative") or true.get("noise_source") == "file"):
        facts = _without_estimates(facts)
    yield from _differences(stored | {"result": facts}, found, "example")


def _without_estimates(value: Any) -> Any:
    """An earlier release's estimates assumed no constraint, and no noise that the file states."""
    if isinstance(value, dict):
        return {field: _without_estimates(each) for field, each in value.items() if field not in _ESTIMATES}
    return list(map(_without_estimates, value)) if isinstance(value, list) else value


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


def _differences(stored: Any, found: Any, name: str) -> Iterator[str]:
    """Where a stored value is not the recomputed one. A field that was not stored claims nothing."""
    if isinstance(stored, dict) and isinstance(found, dict):
        for field, value in stored.items():
            if field not in found:
                yield f"{f'{name}.{field:.40}'!r} is there, but nothing supports it"
            elif field not in _OPEN or value != _OPEN[field]:
                yield from _differences(value, found[field], f"{name}.{field}")
    elif isinstance(stored, list) and isinstance(found, list) and len(stored) == len(found):
        for number, pair in enumerate(zip(stored, found, strict=True), 1):
            yield from _differences(*pair, f"{name}.{number}")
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

"""The experiments that a table rests on: recorded by the workflow, and replayed by the audit.

A table is a function of `ask`, which answers one experiment at a time. The workflow hands it a `Recorder`,
which looks for good points. The audit hands it a `Replayer`, which takes only the recipe for the points from
the evidence file, and computes every rank again.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tensorid.errors import InputError
from tensorid.pipeline.certificates.format import parse
from tensorid.pipeline.paper.records import FORMAT, Record
from tensorid.proofs.certificates import Certificate, examine, points_of
from tensorid.proofs.field.primes import MAX_PRIME, primes_below, require_modulus
from tensorid.proofs.general.search import prove
from tensorid.proofs.varieties.shapes import Shape

_MAX_SEED = 2**63 - 1

PRIME = next(primes_below(2**21, one_modulo=4))

_MIN_PRIME = 2**20
"""The tables also record where a test fails. In a small field that would be no more than bad luck."""

MAX_FILE_BYTES = 1 << 22
"""Many times the size of any table or evidence file that the workflow writes."""


class Sampling(NamedTuple):
    """The keys of the workflow's config that decide which points are drawn."""

    seed: int = 0
    method: str = "auto"


class Experiment(NamedTuple):
    """A kind of computation. Its answer holds the recipe for its points, and the ranks found at them."""

    name: str
    run: Callable[[Record, Sampling], Record]
    replay: Callable[[Record, Record], Record]
    """From the question and a stored answer to the true answer for that recipe; ValueError if unfit."""


Ask = Callable[[Experiment, Record], Record]


class Recorder:
    """Runs each experiment once, and keeps the evidence."""

    def __init__(self, sampling: Sampling) -> None:
        self._sampling = sampling
        self._lines: dict[str, Record] = {}

    def __call__(self, experiment: Experiment, question: Record) -> Record:
        name = _name(experiment.name, question)
        if name not in self._lines:
            answer = experiment.run(question, self._sampling)
            heading = {"format": FORMAT, "experiment": experiment.name, "question": question}
            self._lines[name] = heading | {"answer": answer}
        return self._lines[name]["answer"]

    def evidence(self) -> str:
        """The text of the evidence file."""
        return "".join(json.dumps(line) + "\n" for line in self._lines.values())


class Replayer:
    """Answers by recomputing the lines of an evidence file. Raises InputError if it has no usable line."""

    def __init__(self, path: Path) -> None:
        self.problems: list[str] = []
        self._path = path
        self._stored: dict[str, tuple[int, Record]] = {}
        self._answers: dict[str, Record] = {}
        for number, line in enumerate(read_bounded(path).splitlines(), 1):
            self._load(line, number)

    def __call__(self, experiment: Experiment, question: Record) -> Record:
        name = _name(experiment.name, question)
        if name not in self._answers:
            self._answers[name] = self._replay(experiment, question, name)
        return self._answers[name]

    def unused(self) -> list[str]:
        """A problem for each line that nothing has asked for, and that is therefore unchecked."""
        numbers = [number for name, (number, _) in self._stored.items() if name not in self._answers]
        return [f"{self._path}:{number}: no result rests on this line" for number in numbers]

    def _load(self, line: str, number: int) -> None:
        try:
            entry = json.loads(line)
            version = entry["format"]
            if type(version) is int and version > FORMAT:
                raise InputError(f"{self._path}:{number}: format {version} is from a newer tensorid")
            name, answer = _name(entry["experiment"], entry["question"]), entry["answer"]
            sound = version == FORMAT and isinstance(answer, dict)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError):
            sound = False
        if not sound:
            self.problems.append(f"{self._path}:{number}: not a line of evidence")
        elif name in self._stored:
            self.problems.append(f"{self._path}:{number}: repeats line {self._stored[name][0]}")
        else:
            self._stored[name] = number, answer

    def _replay(self, experiment: Experiment, question: Record, name: str) -> Record:
        if name not in self._stored:
            raise InputError(f"{self._path}: no line for {name}")
        number, stored = self._stored[name]
        try:
            answer: Record = json.loads(json.dumps(experiment.replay(question, stored)))
        except (OverflowError, ValueError) as error:
            raise InputError(f"{self._path}:{number}: {error}") from None
        for field in answer | stored:
            claimed, found = json.dumps(stored.get(field)), json.dumps(answer.get(field))
            if claimed != found:
                problem = f"{field!r:.40} is {claimed:.80}, but recomputing gives {found:.80}"
                self.problems.append(f"{self._path}:{number}: {problem}")
        return answer


def whole(answer: Record, field: str, least: int, most: int) -> int:
    """A number of a stored recipe, or ValueError if it is out of range."""
    value = answer.get(field)
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{field} must be a whole number from {least} to {most}, not {value!r:.40}")
    return value


def seed_and_prime(answer: Record) -> tuple[int, int]:
    """Those of a stored recipe, or ValueError."""
    prime = whole(answer, "prime", _MIN_PRIME, MAX_PRIME)
    require_modulus(prime)
    return whole(answer, "seed", 0, _MAX_SEED), prime


def read_bounded(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file that the audit does not trust."""
    if not path.is_file():
        raise InputError(f"{path}: missing")
    if path.stat().st_size > limit:
        raise InputError(f"{path}: larger than the limit of {limit:,} bytes")
    return path.read_text(encoding="utf-8", errors="replace")


def _name(experiment: str, question: Record) -> str:
    return f"{experiment} {json.dumps(question, sort_keys=True)}"


def certify(ask: Ask, shape: Shape, rank: int) -> Certificate:
    """Algorithm 3.1 as an experiment. Its answer is a certificate, which need not have passed."""
    return parse(json.dumps(ask(HESSIAN, {"shape": list(shape.dims), "rank": rank})).encode())


def _run_hessian(question: Record, settings: Sampling) -> Record:
    return prove(Shape.of(question["shape"]), question["rank"], settings.method, settings.seed).to_dict()


def _replay_hessian(question: Record, stored: Record) -> Record:
    """The shape and rank must be those of the question, so no stored number can make this large."""
    certificate = parse(json.dumps(stored).encode())
    if (list(certificate.shape), certificate.rank) != (question["shape"], question["rank"]):
        raise ValueError("the certificate is for another shape or rank than the question")
    found = examine(points_of(certificate), certificate.method).to_dict() | {"format": stored["format"]}
    return {key: found[key] for key in stored}  # An earlier format has fewer keys.


HESSIAN = Experiment("hessian", _run_hessian, _replay_hessian)

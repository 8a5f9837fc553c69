"""Where known programs keep a fit, and what they state about it. To add one, extend `PROGRAMS`."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from tensorid.reading.arrays import Axis, Labelled
from tensorid.reading.files.tree import Entry, Record, Unread, fields_of, number_in, numbers_in, texts_in
from tensorid.reading.limits import MAX_MODES
from tensorid.reading.model import Stated
from tensorid.reading.models.assemble import Stored
from tensorid.reading.names import plain
from tensorid.reading.options import Terms

# Given the record, the name of the fit in it, and the model so far: what else the record says about the fit.
Statement = Callable[[Record, str, Stored], Stated]


@dataclass(frozen=True, eq=False)
class Program:
    """One program's layout. Each text is a regular expression for the whole name of a field or a class.

    In the name of a field, `{}` stands for that of the factors.
    """

    name: str
    classes: str = ""
    """It is recognised by the class that the file declares,"""
    marks: str = ""
    """or by fields that are all there, with spaces between them."""
    factors: str = ""
    """The matrices, with spaces between them, or their list."""
    weights: str = ""
    terms: Terms = "columns"
    modes: tuple[str, ...] | str = ()
    """The names of the modes, or the field that has them."""
    labels: tuple[str, ...] = ()
    """The field with the labels of each mode."""
    explained: dict[str, Callable[[float], float]] = field(default_factory=dict)
    """Fields that state the fit, each with a function that gives the explained share of the squares."""
    squares: str = ""
    """The field with the residual sum of squares."""
    statement: Statement | None = None
    beside: str = ""
    """Other lists of matrices that it saves, which are no second fit."""

    def describe(self, stored: Stored, record: Record, fit: str, has_residual: bool) -> None:
        """Give the model what the record says about it. Not `has_residual`: that may be another fit's."""
        if has_residual or "{}" in self.squares:
            self._take_residual(stored, record, fit)
        if self.factors and len({f.shape[0 if self.terms == "rows" else -1] for f in stored.factors}) == 1:
            stored.terms, stored.is_vouched_for = self.terms, True
        titles = texts_in(record.fields.get(self.modes)) if isinstance(self.modes, str) else self.modes
        for mode, factor in enumerate(stored.factors if self.terms == "columns" else ()):
            labels = texts_in(record.fields.get(self.labels[mode])) if mode < len(self.labels) else ()
            title = titles[mode] if len(titles) == len(stored.factors) else factor.rows.title
            rows = Axis(title, labels if (len(labels),) == factor.shape[:1] else factor.rows.labels)
            stored.factors[mode] = replace(factor, axes=(rows, *factor.axes[1:]))
        if self.statement:
            stored.stated = self.statement(record, fit, stored)

    def _take_residual(self, stored: Stored, record: Record, fit: str) -> None:
        squares = number_in(record.fields.get(self.squares.format(fit)))
        if squares is not None and squares >= 0:
            stored.squares = squares
        for pattern, share_of in self.explained.items():
            value = number_in(record.fields.get(pattern.format(fit)))
            if value is not None and 0 < (share := share_of(value)) <= 1:
                # The residual of a least-squares fit is orthogonal to the model.
                stored.stated = Stated(noise=math.sqrt((1 - share) / share))
                return


def _matching(entry: Entry, pattern: str) -> list[Entry]:
    return [part for part in entry.children() if part.node is not None and re.fullmatch(pattern, part.name)]


def _percent(value: float) -> float:
    return value / 100


def _multiway(record: Record, fit: str, stored: Stored) -> Stated:
    """`const` has a word for each mode. staRdom divides each sample by a scale, and keeps those."""
    count, stated = len(stored.factors), stored.stated
    words = texts_in(record.fields.get("const"))[:count]
    if len(words) in (1, count):
        words *= count // len(words)
        modes = [m for m, word in enumerate(words) if re.search("non|^(mosm|smpe|unpe|unsm)no|unsmpn", word)]
        others = [f"{w} in mode {m}" for m, w in enumerate(words, 1) if w not in ("uncons", "nonneg", "0")]
        stated = replace(stated, nonnegative=tuple(modes), constraints=tuple(others))
    for name, word in (("fixed", "fixed loadings"), ("struc", "a fixed pattern of zeros")):
        flags = texts_in(record.fields.get(name))[:count]
        others = [f"{word} in mode {mode}" for mode, flag in enumerate(flags, 1) if flag in ("True", "1")]
        stated = replace(stated, constraints=(*stated.constraints, *others))
    scales = numbers_in(record.attributes.get("norm_factors"))
    return replace(stated, samples=0, sample_scales=scales) if scales else stated


def _mcr(record: Record, fit: str, stored: Stored) -> Stated:
    stated = _multiway(record, fit, stored)
    return replace(stated, constraints=(*stated.constraints, "a regression on the scores"))


def _dreem(record: Record, fit: str, stored: Stored) -> Stated:
    """`nonnegativity1` is for mode 1 alone. Reversing the normalisation leaves the stated fit stale."""
    stated = replace(stored.stated, samples=0)
    if any("revers" in text.lower() for text in texts_in(record.fields.get(f"{fit}preprocess"))):
        stored.squares, stated = None, replace(stated, noise=None)
    if not (word := "".join(texts_in(record.fields.get(f"{fit}constraints"))).lower()):
        return stated
    named = [int(digit) - 1 for digit in re.findall("[1-9]", word)]
    modes = [mode for mode in range(len(stored.factors)) if "nonneg" in word and mode in (named or [mode])]
    is_plain = re.fullmatch(r"nonneg[a-z]*\d*|unconstrained|none", word)
    return replace(stated, nonnegative=tuple(modes), constraints=() if is_plain else (word,))


def _n_way(record: Record, fit: str, stored: Stored) -> Stated:
    """`err` covers only the observed entries, so it is scaled up to all of them if the data are there."""
    data = record.fields.get("X")
    size = math.prod(factor.shape[0] for factor in stored.factors)
    is_data = isinstance(data, Labelled) and data.values.dtype.kind == "f" and data.values.size == size
    if stored.squares and isinstance(data, Labelled) and is_data:
        stored.squares *= size / max(1, int(np.isfinite(data.values).sum()))
    return stored.stated


def _latent_classes(record: Record, fit: str, stored: Stored) -> Stated:
    people = number_in(record.fields.get("N"))
    return Stated(latent_classes=True, observations=int(people) if people and people > 0 else None)


def _own_fit(record: Record, fit: str, stored: Stored) -> Stated:
    def modes(name: str) -> tuple[int, ...]:
        numbers = numbers_in(record.fields.get(name))
        return tuple(int(mode) - 1 for mode in numbers if 1 <= mode <= len(stored.factors))

    samples, center, scale = (next(iter(modes(name)), None) for name in ("samples", "center", "scale"))
    noise = number_in(record.fields.get("relative_residual"))
    stated = Stated(noise=noise, nonnegative=modes("nonnegative"), samples=samples)
    return replace(stated, center=center, scale=scale, groups=texts_in(record.fields.get("groups")))


def _samples_in(mode: int) -> Statement:
    return lambda record, fit, stored: replace(stored.stated, samples=mode)


_MULTIWAY = Program(
    "multiway or staRdom",
    classes="parafac|feemparafac",
    factors="A B C D?",
    explained={"Rsq": float},
    squares="SSE",
    statement=_multiway,
)
_POLCA = Program(
    "poLCA",
    classes="polca",
    marks="P posterior|llik",
    factors="probs",
    weights="P",
    terms="rows",
    statement=_latent_classes,
    beside=r"probs\..*",
)
PROGRAMS = (
    _MULTIWAY,
    replace(_MULTIWAY, name="multiway", classes="cpd", factors="A"),
    # D and W are regression matrices.
    Program("multiway's mcr", classes="mcr", factors="A B C", statement=_mcr),
    # Its Rsq is that of the fit before it was made symmetric.
    Program(
        "multiway's indscal",
        classes="indscal",
        factors="B B C",
        modes=("B", "B again", "C"),
        squares="SSE",
        statement=_samples_in(2),
    ),
    Program(
        "ThreeWay",
        marks="tripcos",
        factors="A B C",
        explained={"fp": _percent, "fit": _percent},
        beside="[ABC](full|s?[12]|int)",
    ),
    Program(
        "rTensor",
        marks="lambdas norm_percent",
        factors="U",
        weights="lambdas",
        explained={"norm_percent": lambda fit: 1 - (1 - fit / 100) ** 2},
    ),
    Program(
        "parafac4microbiome", marks="varExp|SSE", factors="Fac", explained={"varExp": _percent}, squares="SSE"
    ),
    _POLCA,
    replace(_POLCA, name="Mplus", classes="mplus", marks=""),
    Program(
        "drEEM",
        marks=r"Em|Model\d+(percentexpl|err)",
        factors=r"Model\d+",
        modes=("sample", "Em", "Ex"),
        labels=("filelist", "Em", "Ex"),
        explained={"{}percentexpl": _percent},
        squares="{}err",
        statement=_dreem,
        beside=r"Split\w*|Val_\w+|Model\d+\D\w*",
    ),
    Program("OpenFluor", classes="openfluor", factors="scores E[xm]", statement=_samples_in(0)),
    Program(
        "the N-way toolbox", marks="err it|corcondia", factors="Factors", squares="err", statement=_n_way
    ),
    Program("the Tensor Toolbox", classes="ktensor", factors="u", weights="lambda"),
    Program("a list of products", classes="scheme", factors="u v w"),
    Program(
        "tensorid fit",
        marks="tensorid_fit",
        factors=r"factor\d+",
        weights="weights",
        modes="mode_names",
        labels=tuple(f"labels{mode}" for mode in range(MAX_MODES)),
        statement=_own_fit,
    ),
)
# Whatever wrote it, a fit may state its residual as multiway does.
ANY_PROGRAM = Program("", explained={"Rsq": float, "fp": _percent, "varExp": _percent}, squares="SSE")

_CP_KINDS = "ktensor|parafac|feemparafac|cpd?|candecomp|polca"
_PLAIN_KINDS = "|list|workbook|tables|openfluor"
# Each class or type of model that is not CP, and what to call it.
_OTHER_KINDS = {
    r"ttensor|n?n?tucker\w*|hosvd|hooi|t3": "a Tucker model",
    r"tt|tttensor|ttmatrix|tensortrain|tensorring": "a tensor train",
    r"parafac2\w*|sca": "a PARAFAC2 model",
    r"symktensor": "a symmetric model, which stores a repeated factor once",
}
_DATA_CLASSES = "dataset|(sp)?tensor|eem(list)?"


def fits_in(entry: Entry) -> list[tuple[Program, Entry, list[Entry]]]:
    """If a known program wrote this record: for each fit in it, what holds the factors, and the factors."""
    if not isinstance(entry.node, Record):
        return []
    for program in PROGRAMS:
        is_marked = program.marks and all(_matching(entry, mark) for mark in program.marks.split())
        if not is_marked and not (program.classes and re.fullmatch(program.classes, _kinds(entry)[0])):
            continue
        found = [(_matching(entry, pattern), pattern) for pattern in program.factors.split()]
        parts = [part for matches, _ in found for part in matches]
        is_loose = len(parts) > 1 and not parts[0].children()
        fits = [(entry, parts)] if is_loose else [(part, part.children()) for part in parts]
        fits = [f for f in fits if f[1][1:] and all(isinstance(e.node, Labelled | Unread) for e in f[1])]
        if fits and all(matches or pattern.endswith("?") for matches, pattern in found):
            return [(program, holder, factors) for holder, factors in fits]
    return []


def _kinds(entry: Entry) -> list[str]:
    """The class of a record, and the types of model that its fields state."""
    fields = ("modeltype", "model", "type", "method", "decomposition", "class", "format")
    stated = [
        node[0] for name in fields if isinstance(node := fields_of(entry.node).get(name), tuple) and node
    ]
    own = [entry.node.kind] if isinstance(entry.node, Record) else []
    return [plain(kind).replace("-", "") for kind in (*own, *stated)]


def declares_cp(entry: Entry) -> bool:
    """Whether the file says that this record is a CP model."""
    is_own = "tensorid_fit" in fields_of(entry.node)
    return is_own or any(re.fullmatch(_CP_KINDS, kind) for kind in _kinds(entry))


def declared_otherwise(entries: list[Entry]) -> str:
    """The first of these records that the file says is no CP model, and what it is, for a refusal."""
    for entry in entries:
        kinds, where = _kinds(entry), entry.path or "the file"
        if not kinds or re.fullmatch(_CP_KINDS, kinds[0]):
            continue
        if re.fullmatch(_DATA_CLASSES, kinds[0]):
            return f"{where} is data, not a model"
        for kind, (pattern, meaning) in product(kinds, _OTHER_KINDS.items()):
            if re.fullmatch(pattern, kind):
                return f"{where} is {meaning}"
    return ""


def unknown_kind(entry: Entry) -> str:
    """The class or the type of model that a record declares, if tensorid does not know it."""
    if not isinstance(entry.node, Record):
        return ""
    known = "|".join([_PLAIN_KINDS, _CP_KINDS, *(program.classes for program in PROGRAMS)])
    kinds = [entry.node.kind, *map(plain, texts_in(entry.node.fields.get("modeltype")))]
    return next((kind for kind in kinds if not re.fullmatch(known, kind)), "")

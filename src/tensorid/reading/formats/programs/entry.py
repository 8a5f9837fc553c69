"""How a program is declared. Every text is a regular expression for the whole name of a field or a class."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from tensorid.reading.decomposition.names import plain
from tensorid.reading.decomposition.stored import Axis, Model, Stated
from tensorid.reading.formats.options import Mark, Terms
from tensorid.reading.formats.tree import Entry, Record, Tree, numbers_in, texts_in


@dataclass(frozen=True, eq=False)
class Program:
    """Where one program keeps the parts of a fit. In the name of a field, `{}` is that of the factors."""

    name: str
    classes: str = ""  # It is recognised by the class that the file declares,
    marks: str = ""  # or by fields that are all there, with spaces between them,
    files: str = ""  # or by the names of its files, which are bare tables of numbers,
    text: str = ""  # or by a search of its text, which `parse` then turns into a tree.
    parse: Callable[[str, str, Mark | None], Tree] | None = None
    factors: str = ""  # The matrices, with spaces between them, or their list. Else the rule finds them.
    weights: str = ""
    terms: Terms = "columns"
    modes: tuple[str, ...] | str = ()  # The names of the modes, or the field that has them.
    labels: tuple[str, ...] = ()  # The field with the labels of each mode.
    # Fields that state the fit, each with a function that makes it the explained share of the data's squares.
    explained: dict[str, Callable[[float], float]] = field(default_factory=dict)
    squares: str = ""  # The residual sum of squares.
    constraints: str = ""  # A word for each mode, or one for all,
    nonnegative: str = ""  # and the words that mean non-negative.
    stated: Callable[[Record], Stated] = lambda record: Stated()  # Whatever else the file says of the fit,
    reads: str = ""  # and the fields that say it.
    beside: str = ""  # Other arrays that it is known to save, which are no modes.
    data: Callable[[Entry], Tree] | None = None  # Its measurements as an array, if this entry holds them.
    note: str = ""

    def declares(self, entry: Entry) -> bool:
        """Whether the record has one of the classes. A field that names one says nothing of the layout."""
        kinds = kinds_of(entry)[: 1 if self.factors else None]
        return bool(self.classes) and any(re.fullmatch(self.classes, kind) for kind in kinds)

    def recognises(self, entry: Entry) -> bool:
        marks = self.marks.split() if isinstance(entry.node, Record) else []
        return self.declares(entry) or (bool(marks) and all(matching(entry, mark) for mark in marks))

    def describe(self, model: Model, record: Record, fit: str) -> list[str]:
        """Give the model what the record says about the fit. Returns the fields that were used."""
        fields, count, used = record.fields, len(model.factors), [*self.labels, *self.reads.split()]
        stated = self.stated(record)
        for pattern in (*self.explained, self.squares):
            name = pattern.format(fit)
            if stated.noise is None and len(found := numbers_in(fields.get(name))) == 1 and found[0] >= 0:
                if pattern == self.squares:
                    model.stated_squares = found[0]
                elif not 0 < (share := self.explained[pattern](found[0])) <= 1:
                    continue
                else:  # The residual of a least-squares fit is orthogonal to the model.
                    stated = replace(stated, noise=math.sqrt((1 - share) / share))
                stated, used = replace(stated, noise_field=name), [*used, name]
        if len(kinds := texts_in(fields.get(self.constraints.format(fit)))) in (1, count):
            modes = (m for m in range(count) if re.search(self.nonnegative, kinds[m % len(kinds)]))
            stated = replace(stated, nonnegative=tuple(modes))
        titles = texts_in(fields.get(self.modes)) if isinstance(self.modes, str) else self.modes
        for mode, factor in enumerate(model.factors if self.terms == "columns" else ()):
            labels = texts_in(fields.get(self.labels[mode])) if mode < len(self.labels) else ()
            labels = labels if len(labels) == len(factor.values) else factor.rows.labels
            rows = Axis(titles[mode] if len(titles) == count else factor.rows.title, labels)
            model.factors[mode] = replace(factor, axes=(rows, factor.columns))
        if self.factors and len({f.values.shape[-(self.terms == "columns")] for f in model.factors}) == 1:
            model.terms = self.terms
        model.stated = stated
        model.notes += filter(None, [self.note])
        return used


def matching(entry: Entry, pattern: str) -> list[Entry]:
    """The fields whose names match, in the order of the file."""
    return [part for part in entry.children() if part.node is not None and re.fullmatch(pattern, part.name)]


def kinds_of(entry: Entry) -> list[str]:
    """The class of a record, and the type of model that a field of it states."""
    if not isinstance(entry.node, Record):
        return []
    fields = ("modeltype", "model", "type", "method", "decomposition", "class", "format")
    stated = [entry.node.fields.get(name) for name in fields]
    return [plain(kind).replace("-", "") for kind in (entry.node.kind, *stated) if isinstance(kind, str)]


def percent(value: float) -> float:
    return value / 100

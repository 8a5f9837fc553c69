"""Matrices that could be the factors of one model, and what stands beside them."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property

from tensorid.reading.decomposition.frames import shared_dimension
from tensorid.reading.decomposition.stored import listing, size_of
from tensorid.reading.formats.choice.words import says_aside, says_factors
from tensorid.reading.formats.programs.entry import Program
from tensorid.reading.formats.tree import Array, Entry, Key, is_wide, items_of, shape_of


@dataclass(eq=False)
class Candidate:
    """`factors` are children of `holder`: all that it holds if `whole`, else those picked out by their names.

    `weak` means that little but their sizes speaks for them. `objection` says what else they seem to be, and
    `covers` lists the parts that then belong to that other thing. `program` is the known one that wrote them.
    """

    holder: Entry
    factors: list[Entry]
    whole: bool = False
    weak: bool = False
    weights: Entry | None = None
    objection: str = ""
    covers: list[Key] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    program: Program | None = None
    is_spelt_out: bool = False

    @cached_property
    def shapes(self) -> list[tuple[int, ...]]:
        """The sizes of the factors, with a vector as a column."""
        shapes = [entry.node.shape for entry in self.factors if isinstance(entry.node, Array)]
        return [(*shape, 1) if len(shape) == 1 else shape for shape in shapes]

    @property
    def ranks(self) -> list[int]:
        """The numbers of terms that fit all the factors: by columns first, then by rows."""
        matrices = [shape for shape in self.shapes if len(shape) == 2]
        return [matrices[0][axis] for axis in (1, 0) if len({shape[axis] for shape in matrices}) == 1]

    @property
    def is_rank_one(self) -> bool:
        return not any(is_wide(entry.node) for entry in self.factors)

    @property
    def is_uniform(self) -> bool:
        """Whether the factors all have one size, as the slices of an array do."""
        return len(set(self.shapes)) == 1

    @property
    def home(self) -> Entry:
        """The record or list that holds the whole model, its weights included."""
        return self.holder.parent if self.whole and self.holder.parent else self.holder

    @cached_property
    def beside(self) -> list[Entry]:
        """What stands beside the factors. The other items of a long list are other models, and do not."""
        home, own = self.home, {self.holder.key, *(entry.key for entry in self.factors)}
        is_long_list = len(items_of(home.node)) > 2
        near = [] if is_long_list else home.children()
        if home is not self.holder:
            near = [*self.holder.children(), *near]
        return [entry for entry in near if entry.key not in own]

    @property
    def is_declared(self) -> bool:
        """Whether the file gives the model a class that is CP."""
        return bool(self.program and self.program.declares(self.home))

    @property
    def is_aside(self) -> bool:
        """Whether the names are those of starting values or diagnostics. A program's factors never are."""
        is_named = any(map(says_aside, self.holder.key[-2:])) or all(says_aside(e.name) for e in self.factors)
        return is_named and not (self.program and self.program.factors)

    @property
    def is_extra(self) -> bool:
        """Whether this is likelier something that a fit keeps than its factors."""
        are_slices = self.whole and self.is_uniform and not says_factors(self.name)
        return self.is_aside or (are_slices and not (self.program and self.program.factors))

    def lies_in(self, fit: "Candidate") -> bool:
        """Whether this is something that a known program keeps inside another fit."""
        size, key = len(fit.home.key), self.factors[0].key
        if fit is self or not fit.program or key[:size] != fit.home.key:
            return False
        is_known = re.fullmatch(fit.program.beside, key[size])
        return bool(is_known) or (fit.is_declared and (len(self.home.key) > size or self.is_extra))

    @property
    def name(self) -> str:
        """The name of the list of factors, or of the nearest thing that holds it and has a name."""
        return next((part for part in reversed(self.holder.key) if not _is_position(part)), "")

    def key(self, alone: bool = True) -> str:
        """What `--key` takes to choose this. `alone`: no other candidate has the same holder."""
        if self.holder.key and (self.whole or alone):
            return self.holder.path
        return ",".join(entry.path for entry in self.factors)

    def describe(self, key: str) -> str:
        return f"{key} ({listing(list(map(size_of, self.shapes)))})"

    @property
    def entries(self) -> int:
        return sum(math.prod(shape_of(entry.node)) for entry in self.factors)


def agree(factors: list[Entry]) -> bool:
    """Whether the arrays have a number of columns, a number of rows or a named dimension in common."""
    titles = [entry.node.titles for entry in factors if isinstance(entry.node, Array)]
    return bool(factors) and bool(Candidate(factors[0], factors).ranks or shared_dimension(titles))


def _is_position(part: str) -> bool:
    return part.removeprefix("row").removeprefix("column").isdecimal()

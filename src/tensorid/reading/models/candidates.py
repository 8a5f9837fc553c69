"""The sets of matrices in a tree that could be a CP model, and what speaks against each."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from tensorid.reading import names
from tensorid.reading.account import listing
from tensorid.reading.arrays import Axis, Labelled
from tensorid.reading.files.tree import Entry, Record, Unread, fields_of, items_of, number_in, shape_of
from tensorid.reading.limits import MAX_SIDE_BY_SIDE
from tensorid.reading.models import programs
from tensorid.reading.models.assemble import period_of, runs_through_terms, shared_dimension
from tensorid.reading.models.factor_tables import Sketch

_LIST_NAMES = ("factors", "factor_matrices", "fac", "loads", "loadings", "probs")


@dataclass(eq=False)
class Candidate:
    """`factors` are children of `holder`: all that it holds if `is_whole`, else some, picked by name."""

    holder: Entry
    factors: list[Entry]
    is_whole: bool = False
    program: programs.Program | None = None
    weights: Entry | None = None
    parts: list[Entry] = field(default_factory=list)
    """If it is another kind of model: its core or its slices, which are then no model of their own."""

    @property
    def shapes(self) -> list[tuple[int, ...]]:
        """The sizes of the factors, with a vector as a column."""
        return [(*entry.shape, 1)[:2] for entry in self.factors if entry.shape]

    @property
    def home(self) -> Entry:
        """The record or list that holds the whole model, its weights included."""
        return self.holder.parent if self.is_whole and self.holder.parent else self.holder

    @cached_property
    def beside(self) -> list[Entry]:
        """What stands beside the factors. The other items of a long list are other models, and do not."""
        own = {self.holder.key, *(entry.key for entry in self.factors)}
        near = [] if len(items_of(self.home.node)) > 2 else self.home.children()
        return [entry for entry in near if entry.key not in own and entry.node is not None]

    @property
    def name(self) -> str:
        """The name of the list of factors, or of the nearest thing that holds it and has a name."""
        named = [part for part in self.holder.key if not names.means(part, r"(row|column)?\d+")]
        return named[-1] if named else ""

    @property
    def key(self) -> str:
        """What `--key` takes to name these very matrices."""
        return self.holder.path if self.is_whole and self.holder.key else listed(self.factors)

    @cached_property
    def declared(self) -> str:
        """What the file declares this to be, if that is no CP model."""
        if self.program or programs.declares_cp(self.home):
            return ""
        return programs.declared_otherwise(self.holder.lineage())

    @cached_property
    def objection(self) -> str:
        """Why this seems to be no CP model, if it does."""
        return self.declared or _other_model(self) or _core(self) or _raw_data(self)


def listed(entries: list[Entry]) -> str:
    """The key that names these entries one by one."""
    return ",".join(entry.path for entry in entries)


def axes_of(entry: Entry) -> tuple[Axis, Axis]:
    """The rows and the columns of an array. A damaged table has its headings for columns."""
    if isinstance(entry.node, Labelled):
        return entry.node.rows, entry.node.columns
    return Axis(), Axis("", entry.node.words if isinstance(entry.node, Unread) else ())


def ranks_of(factors: list[Entry]) -> list[int]:
    """The numbers of terms that fit all these arrays: by columns first, then by rows."""
    shapes = [(*entry.shape, 1)[:2] for entry in factors if entry.shape]
    return [shapes[0][axis] for axis in (1, 0) if len({shape[axis] for shape in shapes}) == 1]


def agree(factors: list[Entry]) -> bool:
    """Whether the arrays have a number of columns, a number of rows or a named dimension in common."""
    return bool(ranks_of(factors) or shared_dimension(list(map(axes_of, factors))))


def is_array(entry: Entry) -> bool:
    """Whether the entry is a matrix, a vector or a number."""
    return isinstance(entry.node, Labelled | Unread) and len(entry.shape) in (1, 2)


def is_wide(entry: Entry) -> bool:
    """Whether the entry is a matrix that is not just one row or one column."""
    return is_array(entry) and len(entry.shape) == 2 and min(entry.shape) > 1


def is_weights(entry: Entry) -> bool:
    """Whether the entry is by its name the weights of some model."""
    name = entry.name
    return name.lower() in names.WEIGHT_NAMES or (names.is_weights_name(name) and not is_wide(entry))


def is_aside(entry: Entry) -> bool:
    """Whether the file shows that an entry is no factor: it is hidden, is so named, or describes terms."""
    rows, columns = axes_of(entry)
    is_called_factor = names.mentions(entry.name, "loadings?|scores?")
    is_named_so = names.mentions(entry.name, names.ASIDE) and not is_called_factor
    has_terms_twice = runs_through_terms(rows) and (runs_through_terms(columns) or rows == columns)
    is_summary = bool(rows.labels) and all(map(names.is_summary, rows.labels))
    return entry.is_hidden or is_named_so or has_terms_twice or is_summary


def marks_of(entry: Entry) -> set[str]:
    """What a matrix shares with the other factors of its model: a dimension, or the names of its columns."""
    rows, columns = axes_of(entry)
    if rows.title and columns.title and not isinstance(entry.node, Sketch):
        return {rows.title, columns.title}
    terms = rows if runs_through_terms(rows) else columns
    if names.are_automatic(terms.labels):
        return {f"{len(terms.labels)} numbered columns"} if terms.labels else set()
    return set(map(names.plain, terms.labels))


def find_candidates(root: Entry) -> list[Candidate]:
    """Every candidate, in the order of the file. A known program's factors are in no other."""
    found: list[Candidate] = []
    taken: set[tuple[str, ...]] = set()
    for entry in root.walk():
        for program, holder, own in programs.fits_in(entry):
            found.append(Candidate(holder, own, holder is not entry, program))
            taken.update(factor.key for factor in own)
        parts = [part for part in entry.children() if part.key not in taken]
        if not 1 < len(parts) <= MAX_SIDE_BY_SIDE:
            continue
        if items_of(entry.node) or (entry.name.lower() in _LIST_NAMES and not any(map(is_weights, parts))):
            has_arrays = any(isinstance(part.node, Labelled) for part in parts)
            if all(map(_is_part, parts)) and (has_arrays or entry.name.lower() in _LIST_NAMES):
                found.append(Candidate(entry, parts, is_whole=True))
        else:
            parts = [part for part in parts if _is_part(part) and not is_weights(part)]
            for group in _series(parts) or _alike(parts, entry):
                size = period_of([part.shape[:1] for part in group]) or 1
                found += (Candidate(entry, group[at : at + size]) for at in range(0, len(group), size))
    # In a (weights, factors) pair, the model is the second half.
    return [
        c for c in found if len(c.factors) > 2 or not c.factors[1].children() or len(c.factors[0].shape) > 2
    ]


def _is_part(entry: Entry) -> bool:
    """Whether the entry could be a factor, or what another kind of model has in the place of one."""
    if items := items_of(entry.node):
        return all(len(shape_of(item)) > 1 for item in items)
    return bool(entry.shape) or isinstance(entry.node, Unread)


def _series(parts: list[Entry]) -> list[list[Entry]]:
    """Sets such as A, B, C and U1, U2, U3. Where two cross, as among A1, B1, A2, B2, the likelier stays."""
    by_name = {part.name: part for part in parts if not part.is_hidden}
    groups = [_trimmed([by_name[name] for name in run]) for run in names.find_series(list(by_name))]
    groups.sort(key=lambda group: (not agree(group), len({part.shape for part in group}) == 1))
    kept, taken = [], set[str]()
    for own in ({part.name for part in group} for group in groups if len(group) > 2):
        if taken.isdisjoint(own):
            kept.append([part for part in parts if part.name in own])
            taken |= own
    return kept


def _trimmed(members: list[Entry]) -> list[Entry]:
    """A series without the weights and the data that only happen to continue it."""
    # np.savez numbers all that it gets.
    if members[0].name.startswith("arr_") and any(map(is_wide, members)):
        matrices = [member for member in members if len(member.shape) in (0, 2)]
        return matrices if len(matrices) > 2 else [member for member in members if len(member.shape) != 1]
    while len(members) > 3 and (last := members[-1]).shape and not last.name[-1].isdigit():
        is_alike = len(last.shape) == len(members[0].shape) and agree(members)
        is_setting = getattr(last.node, "is_padded", False) and math.prod(last.shape) in ranks_of(members)
        if (is_alike and not is_setting) or (is_wide(last) and last.name not in ("X", "Y")):
            break
        members = members[:-1]
    return members


def _alike(parts: list[Entry], holder: Entry) -> list[list[Entry]]:
    """Matrices that share their headings or a dimension, or are called factors, or else all the matrices."""
    arrays = [part for part in parts if not part.shape or (is_array(part) and math.prod(part.shape) > 1)]
    main = [part for part in arrays if not is_aside(part)]
    arrays = main if len(main) > 2 else [part for part in arrays if part.shape]
    groups: dict[str, list[Entry]] = defaultdict(list)
    for part in arrays:
        for mark in sorted(marks_of(part)):
            groups[mark].append(part)
    if shared := [group for group in groups.values() if len(group) > 2]:
        # A table that has only some of the names lacks a term, and must not be left out for that.
        return [max(shared, key=len)]
    matrices = [part for part in arrays if len(part.shape) == 2]
    called = [part for part in matrices if names.mentions(part.name, names.FACTOR)]
    wide = [part for part in matrices if is_wide(part)]
    is_padded = any(getattr(part.node, "is_padded", False) for part in matrices)
    group = wide if wide and (is_padded or not agree(matrices)) else matrices or arrays
    group = called if len(called) > 2 else group
    return [group] if len(group) > 2 or (len(group) == len(parts) == 2 and not holder.key) else []


def _other_model(candidate: Candidate) -> str:
    """Signs in the factors or beside them of PARAFAC2, a tensor train, or a model that is not understood."""
    home, heights = candidate.home, [shape[0] for shape in candidate.shapes]
    if odd := [entry for entry in candidate.factors if entry.children() or len(entry.shape) > 2]:
        candidate.parts += candidate.factors
        return f"{odd[0].path} is not one matrix, as in a Tucker model, a tensor train or PARAFAC2"
    if isinstance(home.node, Record) and home.node.objection:
        return home.node.objection
    if not candidate.program and (kind := programs.unknown_kind(home)):
        return f"{home.path or 'the file'} has the class {kind}, which is not known to be a CP model"
    for entry in candidate.beside:
        is_one_each = len(entry.shape) == 3 or len(entry.children()) in heights
        if names.means(entry.name, "projections?|[pq]") and is_one_each and not programs.declares_cp(home):
            candidate.parts.append(entry)
            return f"the factors stand beside projections, {entry.path}, as in PARAFAC2"
        if entry.name == "z2" and entry.node in (("True",), ("true",)):
            return "z2 is true, so the entries are residues modulo 2, and not the numbers that they look like"
    return ""


def _core(candidate: Candidate) -> str:
    """An array beside the factors with one index for each of their columns, whatever it is called."""
    are_vectors = not any(map(is_wide, candidate.factors))
    if programs.declares_cp(candidate.home) or (are_vectors and _raw_data(candidate)):
        return ""
    heights, widths = ([shape[axis] for shape in candidate.shapes] for axis in (0, 1))
    # A Tucker factor is not wider than high, and a Tucker model has no weights.
    counts = [number_in(e.node) if names.means(e.name, names.RANK) else 0 for e in candidate.beside]
    counts += [math.prod(entry.shape) for entry in candidate.beside if is_weights(entry)]
    stated = set(counts) - set(widths)
    is_by_rows = len(set(heights)) == 1 and (1 < heights[0] < max(widths) or heights[0] in stated)
    ranks, sizes = (heights, widths) if is_by_rows else (widths, heights)
    for entry in candidate.beside:
        shape = shape_of(fields_of(entry.node).get("data", entry.node))
        is_data = list(shape) == sizes and (sizes != ranks or names.mentions(entry.name, f"{names.DATA}|t"))
        is_rival = bool(entry.children()) and (len(ranks) == 2 or shape == candidate.holder.shape)
        if len(shape) == 2:  # It may be unfolded.
            is_unfolded = shape[0] == ranks[0] or names.mentions(entry.name, "g|s|core")
            fits = is_unfolded and len(ranks) > 2 and 1 < max(ranks) < math.prod(shape) == math.prod(ranks)
        else:  # A mode that is not compressed has no factor, and MATLAB drops the last sizes if they are 1.
            fits = len(shape) > 2 and all(shape.count(n) >= ranks.count(n) for n in ranks if n > 1)
            fits = fits and (max(ranks) > 1 or math.prod(shape) == 1) and not is_rival
        is_called_so = names.means(entry.name, "(tucker)?core(tensor)?") or (is_data and entry.name == "G")
        if is_called_so or (fits and not is_data):
            candidate.parts.append(entry)
            return f"the factors stand beside a core, {entry.describe()}, as in a Tucker model"
    return ""


def is_called_factors(candidate: Candidate) -> bool:
    """Whether their names or their headings say that these are factors."""
    own = [entry.name for entry in candidate.factors]
    is_lettered = not candidate.is_whole and any(not names.numbers_of(run) for run in names.find_series(own))
    is_each_named = all(names.mentions(name, names.FACTOR) for name in own)
    is_named = is_each_named or names.mentions(candidate.name, names.FACTOR)
    has_terms = all(any(map(runs_through_terms, axes_of(entry))) for entry in candidate.factors)
    return bool(candidate.program) or is_lettered or is_named or has_terms


def _raw_data(candidate: Candidate) -> str:
    """Matrices or vectors that nothing calls factors, and that look like slices or the scales of axes."""
    shapes, key, beside = candidate.shapes, listing([candidate.key]), candidate.beside
    has_weights = any(is_weights(e) or names.means(e.name, f"{names.RANK}|[01]") for e in beside)
    if is_called_factors(candidate) or has_weights or not shapes:
        return ""
    own = [candidate.name] if candidate.is_whole else [entry.name for entry in candidate.factors]
    # X alone is data, but X1, X2, X3 may well be factors.
    if all(names.mentions(name, names.DATA) and not names.means(name, r"[xy]\d+") for name in own):
        return f"by their names, {key} are data, not a model"
    if any(isinstance(entry.node, Sketch) for entry in candidate.factors) and len(shapes) < 5:
        return ""
    is_one_matrix = len(set(shapes)) == 1 and candidate.is_whole and len(shapes) > 2
    if not any(map(is_wide, candidate.factors)) and (beside or candidate.holder.key):
        return f"{key} may be lists of indices or the scales of axes: data, not a model"
    if is_one_matrix or (len(set(shapes)) == 1 and len(shapes) > 4):
        return f"{key} may be the slices of one array: data, not a model"
    if ranks_of(candidate.factors) == [shapes[0][0]] and shapes[0][0] > max(shape[1] for shape in shapes):
        return f"{key} have only their {shapes[0][0]} rows in common: data, not a model"
    return ""

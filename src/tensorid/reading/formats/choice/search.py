"""Finding the sets of matrices in a tree that could be a model, and how much speaks for each."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from tensorid.reading.decomposition import MAX_MODES
from tensorid.reading.decomposition.names import name_terms, plain
from tensorid.reading.decomposition.stored import WEIGHT_NAMES
from tensorid.reading.formats import tree as trees
from tensorid.reading.formats.choice import words
from tensorid.reading.formats.choice.candidate import Candidate, agree
from tensorid.reading.formats.choice.groups import by_names, by_sizes, have_terms
from tensorid.reading.formats.limits import MAX_SIDE_BY_SIDE
from tensorid.reading.formats.numerals import is_number, parse_rows
from tensorid.reading.formats.programs import fits_in
from tensorid.reading.formats.tree import Array, Entry, Record, Tree, Unreadable, is_matrix, is_wide, shape_of

_LIST_NAMES = ("factors", "factor_matrices", "fac", "loads", "loadings", "probs")


def find_candidates(root: Entry) -> list[Candidate]:
    """Every candidate, in the order of the file. A known program's factors are in no other."""
    found: list[Candidate] = []
    writers, taken = {}, set()
    for entry in root.walk():
        _join_columns(entry)
        writers[entry.key], fits = fits_in(entry) if isinstance(entry.node, Record) else (None, [])
        found += [
            Candidate(holder, own, holder is not entry, program=writers[entry.key]) for holder, own in fits
        ]
        taken |= {factor.key for _, own in fits for factor in own}
        others = list(_in_list(entry)) if trees.items_of(entry.node) else []
        if isinstance(entry.node, Record) and not trees.items_of(entry.node):
            visible = [child for child in entry.children() if not child.is_hidden]
            shown = _in_record(entry, visible) if entry.node.hidden else []
            others = shown if any(agree(c.factors) for c in shown) else _in_record(entry, entry.children())
        for other in (other for other in others if taken.isdisjoint(e.key for e in other.factors)):
            program = writers.get(other.home.key)
            other.program = program if program and not program.factors else None
            other.weak &= not (other.is_declared and other.whole)
            found.append(other)
    return found


def _join_columns(entry: Entry) -> None:
    """Make matrices of three or more records that each have a vector for every term, as R's lists may."""
    tables: dict[str, Tree] = {}
    for part in entry.children() if isinstance(entry.node, Record) else ():
        columns = part.node.fields if isinstance(part.node, Record) else {}
        if name_terms(list(columns)) and not any(map(is_wide, columns.values())):
            tables[part.name] = trees.side_by_side(columns)
    if isinstance(entry.node, Record) and len(tables) > 2 and len(set(map(shape_of, tables.values()))) > 1:
        entry.node.fields |= {name: table for name, table in tables.items() if table}


def _in_list(entry: Entry) -> Iterator[Candidate]:
    items = entry.children()
    candidate = Candidate(entry, items, whole=True)
    if len(items) < 2 or set(candidate.shapes) == {(1, 1)}:
        return
    is_named = words.says_factors(candidate.name)
    if all(is_matrix(item.node) for item in items):
        if (
            candidate.is_uniform
            or candidate.is_rank_one
            or len(items) == 2
            or words.says_data(candidate.name)
        ):
            candidate.weak = not (is_named or _is_pair(entry) or have_terms(items))
        yield candidate
    elif all(len(shape_of(item.node)) == 1 for item in items):
        if is_named:
            yield candidate
    elif all(map(_may_be_factor, items)) and any(isinstance(i.node, Array) or is_named for i in items):
        # Not a model as it stands, but `against` can tell what it is.
        yield candidate


def _is_pair(entry: Entry) -> bool:
    """Whether the list is the second half of (weights, factors)."""
    pair = trees.items_of(entry.parent.node) if entry.parent else []
    return len(pair) == 2 and (pair[0] is None or isinstance(pair[0], Array))


def _may_be_factor(entry: Entry) -> bool:
    node = entry.node
    if items := trees.items_of(node):
        return all(len(shape_of(item)) > 1 for item in items)
    return isinstance(node, Unreadable) or (isinstance(node, Array) and math.prod(node.shape) > 1)


def _in_record(entry: Entry, children: list[Entry]) -> list[Candidate]:
    assert isinstance(entry.node, Record)
    children = [part for part in children if not _is_weights(part)]
    singles = _single_entries(children, entry.node.kind == "npz")
    parts = [
        singles.get(part.name, part) for part in children if _may_be_factor(part) or part.name in singles
    ]
    if sum(isinstance(part.node, Array) for part in parts) < 2 or len(parts) > MAX_SIDE_BY_SIDE:
        return []
    is_list = entry.name.lower() in _LIST_NAMES
    least = 2 if is_list or entry.node.kind in ("npz", "blocks") else 3
    series = _series(entry, parts, least)
    fitting = [found for found in series if agree(found.factors)]
    if is_list and len(series) < 2 and len(parts) <= MAX_MODES:
        covered = fitting and len(fitting[0].factors) > 2
        return [Candidate(entry, fitting[0].factors if covered else parts, whole=True)]
    if any(len(found.factors) > 2 for found in fitting):
        series = [found for found in series if len(found.factors) > 2]
        return [_with_further_modes(series[0], parts)] if len(series) == 1 else series
    matrices = [part for part in parts if is_wide(part.node)]
    matrices = matrices or [part for part in parts if isinstance(part.node, Array)]
    if fitting and sum(len(found.factors) for found in fitting) >= len(matrices):
        return fitting
    return (
        by_names(entry, parts) or [s for s in series if len(s.factors) > 2] or by_sizes(entry, parts, least)
    )


def _with_further_modes(series: Candidate, parts: list[Entry]) -> Candidate:
    """A matrix outside the series is a mode if it is named as the others are, as T is beside U, V, W."""
    names, rank = [entry.name for entry in series.factors], next(iter(series.ranks), 0)
    for part in (p for p in parts if p.name not in names and is_wide(p.node) and agree([*series.factors, p])):
        shape = shape_of(part.node)
        changes = [a + b for a, b in zip_longest(part.name, names[0], fillvalue=" ") if a != b]
        is_alike = len(changes) == 1 and re.fullmatch("[A-Z]+|[a-z]+", changes[0])
        # It may be a copy of a factor, a Gram matrix or an unfolded core, if it has the size of one.
        is_new = shape not in series.shapes and math.prod(shape) not in (rank**2, rank ** len(names))
        if (is_alike and (is_new or part.name in ("T", "t"))) or (words.says_mode(part.name) and is_new):
            key = ",".join(entry.path for entry in series.factors if entry.name in names)
            series.warnings.append(f"{part.path} was read as one more mode; if it is none, pass --key {key}.")
            kept = {part.name, *(entry.name for entry in series.factors)}
            series = replace(series, factors=[p for p in parts if p.name in kept])
    return series


def _single_entries(children: list[Entry], is_npz: bool) -> dict[str, Entry]:
    """The lone numbers that may be factors, as a mode of size 1 has at rank 1. Most others are settings."""
    larger = {part.name: part for part in children if _may_be_factor(part)}
    if len(larger) > MAX_SIDE_BY_SIDE or not (larger or is_npz):
        return {}
    singles = {
        part.name: part._replace(node=array)
        for part in children
        if (array := _as_single(part.node)) and not words.RANK_NAMES.fullmatch(plain(part.name))
    }
    is_rank_one = not any(is_wide(part.node) for part in larger.values())
    kept = [name for name, part in singles.items() if (is_npz or is_rank_one) and _is_explicit(part)]
    for names in words.find_series([*larger, *singles]) if 0 < len(singles) <= MAX_SIDE_BY_SIDE else ():
        members = [larger[name] for name in names if name in larger]
        if not members or any(is_wide(member.node) for member in members):
            continue
        # After the last larger factor, a number must be stored as the factors are, or be numbered with them.
        end = names.index(members[-1].name)
        for name in names[end + 1 :]:
            node = singles[name].node
            is_exact = isinstance(node, Array) and not node.padded
            is_alike = is_exact and len(shape_of(node)) == len(shape_of(members[-1].node))
            if not (name[-1].isdigit() or is_alike):
                break
            end += 1
        if not names[0].startswith("arr_"):  # np.savez numbers the weights too.
            kept += names[: end + 1]
        elif all(len(shape_of(member.node)) == 1 for member in members):
            kept += names[names.index(members[0].name) : names.index(members[-1].name)]
    return {name: singles[name] for name in kept if name in singles}


def _as_single(node: Tree) -> Array | None:
    """An array of one entry, or a bare number, which is how MATLAB and R write one to JSON."""
    if isinstance(node, str) and is_number(node):
        return Array((1,), lambda where: parse_rows([[node]], lambda *_: where)[0], padded=True)
    return node if isinstance(node, Array) and node.shape in ((1,), (1, 1)) else None


def _is_explicit(entry: Entry) -> bool:
    """Whether this was saved as a matrix, in a format that could have saved a vector or a number."""
    return isinstance(entry.node, Array) and is_matrix(entry.node) and not entry.node.padded


def _is_weights(entry: Entry) -> bool:
    return entry.name.lower() in WEIGHT_NAMES or (
        words.weights_suffix(entry.name) is not None and not is_wide(entry.node)
    )


def _series(holder: Entry, parts: list[Entry], least: int) -> list[Candidate]:
    """Sets such as A, B, C and U1, U2, U3. Where two cross, as among A1, B1, A2, B2, the likelier stays."""
    named = {part.name: part for part in parts}
    position = {name: index for index, name in enumerate(named)}
    found = []
    for names in words.find_series(list(named)):
        members = _trimmed([named[name] for name in names])
        if len(members) >= least and any(isinstance(member.node, Array) for member in members):
            members.sort(key=lambda member: position[member.name])
            candidate = Candidate(holder, members)
            by_letter = sum(map(str.isdigit, set(names[0]) ^ set(names[1]))) == 0
            is_known = by_letter or words.says_factors(names[0]) or words.says_factors(holder.name)
            candidate.weak = not words.counts_up(names) or (
                (candidate.is_uniform or candidate.is_rank_one) and not (is_known or have_terms(members))
            )
            found.append(candidate)

    found = [run for candidate in found for run in _halves(candidate)]

    def merit(candidate: Candidate) -> tuple[bool, ...]:
        varied = len({shape[0] for shape in candidate.shapes}) > 1
        return len(candidate.factors) > 2, agree(candidate.factors), varied

    best: dict[str, tuple[bool, ...]] = defaultdict(tuple)
    merits = {candidate: merit(candidate) for candidate in found}
    for candidate in found:
        for member in candidate.factors:
            best[member.name] = max(best[member.name], merits[candidate])
    return [c for c in found if all(best[member.name] == merits[c] for member in c.factors)]


def _halves(series: Candidate) -> list[Candidate]:
    """A series whose sizes repeat is two models, as `np.savez(path, *first, *second)` leaves them."""
    shapes, half = series.shapes, len(series.factors) // 2
    if half < 3 or shapes[:half] != shapes[half:] or series.is_uniform:
        return [series]
    return [
        replace(series, factors=part, warnings=[], covers=[])
        for part in (series.factors[:half], series.factors[half:])
    ]


def _trimmed(members: list[Entry]) -> list[Entry]:
    """A series without the vectors and larger arrays that only happen to continue it."""
    wide = [member for member in members if is_wide(member.node)]
    if not wide:
        return [member for member in members if len(shape_of(member.node)) < 3] or members
    if members[0].name.startswith("arr_"):  # np.savez numbers whatever it is given.
        matrices = [m for m in members if is_matrix(m.node) or isinstance(m.node, Unreadable)]
        kept = [m for m in matrices if not is_matrix(m.node) or is_wide(m.node) or agree([*wide, m])]
        return kept if len(kept) > 2 else [m for m in members if m in kept or len(shape_of(m.node)) > 2]
    while len(members) > 3 and not isinstance((last := members[-1]).node, Unreadable):
        if is_wide(last.node) and (agree(members) or last.name not in ("X", "Y")):
            break
        if is_matrix(last.node) and (_is_explicit(last) or last.name[-1].isdigit()) and agree(members):
            break
        members = members[:-1]
    return members

"""Matrices whose names form no series: grouped by the headers or dimensions that they share, or by size."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial

from tensorid.reading.decomposition import MAX_MODES
from tensorid.reading.decomposition.names import are_automatic, is_term_word, name_terms, plain
from tensorid.reading.formats.choice import words
from tensorid.reading.formats.choice.candidate import Candidate, agree
from tensorid.reading.formats.tables.margins import says_summary
from tensorid.reading.formats.tree import Array, Entry, Record, Unreadable, is_matrix, is_wide, shape_of


def have_terms(members: list[Entry]) -> bool:
    """Whether the matrices say, by a header or a dimension, that they have terms."""
    return all(
        isinstance(node := member.node, Array)
        and is_matrix(node)
        and (any(map(is_term_word, node.titles)) or name_terms(node.labels(1)) or name_terms(node.labels(0)))
        for member in members
    )


def by_names(holder: Entry, parts: list[Entry]) -> list[Candidate]:
    """Matrices with a dimension or the names of their columns in common, or that are all called factors."""
    matrices = [part for part in parts if is_matrix(part.node) and shape_of(part.node)[0] > 1]
    matrices = [part for part in matrices if not _describes_terms(part)]
    main = [
        part for part in matrices if not (words.says_aside(part.name) or plain(part.name) in ("data", "raw"))
    ]
    matrices = main if len(main) > 2 else matrices
    if groups := _groups(matrices, _dimensions):
        return _candidates(holder, groups, lambda group: not have_terms(group))
    if groups := _groups(matrices, lambda part: [frozenset(_column_names(part))] * bool(_column_names(part))):
        # A table with only some of the names is a factor that lacks a term, unless it is of another model.
        grouped = {part.name for group in groups for part in group}
        for part in (part for part in parts if part.name not in grouped):
            if isinstance(part.node, Unreadable) or part in matrices:
                own = part.node.words if isinstance(part.node, Unreadable) else _column_names(part)
                for group in (group for group in groups if own & _column_names(group[0])):
                    group.append(part)
        return _candidates(
            holder, groups, lambda group: not have_terms(group[:1]) and Candidate(holder, group).is_uniform
        )
    with_terms = [part for part in matrices if have_terms([part])]
    called = [part for part in parts if words.says_factors(part.name) and not words.says_aside(part.name)]
    wide = [part for part in called if is_wide(part.node)]
    called = [
        part for part in called if wide and is_matrix(part.node) and (part in wide or agree([*wide, part]))
    ]
    groups = [group for group in (with_terms, called) if len(group) > 2][:1]
    if not groups:  # A header that only counts the columns is weak evidence.
        return _candidates(holder, _groups(matrices, _any_header), lambda group: True)
    return _candidates(holder, groups, lambda group: False)


def _dimensions(part: Entry) -> list[str]:
    assert isinstance(part.node, Array)
    return [] if part.node.table else [title for title in set(part.node.titles) if title]


def _any_header(part: Entry) -> list[tuple[str, ...]]:
    return [names] if isinstance(part.node, Array) and (names := part.node.labels(1)) else []


def _column_names(part: Entry) -> frozenset[str]:
    names = part.node.labels(1) if isinstance(part.node, Array) else ()
    return frozenset() if are_automatic(names) else frozenset(map(plain, names))


def _describes_terms(part: Entry) -> bool:
    """Whether the rows are summaries, or both sides run through the terms, as in a table of correlations."""
    assert isinstance(part.node, Array)
    names, titles = _column_names(part), part.node.titles
    is_square = len(set(part.node.shape)) == 1
    has_one_set = bool(names) and names == set(map(plain, part.node.labels(0)))
    has_terms = bool(titles) and all(is_term_word(title.rstrip("0123456789")) for title in titles)
    return all(map(says_summary, part.node.labels(0) or [""])) or (is_square and (has_one_set or has_terms))


def _groups(parts: list[Entry], marks: Callable[[Entry], list]) -> list[list[Entry]]:
    """The sets of three or more parts that share a mark."""
    groups: dict[Hashable, list[Entry]] = defaultdict(list)
    for part in parts:
        for mark in marks(part):
            groups[mark].append(part)
    return [group for group in groups.values() if len(group) > 2]


def _candidates(
    holder: Entry, groups: list[list[Entry]], weak: Callable[[list[Entry]], bool]
) -> list[Candidate]:
    return [Candidate(holder, run, weak=weak(run)) for group in groups for run in _runs(group)]


def _runs(group: list[Entry]) -> list[list[Entry]]:
    """One set of matrices, or several if their names or their sizes repeat a pattern."""
    for part_of_name in (slice(1), slice(-1, None)):
        runs = _groups(group, partial(_words_of, part_of_name))
        if len(runs) > 1 and sum(map(len, runs)) == len(group):
            return runs
    heights = [shape_of(part.node)[:1] for part in group]
    for size in (size for size in range(3, min(MAX_MODES, len(group) // 2) + 1) if len(set(heights)) > 1):
        count = len(group) // size
        if heights == heights[:size] * count:
            return [group[start : start + size] for start in range(0, len(group), size)]
        if heights == [height for height in heights[::count] for _ in range(count)] and count * size == len(
            group
        ):
            return [group[start::count] for start in range(count)]
    return [group]


def _words_of(which: slice, part: Entry) -> list[str]:
    return words.words(part.name)[which]


def by_sizes(holder: Entry, parts: list[Entry], least: int) -> list[Candidate]:
    """Matrices that only stand side by side."""
    assert isinstance(holder.node, Record)
    matrices = [part for part in parts if is_wide(part.node)]
    if holder.node.kind in ("npz", "blocks", "workbook"):
        narrow = [part for part in parts if is_matrix(part.node)]
        vectors = [part for part in parts if isinstance(part.node, Array) and len(part.node.shape) == 1]
        matrices = (narrow if agree(narrow) else matrices) or vectors
    main = [part for part in matrices if not words.says_aside(part.name)]
    matrices = main if len(main) > 2 else matrices
    if len(matrices) < least:
        return []
    groups = [] if agree(matrices) else _groups(matrices, lambda part: [shape_of(part.node)[-1]])
    if len(groups) < 2:
        groups = [
            [*matrices, *(part for part in parts if isinstance(part.node, Unreadable) and part.node.words)]
        ]
    return _candidates(holder, groups, lambda group: True)

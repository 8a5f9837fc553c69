"""The strict rule. All that a file holds is used, or reported with the reason why it is not.

What could as well be a part of the model is a warning, which names the key that makes it one.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from tensorid.reading.decomposition.names import are_automatic, name_terms, plain
from tensorid.reading.decomposition.stored import Model, listing
from tensorid.reading.formats.choice import words
from tensorid.reading.formats.choice.candidate import Candidate, agree
from tensorid.reading.formats.numerals import is_number
from tensorid.reading.formats.tree import (
    Array,
    Entry,
    Key,
    Record,
    Tree,
    Unreadable,
    describe,
    is_wide,
    shape_of,
)

_MOST_WARNINGS = 4


def account(chosen: Candidate, others: list[Candidate], used: set[Key], name: str, model: Model) -> None:
    """Say what was read, what was skipped and why, and which other models there are."""
    paths = listing([entry.path for entry in chosen.factors])
    is_list = chosen.whole and all(entry.name.isdecimal() for entry in chosen.factors)
    note = f"{name}: factors from {(chosen.holder.path or 'the list') if is_list else paths}"
    note += f", weights from {chosen.weights.path}" if chosen.weights else ""
    note += f", as {chosen.program.name} saves them" if chosen.program and chosen.program.factors else ""
    theirs = {entry.key for other in others for entry in other.factors}
    skipped: dict[str, list[str]] = defaultdict(list)
    doubts = []
    for entry in _leftovers(chosen.holder.root, used | theirs):
        reason, doubt = _judge(entry, chosen)
        skipped[reason].append(describe(entry))
        doubts += [doubt] * bool(doubt and not chosen.is_spelt_out)
    note += "".join(f"; skipped {listing(names)}: {why}" for why, names in skipped.items())
    model.notes.insert(0, note)
    for entry in (*chosen.factors, *chosen.holder.lineage()):
        model.notes += [note for note in getattr(entry.node, "notes", ()) if note not in model.notes]
        model.warnings += getattr(entry.node, "warnings", ())
    if not chosen.is_spelt_out:
        model.warnings += [*_weak_evidence(chosen, name), *doubts[:_MOST_WARNINGS]]
    _mention(others, chosen, model, name)


def _leftovers(root: Entry, used: set[Key]) -> Iterator[Entry]:
    """The numbers that are not used. Those far from any that are come as the largest part that holds them."""
    ways = {key[:length] for key in used for length in range(len(key))}

    def below(entry: Entry) -> Iterator[Entry]:
        for child in (child for child in entry.children() if child.key not in used):
            if child.key in ways or (isinstance(child.node, Record) and child.node.kind == "blocks"):
                yield from below(child)
            elif any(_holds_numbers(inner.node) for inner in child.walk()):
                yield child

    return below(root)


def _holds_numbers(node: Tree) -> bool:
    return is_number(node) if isinstance(node, str) else isinstance(node, Array | Unreadable)


def _judge(entry: Entry, chosen: Candidate) -> tuple[str, str]:
    """Why an entry is no part of the model, and a warning if it might be one all the same."""
    shape, node, is_aside = shape_of(entry.node), entry.node, words.says_aside(entry.name)
    way_out = f"pass --key {','.join(part.path for part in (*chosen.factors, entry))}"
    is_table = isinstance(node, Array) and node.table is not None
    is_near = entry.key[:-1] == chosen.factors[0].key[:-1] or (is_table and not chosen.whole)
    if chosen.program and re.fullmatch(chosen.program.beside, entry.name):
        return f"{chosen.program.name} saves more than the factors", ""
    if isinstance(node, Unreadable):
        doubt = f"{entry.path} was skipped, and may be another mode: {node.reason}."
        return "not readable", doubt if is_near and not (chosen.whole or is_aside) else ""
    is_vector = shape and not is_wide(node) and [math.prod(shape)] == chosen.ranks[:1]
    if is_vector and words.may_be_weights(entry.name) and not (chosen.weights or chosen.is_declared):
        return "perhaps the weights", f"{describe(entry)} was skipped; if it holds the weights, {way_out}."
    fits = (
        is_wide(node)
        and agree([*chosen.factors, entry])
        and chosen.ranks[:1] in ([shape[1]], [shape[0]] * (len(chosen.ranks) == 1))
    )
    if not (fits or _may_be_thin_mode(entry, chosen)):
        is_single = math.prod(shape) == 1 and not entry.children()
        return "single numbers" if is_single else "no mode has such sizes", ""
    if not is_near:
        return "apart from the factors", ""
    if is_aside and not entry.is_hidden and (shape in chosen.shapes or 1 in shape or len(set(shape)) == 1):
        return "named as starting values or diagnostics", ""
    state = "is hidden, and " * entry.is_hidden
    return "perhaps modes", f"{describe(entry)} {state}was skipped; if it is another mode, {way_out}."


def _may_be_thin_mode(entry: Entry, chosen: Candidate) -> bool:
    """Whether one row, column or number fits the factors, and is named or stored as they are."""
    node, first, names = entry.node, chosen.factors[0], [factor.name for factor in chosen.factors]
    is_setting = words.RANK_NAMES.fullmatch(plain(entry.name)) or words.weights_suffix(entry.name) is not None
    if not isinstance(node, Array) or is_wide(node) or len(node.shape) not in (1, 2) or is_setting:
        return False
    in_series = any(len(run) > len(names) for run in words.find_series([*names, entry.name]))
    is_alike = len(node.shape) == len(shape_of(first.node)) and not words.may_be_weights(entry.name)
    return agree([*chosen.factors, entry]) and (in_series or (is_alike and (chosen.whole or not node.padded)))


def _weak_evidence(chosen: Candidate, name: str) -> Iterator[str]:
    """Signs that what was taken is not all one model."""
    factors, names = chosen.factors, [entry.name for entry in chosen.factors]
    if chosen.weak and not chosen.weights:
        matrices = "its matrices " * names[0].isdecimal() + listing(list(map(describe, factors)))
        yield (
            f"Nothing in {name} says that {matrices} are the factors of a CP model; they were taken for that "
            f"by their sizes.{' They may be the slices of an array of data.' * chosen.is_uniform}"
        )
    elif words.repeat([shape[0] for shape in chosen.shapes]) and not (
        chosen.program and chosen.program.factors
    ):
        yield f"The sizes in {name} repeat, so it may hold two models; --key can name the factors of one."
    if hidden := [entry.path for entry in (*factors, chosen.weights) if entry and entry.is_hidden]:
        yield f"{listing(hidden)}: hidden, but read as a part of the model; --key can name the others."
    if chosen.whole or chosen.is_declared or any(run == sorted(names) for run in words.find_series(names)):
        return
    rows = {e.name: e.node.labels(0) for e in factors if isinstance(e.node, Array)}
    telling = [own for own in rows.values() if not (are_automatic(own) or name_terms(own))]
    twins = [n for n, own in rows.items() if telling.count(own) > 1]
    if len(twins) > 2 or not all(map(words.says_role, twins)):
        yield f"{listing(twins)} have the same row labels, but were each read as a mode; see --key."
    odd = [e.path for e in factors if words.says_scratch(e.name) or words.says_copy(e.name, names)]
    if 0 < len(odd) < len(factors) - 2:
        yield f"By its name, {odd[0]} may be no mode, but it was read as one; --key can name the others."


def _mention(others: list[Candidate], chosen: Candidate, model: Model, name: str) -> None:
    """Say what was passed over. What could be a model of its own is a warning."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for other in (other for other in others if other.shapes):
        if not (agree(other.factors) or other.objection):
            kind = ", whose sizes disagree"
        else:
            kind = ", which are not the fit" if other.weak or other.is_aside or other.lies_in(chosen) else ""
        kinds[kind].append(other.describe(other.key(other.holder.key != chosen.holder.key)))
    for kind, names in kinds.items():
        if kind:
            model.notes.append(f"{name}: passed over {listing(names, 4)}{kind}")
        else:
            model.warnings.append(f"{name} also holds {listing(names, 4)}; this is about {chosen.key()}.")

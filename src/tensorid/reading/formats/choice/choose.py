"""Picking the one model in a tree, or refusing with a list of what is there."""

from collections import Counter
from dataclasses import replace

from tensorid.errors import InputError
from tensorid.reading.decomposition.stored import Model, listing
from tensorid.reading.formats import tree as trees
from tensorid.reading.formats.choice import keys, words
from tensorid.reading.formats.choice.against import declared_otherwise, object_to
from tensorid.reading.formats.choice.candidate import Candidate, agree
from tensorid.reading.formats.choice.load import load_model
from tensorid.reading.formats.choice.search import find_candidates
from tensorid.reading.formats.limits import MAX_SIDE_BY_SIDE
from tensorid.reading.formats.options import Options
from tensorid.reading.formats.tree import (
    Array,
    Entry,
    Record,
    Tree,
    Unreadable,
    items_of,
    shape_of,
    split_key,
)


def choose_models(tree: Tree, name: str, options: Options) -> list[Model]:
    """Load the one model in the file, or the one that the key names, or every fit if the options say so."""
    root, key = Entry((), tree), options.key
    if chosen := keys.spelt_out(root, name, key):
        return [load_model(chosen, [], name, options)]
    everything = find_candidates(root)
    if len(everything) > MAX_SIDE_BY_SIDE and key is not None:
        everything = keys.with_key(everything, key)
    # Each candidate is judged by all that stands beside it.
    pairs = sum(len(c.home.node.fields) for c in everything if isinstance(c.home.node, Record))
    if pairs > MAX_SIDE_BY_SIDE**2:
        raise InputError(f"{name} holds too many matrices; choose with --key: {_describe(everything)}")
    documented = _documented(root, name) if key is None else None
    if documented:
        documented.program = next((c.program for c in everything if c.holder.key == ("factors",)), None)
        everything = [documented, *(c for c in everything if c.holder.key[:1] != ("factors",))]
    for candidate in everything:
        object_to(candidate)
    # A residual that stands beside several fits may be that of any.
    homes = Counter(c.home.key for c in everything if not (c.objection or c.is_aside or c.weak))
    for c in everything:
        if c.program and homes[c.home.key] > 1 and "{}" not in c.program.squares:
            c.program = replace(c.program, explained={}, squares="")
    covered = {part for candidate in everything for part in candidate.covers}
    everything = [
        c for c in everything if c is documented or covered.isdisjoint(e.key for e in c.holder.lineage())
    ]
    found = everything if key is None else keys.with_key(everything, key) or keys.with_prefix(root, key)
    if not found:
        raise _nothing_found(root, everything, name, key)
    is_exact = key is not None and len(found) == 1 and split_key(key) == split_key(found[0].holder.path)
    if is_exact and found[0].whole and keys.can_be_overruled(found[0]):
        keys.overrule(found[0])
    fits = found[:1] if documented and not options.every else _likeliest(found)
    if options.every and not fits[0].objection:
        fits = [c for c in found if c in fits or (c.program and c.program.factors and not c.objection)]
        keyed = zip(fits, _keys(fits), strict=True)
        return [replace(load_model(fit, [], name, options), key=own) for fit, own in keyed]
    chosen = _only(fits, name)
    return [load_model(chosen, [other for other in found if other is not chosen], name, options)]


def _documented(root: Entry, name: str) -> Candidate | None:
    """The layout `{"factors": [...], "weights": [...]}`, which wins whatever else stands beside it."""
    entry = next((child for child in root.children() if child.name == "factors"), None)
    if entry is None or not isinstance(root.node, Record):
        return None
    if root.node.kind != "document":
        return keys.layers_of(entry, name)
    if not isinstance(entry.node, list | Record):
        raise InputError(f"{name}: factors must be a list of matrices, each a list of rows")
    inner = find_candidates(entry)
    if isinstance(entry.node, Record) and not items_of(entry.node):
        return inner[0] if len(inner) == 1 else None
    return Candidate(entry, entry.children(), whole=True)


def _likeliest(found: list[Candidate]) -> list[Candidate]:
    """Drop what gives way to a real model, as long as something is left."""
    fits = {c.home.key: c for c in reversed(found) if c.program and not c.objection}
    fits |= {c.home.key: c for c in reversed(found) if c.program and not (c.objection or c.is_extra)}
    data_shapes = {side for c in found if agree(c.factors) for side in zip(*c.shapes, strict=False)}

    def is_within_a_fit(c: Candidate) -> bool:
        return any(c.lies_in(fits[entry.key]) for entry in c.holder.lineage() if entry.key in fits)

    def is_data(c: Candidate) -> bool:
        return c.weak and c.is_uniform and (not c.whole or shape_of(c.holder.node) in data_shapes)

    for gives_way in (
        lambda c: bool(c.objection),
        is_within_a_fit,
        lambda c: not agree(c.factors) and (c.weak or c.whole or c.is_aside),
        lambda c: c.is_aside,
        lambda c: all(entry.is_hidden for entry in c.factors),
        lambda c: c.weak and c.is_rank_one,
        is_data,
    ):
        found = [candidate for candidate in found if not gives_way(candidate)] or found
    return found


def _keys(candidates: list[Candidate]) -> list[str]:
    holders = Counter(candidate.holder.key for candidate in candidates)
    return [candidate.key(holders[candidate.holder.key] == 1) for candidate in candidates]


def _describe(candidates: list[Candidate]) -> str:
    return listing(list(map(Candidate.describe, candidates, _keys(candidates))), 20)


def _only(found: list[Candidate], name: str) -> Candidate:
    first = found[0]
    if first.objection:
        way_out = "give the factors of a CP model"
        if keys.can_be_overruled(first):
            way_out = f"if they are a CP model, pass --key {listing([first.key(alone=first.whole)])}"
        raise InputError(f"{name}: {first.objection}; {way_out}")
    if len(found) > 1:
        raise InputError(f"{name} holds {len(found)} models; choose one with --key: {_describe(found)}")
    if first.is_aside:
        first.warnings.append(f"By their name, {first.key()} may not be the fitted factors.")
    return first


def _nothing_found(root: Entry, candidates: list[Candidate], name: str, key: str | None) -> InputError:
    if usable := [candidate for candidate in candidates if not candidate.objection]:
        return InputError(f"{name}: no model is called '{key}'; --key can be {_describe(usable)}")
    entries = list(root.walk())
    for entry in entries:
        if meaning := declared_otherwise(entry):
            return InputError(f"{name}: {entry.path or 'the file'} is {meaning}; give a CP model's factors")
    stacks = [entry for entry in entries if isinstance(entry.node, Array) and len(entry.node.shape) > 2]
    blocked = [entry.node.reason for entry in entries if isinstance(entry.node, Unreadable)]
    if blocked and not stacks:
        return InputError(blocked[0])
    schemes = [e for e in stacks if e.key and shape_of(e.node)[0] == 3 and not words.says_data(e.name)]
    hint = "this is data, not a model" if stacks else "name the matrices as in --key A,B,C"
    hint = f"if its layers are the factors, pass --key {schemes[0].path}" if schemes else hint
    return InputError(f"{name}: found no list of factor matrices; it holds {trees.contents(root)}; {hint}")

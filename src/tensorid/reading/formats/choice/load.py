"""Loading the chosen factors with their weights, and with what their file states about them."""

import math
import re
from collections import Counter

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_ENTRIES, MAX_MODES
from tensorid.reading.decomposition.names import plain
from tensorid.reading.decomposition.stored import WEIGHT_NAMES, Model, Named, listing
from tensorid.reading.formats import tree as trees
from tensorid.reading.formats.choice import words
from tensorid.reading.formats.choice.account import account
from tensorid.reading.formats.choice.candidate import Candidate, agree
from tensorid.reading.formats.choice.groups import have_terms
from tensorid.reading.formats.limits import enforce
from tensorid.reading.formats.options import Options
from tensorid.reading.formats.tables.table import Table
from tensorid.reading.formats.tables.together import read_together
from tensorid.reading.formats.tree import (
    Array,
    Entry,
    Record,
    Unreadable,
    is_wide,
    items_of,
    shape_of,
    whole_number,
)


def load_model(candidate: Candidate, others: list[Candidate], name: str, options: Options) -> Model:
    """The model, with notes on where it was found and warnings on what speaks against it."""
    if not candidate.factors:
        raise InputError(f"{name}: the list of factors is empty")
    enforce(name, len(candidate.factors), MAX_MODES, "modes")
    enforce(name, candidate.entries, MAX_ENTRIES, "entries")
    if options.key is None:
        _refuse_strays(candidate, name)
    model, home = Model(warnings=list(candidate.warnings)), candidate.home
    weights = candidate.weights = candidate.weights or _find_weights(candidate, name, model)
    parts = [_part(entry, name) for entry in candidate.factors]
    read_together(parts, _part(weights, name) if weights else None, options.terms, model)
    model.stated_rank = _stated_rank(candidate, name, options, model)
    used = {entry.key for entry in (*candidate.factors, weights) if entry}
    if candidate.program and isinstance(home.node, Record):
        fields = candidate.program.describe(model, home.node, candidate.holder.name)
        used |= {(*home.key, field) for field in fields}
    account(candidate, others, used, name, model)
    return model


def _part(entry: Entry, name: str) -> Table | Named:
    node, title = entry.node, "" if re.fullmatch(r"(arr_)?\d+", entry.name) else entry.name
    if isinstance(node, Array):
        return node.table or node.read(f"{name}, {entry.path}", title)
    cause = f"{name}, {entry.path}: expected an array of numbers"
    raise InputError(node.reason if isinstance(node, Unreadable) else cause)


def _refuse_strays(candidate: Candidate, name: str) -> None:
    """If most of the matrices fit together but some do not, offer the key that leaves those out."""
    arrays = [entry for entry in candidate.factors if isinstance(entry.node, Array) and is_wide(entry.node)]
    if candidate.whole or len(arrays) < 4 or agree(arrays):
        return
    width, count = Counter(shape_of(entry.node)[1] for entry in arrays).most_common(1)[0]
    strays = [entry for entry in arrays if shape_of(entry.node)[1] != width]
    # A table that names its terms lacks one, and is reported for that.
    if count > 2 and not any(have_terms([entry]) for entry in strays):
        key = ",".join(entry.path for entry in arrays if shape_of(entry.node)[1] == width)
        raise InputError(
            f"{name}: {listing(list(map(trees.describe, strays)))} cannot be a factor beside matrices "
            f"with {width} columns; if those are the whole model, pass --key {key}"
        )


def _find_weights(candidate: Candidate, name: str, model: Model) -> Entry | None:
    """The weights beside the factors, by their name, or by their place in a (weights, factors) pair."""
    beside = [entry for entry in candidate.beside if entry.node is not None]
    if items_of(candidate.home.node) and candidate.home is not candidate.holder:
        return next((e for e in beside if e.name < candidate.holder.name and isinstance(e.node, Array)), None)
    own = set.intersection(*(set(words.words(entry.name)) for entry in candidate.factors))
    own |= set(words.words(candidate.holder.name)) if candidate.whole else set()
    suffixes = [(entry, words.weights_suffix(entry.name)) for entry in beside if not is_wide(entry.node)]
    vectors = [entry for entry in beside if isinstance(entry.node, Array) and not is_wide(entry.node)]
    fitting = [entry for entry in vectors if math.prod(shape_of(entry.node)) in candidate.ranks]
    unnamed = [
        entry
        for entry in vectors
        if re.fullmatch(r"(arr_)?\d+", entry.name) and len(shape_of(entry.node)) < 3
    ]
    named = (
        [entry for entry in beside if candidate.program and entry.name == candidate.program.weights]
        or [entry for entry, suffix in suffixes if suffix and set(suffix) <= own and entry in fitting]
        or [entry for entry in beside if entry.name.lower() in WEIGHT_NAMES]
        or (unnamed if len(unnamed) == 1 and not candidate.is_rank_one else [])
    )
    if len(named) > 1:
        raise InputError(f"{name}: {listing([entry.path for entry in named])} could each be the weights")
    is_penalty = named and named[0].name.lower() == "lambda" and shape_of(named[0].node) in ((1,), (1, 1))
    if is_penalty and candidate.ranks and 1 not in candidate.ranks:
        model.notes.append(f"{name}: {named[0].path} is one number, and so not the weights")
        return None
    return named[0] if named else None


def _stated_rank(candidate: Candidate, name: str, options: Options, model: Model) -> int | None:
    """The number of terms that a field states. A single letter counts only where it fits the sizes."""
    is_scheme = sorted(entry.name.lower() for entry in candidate.factors) == ["u", "v", "w"]
    sides = {size for factor in model.factors for size in factor.values.shape}
    letters = ("r", "m") if is_scheme and not any(entry.name == "p" for entry in candidate.beside) else ("r",)
    near = [*candidate.beside]
    near += [
        inner for e in near if re.match("meta|param|config|info|settings", e.name) for inner in e.children()
    ]
    for entry in sorted(near, key=lambda entry: len(entry.name) == 1):
        is_letter = entry.name.lower() in letters
        if (is_letter or words.RANK_NAMES.fullmatch(plain(entry.name))) and (rank := whole_number(entry)):
            if rank in candidate.ranks or (rank in sides and not candidate.ranks):
                return rank
            if (is_letter and not is_scheme) or not candidate.ranks:
                continue
            conflict = (
                f"{entry.path} says that there are {rank} terms, but the factors have {candidate.ranks[0]}"
            )
            if options.key is None:
                raise InputError(
                    f"{name}: {conflict}; if they are right, pass --key {candidate.key(candidate.whole)}"
                )
            model.warnings.append(f"In {name}, {conflict}.")
    return None

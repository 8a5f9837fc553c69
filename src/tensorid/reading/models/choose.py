"""Taking the one model that accounts for a file, or the one that `--key` names, or refusing."""

import math
import re
from collections import Counter
from dataclasses import replace
from shlex import quote

from tensorid.errors import InputError
from tensorid.reading import names
from tensorid.reading.account import Refusal, listing, size_of
from tensorid.reading.arrays import Labelled
from tensorid.reading.files.tree import Entry, Record, Tree, Unread, array_at, items_of, number_in, split_key
from tensorid.reading.limits import MAX_ENTRIES, MAX_MODES, MAX_SIDE_BY_SIDE, enforce
from tensorid.reading.models import candidates as sets
from tensorid.reading.models.assemble import Stored
from tensorid.reading.models.candidates import Candidate, agree, is_array, is_wide, listed, ranks_of
from tensorid.reading.models.factor_tables import Sketch, read_factors, read_weights
from tensorid.reading.models.programs import ANY_PROGRAM, declared_otherwise, declares_cp
from tensorid.reading.options import Options


def choose(tree: Tree, name: str, options: Options, every: bool = False) -> list[Stored]:
    """The chosen model, or with `every` all the fits in the file."""
    root, key = Entry((), tree), options.key
    if named := _named(root, name, key):
        return [_load(named, [], name, options)]
    everything = sets.find_candidates(root)
    found = everything if key is None else _with_key(everything, key) or _with_prefix(root, key)
    if not found:
        raise _nothing_found(root, everything, name, key)
    fits = _likeliest(found)
    first = fits[0]
    # A key that names the very matrices overrules an inference, but not what the file declares.
    can_be_named = not first.declared and all(map(is_array, first.factors))
    is_overruled = can_be_named and key and split_key(key) == split_key(first.key)
    if all(fit.objection for fit in fits) and not is_overruled:
        hint = f"to read them as a CP model, pass --key {quote(listing([first.key]))}"
        raise Refusal(f"{name}: {first.objection}", hint if can_be_named else "give a CP model's factors")
    if every:
        fits = [c for c in found if c in fits or (c.program and not c.objection)]
    elif len(fits) > 1:
        raise Refusal(f"{name} holds {len(fits)} models", f"choose one with --key: {_describe(fits)}")
    elif _is_spare(first, []) and key is None:
        cause = f"{name}: {first.key} are hidden, or by their name not the fitted factors"
        raise Refusal(cause, f"to read them, pass --key {quote(first.key)}")
    models = (_load(fit, [other for other in everything if other is not fit], name, options) for fit in fits)
    return [replace(model, key=own if every else "") for model, own in zip(models, _keys(fits), strict=True)]


def _named(root: Entry, name: str, key: str | None) -> Candidate | None:
    """The arrays that the key lists, or the layers of one: NumPy stacks factors that all have one size."""
    if entry := root.find("factors" if key is None else key):
        if isinstance(entry.node, Unread):
            raise InputError(entry.node.reason)
        if not isinstance(entry.node, Labelled) or len(entry.shape) != 3:
            return None
        enforce(name, entry.shape[0], MAX_MODES, "modes")
        holder = entry._replace(node=[Labelled(layer) for layer in entry.node.values])
        layers = Candidate(holder, holder.children(), is_whole=True)
        if key is None and layers.objection:
            raise Refusal(f"{name}: {layers.objection}", "to read them as a CP model, pass --key factors")
        return layers
    if key is None or "," not in key:
        return None
    picked = []
    for part in key.split(","):
        if not (entry := root.find(part)):
            raise InputError(f"{name}: no array is called '{part}'; it holds {root.contents()}")
        picked.append(entry)
    chosen = Candidate(picked[0].parent or root, picked)
    if len(picked) > 2 and [entry for entry in picked if not is_wide(entry)] == picked[-1:]:
        *factors, last = picked
        is_mode = len(last.shape) == 2 and _continues_series(last, factors)  # D of one row, after A, B, C
        may_be_weights = names.mentions(last.name, names.PERHAPS_WEIGHTS) and not is_mode
        if sets.is_weights(last) or may_be_weights or not agree(picked):
            chosen = Candidate(chosen.holder, factors, weights=last)
    if chosen.declared:
        raise Refusal(f"{name}: {chosen.declared}", "give a CP model's factors")
    return chosen


def _with_key(candidates: list[Candidate], key: str) -> list[Candidate]:
    """Those with this very key, or else those whose key begins with it, or else those whose key holds it."""
    wanted = split_key(key)
    keys, size = [(candidate, split_key(candidate.holder.path)) for candidate in candidates], len(wanted)
    return (
        [candidate for candidate, own in keys if own == wanted]
        or [candidate for candidate, own in keys if own[:size] == wanted]
        or [candidate for candidate, own in keys if any(own[i : i + size] == wanted for i in range(len(own)))]
    )


def _with_prefix(root: Entry, key: str) -> list[Candidate]:
    """The matrices at the top of the file whose names begin with the key, or else the vectors."""
    arrays = [e for e in root.children() if e.name.startswith(key) and is_array(e) and not sets.is_weights(e)]
    picked = [entry for entry in arrays if len(entry.shape) == 2] or arrays
    return [Candidate(root, picked)] if len(picked) > 1 else []


def _is_spare(candidate: Candidate, fits: list[Candidate]) -> bool:
    """Whether these are starting values or diagnostics, or something that a known program keeps in a fit."""
    key = candidate.factors[0].key
    for fit in fits:
        size, home = len(fit.home.key), fit.home.node
        if fit is not candidate and fit.program and key[:size] == fit.home.key and isinstance(home, Record):
            is_inner = bool(home.kind) and (len(candidate.home.key) > size or not candidate.program)
            if is_inner or re.fullmatch(fit.program.beside, key[size]):
                return True
    is_held_aside = any(map(sets.is_aside, candidate.holder.lineage()[:2]))
    return not candidate.program and (is_held_aside or all(map(sets.is_aside, candidate.factors)))


def _likeliest(found: list[Candidate]) -> list[Candidate]:
    """Drop what gives way to a real model, as long as something is left."""
    fits = [candidate for candidate in found if candidate.program][:MAX_SIDE_BY_SIDE]
    # A list of matrices within another kind of model, such as the slices of PARAFAC2, is a part of that.
    inside = {entry.key for candidate in found if candidate.objection for entry in candidate.parts}
    sizes = [sorted(shape[0] for shape in candidate.shapes) for candidate in found]

    def may_be_a_model(candidate: Candidate) -> bool:
        """Three or four matrices of one size are as likely a second model as slices of other data."""
        shape, home = candidate.holder.shape, candidate.home
        is_unexplained = sorted(shape) not in sizes and not names.mentions(candidate.name, names.DATA)
        return len(shape) == 3 and shape[0] in (3, 4) and is_unexplained and not declares_cp(home)

    for gives_way in (
        lambda c: c.holder.key in inside,
        lambda c: bool(c.objection) and not may_be_a_model(c),
        lambda c: _is_spare(c, fits),
        lambda c: not agree(c.factors) and (c.is_whole or not sets.is_called_factors(c)),
        lambda c: len(c.factors) == 2 and not c.is_whole,
        lambda c: len(c.holder.shape) == 3 and not (sets.is_called_factors(c) or may_be_a_model(c)),
    ):
        found = [candidate for candidate in found if not gives_way(candidate)] or found
    return found


def _keys(candidates: list[Candidate]) -> list[str]:
    """For each, the shortest key that tells it from the others."""
    holders = Counter(candidate.holder.key for candidate in candidates)
    return [c.holder.path if c.holder.key and holders[c.holder.key] == 1 else c.key for c in candidates]


def _describe(candidates: list[Candidate]) -> str:
    sizes = (listing(map(size_of, candidate.shapes)) for candidate in candidates)
    return listing((f"{key} ({own})" for key, own in zip(_keys(candidates), sizes, strict=True)), 20)


def _nothing_found(root: Entry, candidates: list[Candidate], name: str, key: str | None) -> InputError:
    if usable := [candidate for candidate in candidates if not candidate.objection]:
        return Refusal(f"{name}: no model is called '{key}'", f"--key can be {_describe(usable)}")
    entries = list(root.walk())
    if declared := declared_otherwise(entries):
        return Refusal(f"{name}: {declared}", "give a CP model")
    stacks = [entry for entry in entries if len(entry.shape) > 2 and not entry.children()]
    if not stacks and (blocked := [entry.node.reason for entry in entries if isinstance(entry.node, Unread)]):
        return InputError(blocked[0])
    hint = "name the matrices as in --key A,B,C"
    if stacks:
        hint = f"this is data, not a model, or if its layers are factors, pass --key {quote(stacks[0].path)}"
    return Refusal(f"{name}: found no list of factor matrices, only {root.contents()}", hint)


def _load(candidate: Candidate, others: list[Candidate], name: str, options: Options) -> Stored:
    """The model, with an account of all that stands beside it."""
    enforce(name, len(candidate.factors), MAX_MODES, "modes")
    enforce(name, sum(map(math.prod, candidate.shapes)), MAX_ENTRIES, "entries")
    program, weights = candidate.program, candidate.weights or _find_weights(candidate, name)
    if not (program or options.key):
        candidate = _accounting_for_the_rest(candidate, others, weights, name)
    stored = Stored([], rank=_stated_rank(candidate, name, options))
    if not (weights or program or options.key):
        for entry in filter(is_array, candidate.beside):
            size = math.prod(entry.shape)
            fits = size > 1 and not is_wide(entry) and size in ranks_of(candidate.factors)
            if fits and names.mentions(entry.name, names.PERHAPS_WEIGHTS):
                stored.doubt = _could_be("the weights", entry, candidate, name)
    note = f"{name}: factors from {listing(candidate.key.split(','))}"
    note += f", weights from {weights.path}" if weights else ""
    stored.account.taken.append(f"{note}, as {program.name} saves them" if program else note)
    parts = [array_at(entry, name) for entry in candidate.factors]
    stored.factors = read_factors(parts, options.terms, stored.account)
    if weights:
        stored.weights = read_weights(array_at(weights, name), ranks_of(candidate.factors), stored.account)
    if isinstance(home := candidate.home.node, Record):
        # A residual that stands beside several fits may be that of any.
        rivals = (c for c in others if c.home.key == candidate.home.key and not _is_spare(c, [candidate]))
        is_alone = all(rival.objection for rival in rivals)
        (program or ANY_PROGRAM).describe(stored, home, candidate.holder.name, is_alone)
    stored.terms = options.terms or stored.terms
    stored.is_vouched_for |= bool(options.terms) or split_key(options.key or "?") == split_key(candidate.key)
    used = {entry.key for entry in (*candidate.factors, weights) if entry}
    rest = candidate.holder.lineage()[-1].arrays()
    if rest := [entry for entry in rest if entry.key not in used and entry.shape not in ((1,), (1, 1))]:
        skipped = listing(map(Entry.describe, rest), 40)
        stored.account.skip(name, skipped, "no factors, by name, size or place")
    return stored


def _find_weights(candidate: Candidate, name: str) -> Entry | None:
    """The weights beside the factors, by their name, or by their place in a (weights, factors) pair."""
    beside, ranks = candidate.beside, ranks_of(candidate.factors)
    vectors = [entry for entry in beside if is_array(entry) and not is_wide(entry)]
    if items_of(candidate.home.node) and candidate.home is not candidate.holder:
        return next((entry for entry in vectors if entry.name < candidate.holder.name), None)
    own = set.intersection(*(set(names.words(entry.name)) for entry in candidate.factors))
    own |= {*names.WEIGHT_NAMES, *names.words(candidate.holder.name)}
    suffixed = [e for e in vectors if sets.is_weights(e) and e.name.lower() not in names.WEIGHT_NAMES]
    found = (
        [entry for entry in beside if candidate.program and entry.name == candidate.program.weights]
        or [entry for entry in suffixed if own >= set(names.words(entry.name)) and max(entry.shape) in ranks]
        or [entry for entry in beside if entry.name.lower() in names.WEIGHT_NAMES]
        or [entry for entry in vectors if entry.name.startswith("arr_") and max(entry.shape) in ranks]
    )
    if len(found) > 1:
        hint = f"name the weights last, as in --key {quote(listed([*candidate.factors, found[0]]))}"
        raise Refusal(f"{name}: {listing(entry.path for entry in found)} could each be the weights", hint)
    # One number called lambda beside several terms is a penalty.
    is_penalty = found and found[0].name.lower() == "lambda" and found[0].shape in ((1,), (1, 1))
    return found[0] if found and not (is_penalty and 1 not in ranks) else None


def _accounting_for_the_rest(
    candidate: Candidate, others: list[Candidate], weights: Entry | None, name: str
) -> Candidate:
    """Refuse if an array beside the factors could belong to the model, or one among them might not."""
    factors = candidate.factors
    elsewhere = {entry.key for other in others for entry in other.factors} | {weights.key if weights else ()}
    for entry in (e for e in candidate.beside if e.key not in elsewhere and not sets.is_aside(e)):
        if isinstance(entry.node, Unread) and entry.node.is_table:
            raise InputError(entry.node.reason)
        if is_array(entry) and not candidate.is_whole and _could_be_mode(entry, candidate):
            stem = candidate.factors[0].name[:-1]  # T beside U, V, W is the mode of time.
            if not is_wide(entry) or entry.name not in (f"{stem}T", f"{stem}t"):
                raise _could_be("one more mode", entry, candidate, name)
            factors = [e for e in candidate.holder.children() if e.key in {f.key for f in (*factors, entry)}]
    for entry in () if candidate.is_whole else factors[::-1]:
        rest = [other for other in factors if other is not entry]
        if doubt := "is hidden" if entry.is_hidden else _doubt_about(entry, rest):
            hint = f"pass --key {quote(listed(rest))} to leave it out, or else --key {quote(listed(factors))}"
            raise Refusal(f"{name}: {entry.path} {doubt}", hint)
    return replace(candidate, factors=factors)


def _could_be(what: str, entry: Entry, candidate: Candidate, name: str) -> Refusal:
    with_it = quote(listed([*candidate.factors, entry]))
    hint = f"pass --key {with_it} if it is, or else --key {quote(candidate.key)}"
    return Refusal(f"{name}: {entry.describe()} could be {what}", hint)


def _could_be_mode(entry: Entry, candidate: Candidate) -> bool:
    """Whether an array fits the factors, and nothing in the file says that it is something else."""
    factors, first = candidate.factors, candidate.factors[0]
    if not agree([*factors, entry]):
        return False
    own, theirs = sets.marks_of(entry), sets.marks_of(first)
    if is_wide(entry):
        return not (own and theirs) or bool(own & theirs)
    if _continues_series(entry, factors):
        return True
    is_scale = names.means(entry.name, names.LABEL) and max(entry.shape) in map(max, candidate.shapes)
    is_alike = len(entry.shape) == len(first.shape) and max(entry.shape) > 1
    return is_alike and not is_scale and not any(map(is_wide, factors))


def _continues_series(entry: Entry, factors: list[Entry]) -> bool:
    """Whether the name of an array is of one series with those of the factors."""
    series = names.find_series([entry.name, *(factor.name for factor in factors)])
    return any(entry.name in run and factors[0].name in run for run in series)


def _doubt_about(entry: Entry, rest: list[Entry]) -> str:
    """Why a matrix may not belong with three or more others that are a model without it."""
    if len(rest) < 3 or not entry.shape or not agree(rest):
        return ""
    if not agree([*rest, entry]):
        return "" if sets.marks_of(entry) else "does not have the size of a factor beside the others"
    words, labels = names.words(entry.name), sets.axes_of(entry)[0].labels
    is_numbered = words[:-1] in (names.words(other.name) for other in rest) and words[-1].isdecimal()
    is_spare_sheet = words[:1] == ["sheet"] and not names.mentions(rest[0].name, "sheet")
    if names.mentions(entry.name, names.COPY) or is_numbered or is_spare_sheet:
        return "is by its name a copy or rough work"
    if not isinstance(entry.node, Sketch) or names.are_automatic(labels) or names.name_terms(labels):
        return ""
    twins = [other for other in rest if sets.axes_of(other)[0].labels == labels]
    if twins and not all(names.mentions(each.name, names.ROLE) for each in (entry, *twins)):
        return f"has the same row labels as {twins[0].path}, and may be another form of it"
    return ""


def _stated_rank(candidate: Candidate, name: str, options: Options) -> int | None:
    """The number of terms that a field states. A single letter counts only where it fits the sizes."""
    settings = [e for e in candidate.beside if re.match("meta|param|config|info|settings", e.name)]
    near = candidate.beside + [inner for entry in settings for inner in entry.children()]
    ranks = ranks_of(candidate.factors)
    is_scheme = sorted(entry.name.lower() for entry in candidate.factors) == ["u", "v", "w"]
    for entry in sorted(near, key=lambda entry: len(entry.name) == 1):
        is_named = names.means(entry.name, names.RANK)
        if is_named or entry.name.lower() == "r" or (is_scheme and entry.name == "m"):
            if (rank := number_in(entry.node)) in ranks:
                return int(rank or 0)
            if rank and ranks and is_named and options.key is None:
                cause = f"{entry.path} says that there are {rank:g} terms, but the factors have {ranks[0]}"
                raise Refusal(f"{name}: {cause}", f"if they are right, pass --key {quote(candidate.key)}")
    return None

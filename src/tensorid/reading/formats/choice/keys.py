"""What `--key` chooses: a model by its place, arrays by their names, or the layers of one array."""

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_MODES
from tensorid.reading.formats import tree
from tensorid.reading.formats.choice import words
from tensorid.reading.formats.choice.against import declared_otherwise, object_to
from tensorid.reading.formats.choice.candidate import Candidate, agree
from tensorid.reading.formats.limits import enforce
from tensorid.reading.formats.tree import (
    Array,
    Entry,
    Tree,
    Unreadable,
    find_entry,
    is_wide,
    shape_of,
    split_key,
)


def spelt_out(root: Entry, name: str, key: str | None) -> Candidate | None:
    """The layers of the array that the key names, or the arrays that it lists."""
    if key is None:
        return None
    entry = find_entry(root, key)
    if entry and isinstance(entry.node, Unreadable):
        raise InputError(entry.node.reason)
    if entry and (stack := layers_of(entry, name)):
        stack.weak = len(stack.factors) != 3 or words.says_data(entry.name)
        return stack
    if entry or "," not in key:
        return None
    picked = []
    for part in key.split(","):
        if not (entry := find_entry(root, part)):
            raise InputError(f"{name}: no array is called '{part}'; it holds {tree.contents(root)}")
        picked.append(entry)
    chosen = Candidate(picked[0].parent or root, picked)
    vectors = [entry for entry in picked if not is_wide(entry.node)]
    is_named = any(words.may_be_weights(e.name) or words.weights_suffix(e.name) is not None for e in vectors)
    if len(vectors) == 1 < len(picked) - 1 and (is_named or not agree(picked)):
        chosen = Candidate(
            chosen.holder, [entry for entry in picked if is_wide(entry.node)], weights=vectors[0]
        )
    chosen.is_spelt_out = True
    object_to(chosen)
    overrule(chosen)
    return chosen


def can_be_overruled(candidate: Candidate) -> bool:
    """Whether the objection is only our inference, and the factors are at least matrices."""
    are_matrices = all(0 < len(shape_of(factor.node)) < 3 for factor in candidate.factors)
    return are_matrices and not any(map(declared_otherwise, candidate.holder.lineage()))


def overrule(candidate: Candidate) -> None:
    """A key that names the very matrices turns an objection into a warning."""
    if candidate.objection:
        candidate.warnings.append(f"This was read as a CP model as --key says, though {candidate.objection}.")
        candidate.objection = ""


def layers_of(entry: Entry, name: str) -> Candidate | None:
    """NumPy stacks a list of factors that all have one size."""
    if not isinstance(entry.node, Array) or len(entry.node.shape) != 3:
        return None
    enforce(name, entry.node.shape[0], MAX_MODES, "modes")
    layers: list[Tree] = [tree.held(layer) for layer in entry.node.read(f"{name}, {entry.path}").values]
    holder = Entry(entry.key, layers, entry.parent)
    return Candidate(holder, holder.children(), whole=True)


def with_key(candidates: list[Candidate], key: str) -> list[Candidate]:
    """Those with this very key, or else those whose key begins with it, or else those whose key holds it."""
    wanted = split_key(key)
    keys = [(candidate, split_key(candidate.holder.path)) for candidate in candidates]
    size = len(wanted)
    return (
        [candidate for candidate, key in keys if key == wanted]
        or [candidate for candidate, key in keys if key[:size] == wanted]
        or [candidate for candidate, key in keys if any(key[i : i + size] == wanted for i in range(len(key)))]
    )


def with_prefix(root: Entry, key: str) -> list[Candidate]:
    """The matrices at the top of the file whose names begin with the key, or else the vectors."""
    arrays = [
        entry for entry in root.children() if entry.name.startswith(key) and isinstance(entry.node, Array)
    ]
    arrays = [entry for entry in arrays if words.weights_suffix(entry.name) is None]
    picked = [e for e in arrays if tree.is_matrix(e.node)] or [
        e for e in arrays if len(shape_of(e.node)) == 1
    ]
    if len(picked) < 2:
        return []
    candidate = Candidate(root, picked)
    object_to(candidate)
    return [candidate]

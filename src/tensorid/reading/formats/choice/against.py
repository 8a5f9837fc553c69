"""Signs that some matrices are not a CP model: another kind of model, raw data, or the scales of axes."""

import math
from collections.abc import Sequence
from itertools import pairwise

from tensorid.errors import InputError
from tensorid.reading.decomposition.names import plain
from tensorid.reading.decomposition.stored import size_of
from tensorid.reading.formats import tree as trees
from tensorid.reading.formats.choice import words
from tensorid.reading.formats.choice.candidate import Candidate
from tensorid.reading.formats.programs import programs
from tensorid.reading.formats.programs.entry import kinds_of
from tensorid.reading.formats.tree import (
    Array,
    Entry,
    Record,
    describe,
    is_wide,
    items_of,
    shape_of,
    whole_number,
)

_MOST_LIKELY_MODES = 10
_LONGEST_AXIS = 100_000


def declared_otherwise(entry: Entry) -> str:
    """What the file says that this record is, if that is not a CP model."""
    kinds = kinds_of(entry)
    is_cp = any(program.declares(entry) for program in programs())
    for pattern, meaning in words.OTHER_KINDS.items():
        # Only a class makes something data: a field that says `tensor` may describe what was fitted.
        telling = kinds[:1] if meaning.startswith("data") else kinds
        if not is_cp and any(map(pattern.fullmatch, telling)):
            return meaning
    return ""


def object_to(candidate: Candidate) -> None:
    """Set the candidate's objection, if there is one."""
    holders = () if candidate.is_declared else candidate.holder.lineage()
    declared = (f"{e.path or 'the file'} is {meaning}" for e in holders if (meaning := declared_otherwise(e)))
    inferred = (
        test(candidate) for test in (_other_members, _core, _projections, _modulus, _axis_scales, _raw_data)
    )
    candidate.objection = next(declared, "") or next(filter(None, inferred), "")


def _other_members(candidate: Candidate) -> str:
    """A factor that has three axes, or one matrix for each slice."""
    odd = [e for e in candidate.factors if items_of(e.node) or len(shape_of(e.node)) > 2]
    if not odd:
        return ""
    shapes = [shape_of(entry.node) for entry in candidate.factors]
    matrices = [shape for shape in shapes if len(shape) == 2]
    if len(odd) == 1 and _fits_as_core(shape_of(odd[0].node), matrices):
        meaning = "as in a Tucker model"
    elif all(shapes) and all(left[-1] == right[0] for left, right in pairwise(shapes)):
        meaning = "as in a tensor train"
    elif len(odd) == 1 and len(matrices) > 1:
        meaning = "as in PARAFAC2"
    elif not any(isinstance(entry.node, Array) for entry in candidate.factors):
        return f"{candidate.key()} is a list of lists"
    else:
        meaning = "so this is data or another kind of model"
    # A list of matrices may be a model in its own right, unless it is clearly a part of this one.
    if meaning.startswith("as in") and len(candidate.factors) > 2:
        candidate.covers += [entry.key for entry in odd]
    return f"{odd[0].path} is not one matrix, {meaning}"


def _fits_as_core(shape: tuple[int, ...], matrices: Sequence[tuple[int, ...]]) -> bool:
    return len(shape) > 2 and sorted(shape) == sorted(matrix[1] for matrix in matrices)


def _core(candidate: Candidate) -> str:
    matrices = [shape for shape in candidate.shapes if len(shape) == 2]
    if candidate.is_declared or not matrices:
        return ""
    heights, widths = [shape[0] for shape in matrices], [shape[1] for shape in matrices]
    # A Tucker factor is not wider than high, and the data of one with these heights would be a cube.
    has_data = any(words.says_data(e.name) and list(shape_of(e.node)) == widths for e in candidate.beside)
    by_rows = len(set(heights)) == 1 < len(set(widths)) and (heights[0] < max(widths) or has_data)
    ranks, sizes = (heights, widths) if by_rows else (widths, heights)
    for entry in candidate.beside:
        shape = shape_of(
            entry.node.fields.get("data", entry.node) if isinstance(entry.node, Record) else entry.node
        )
        # Lists of matrices stand beside each other where a file has several models.
        is_rival = items_of(entry.node) and (len(ranks) == 2 or shape == shape_of(candidate.holder.node))
        is_called_core = entry.node is not None and plain(entry.name) in ("core", "coretensor", "tuckercore")
        is_other = is_rival or _is_fitted_data(entry.name, shape, candidate)
        if is_called_core or (not is_other and _is_core(entry.name, shape, ranks, sizes)):
            candidate.covers.append(entry.key)
            return f"the factors stand beside a core, {describe(entry)}, as in a Tucker model"
    return ""


def _is_fitted_data(name: str, shape: tuple[int, ...], candidate: Candidate) -> bool:
    """Whether an array has the sizes of the CP model that the weights or the number of terms speak for.

    A Tucker model has no weights, and the rank that it states is the width of its factors.
    """
    if _may_name_core(name) or len(shape) < 3 or any(len(own) != 2 for own in candidate.shapes):
        return False
    heights, widths = zip(*candidate.shapes, strict=True)
    if shape != widths or len(set(heights)) > 1:
        return False
    for entry in candidate.beside:
        if words.weights_suffix(entry.name) is not None and not is_wide(entry.node):
            if shape_of(entry.node) and math.prod(shape_of(entry.node)) == heights[0]:
                return True
        elif words.RANK_NAMES.fullmatch(plain(entry.name)) and whole_number(entry) == heights[0] != widths[0]:
            return True
    return False


def _may_name_core(name: str) -> bool:
    return not {"g", "s", "core"}.isdisjoint(words.words(name))


def _is_core(name: str, shape: tuple[int, ...], ranks: list[int], sizes: list[int]) -> bool:
    """Whether an array has one index for each of the factors' columns, whatever it is called."""
    if list(shape) == sizes and (sizes != ranks or words.says_data(name) or name == "T"):
        return False
    if len(shape) == 3 and len(ranks) == 2:  # A mode that is not compressed has no factor.
        return all(shape.count(rank) >= ranks.count(rank) for rank in ranks)
    if len(shape) > 2:  # MATLAB drops the last sizes if they are 1.
        return sorted(n for n in shape if n > 1) == sorted(n for n in ranks if n > 1)
    is_unfolded = len(ranks) > 2 and 1 < max(ranks) < math.prod(shape) == math.prod(ranks)
    return is_unfolded and (shape[0] == ranks[0] or _may_name_core(name))


def _projections(candidate: Candidate) -> str:
    """PARAFAC2 as TensorLy and the N-way toolbox keep it: a square factor, and one projection a slice."""
    heights = [shape[0] for shape in candidate.shapes]
    rank = next(iter(candidate.ranks), 0)
    for entry in candidate.beside if rank in heights and not candidate.is_declared else ():
        slices = [shape_of(item.node) for item in entry.children()]
        name = entry.name.lower()
        is_one_each = len(slices) in heights and all(shape[1:] == (rank,) for shape in slices)
        if name.startswith("projection") or (
            name in ("p", "q") and (is_one_each or len(shape_of(entry.node)) == 3)
        ):
            candidate.covers.append(entry.key)
            return f"the factors stand beside projections, {entry.path}, as in PARAFAC2"
    return ""


def _modulus(candidate: Candidate) -> str:
    """Collections of matrix multiplication schemes mark those that hold only modulo 2."""
    if any(entry.name == "z2" and entry.node == "True" for entry in candidate.beside):
        return "z2 is true, so the entries are residues modulo 2, and not the numbers that they look like"
    return ""


def _is_vouched_for(candidate: Candidate) -> bool:
    """Whether weights or a number of terms stand beside the matrices."""
    names = [entry.name for entry in candidate.beside]
    return any(
        words.weights_suffix(name) is not None or words.RANK_NAMES.fullmatch(plain(name)) for name in names
    )


def _axis_scales(candidate: Candidate) -> str:
    is_bare_list = candidate.whole and not candidate.holder.key
    if not (candidate.is_rank_one and candidate.weak) or is_bare_list or _is_vouched_for(candidate):
        return ""
    arrays = [entry.node for entry in candidate.factors if isinstance(entry.node, Array)]
    lengths = sorted(math.prod(array.shape) for array in arrays)
    if not lengths or not 2 < lengths[-1] <= _LONGEST_AXIS:
        return ""
    is_beside_data = any(sorted(shape_of(entry.node)) == lengths for entry in candidate.beside)
    scales = sum(map(_is_monotone, arrays))
    is_aside = words.says_aside(candidate.name)
    if scales == len(arrays) or is_aside or (is_beside_data and 2 * scales >= len(arrays)):
        return f"{candidate.key()} holds lists of indices or the scales of axes: this is data, not a model"
    return ""


def _is_monotone(array: Array) -> bool:
    try:
        values = array.load("").ravel().tolist()
        return len({before < after for before, after in pairwise(values)}) < 2
    except (InputError, TypeError):  # Text and complex numbers are no scale.
        return False


def _raw_data(candidate: Candidate) -> str:
    if (
        not candidate.weak
        or _is_vouched_for(candidate)
        or not all(trees.is_matrix(entry.node) for entry in candidate.factors)
    ):
        return ""
    # X alone is data, but X1, X2, X3 may well be factors.
    names = (
        [candidate.name] if candidate.whole else [entry.name.lstrip("XYxy") for entry in candidate.factors]
    )
    widths, heights = {shape[1] for shape in candidate.shapes}, {shape[0] for shape in candidate.shapes}
    shares_rows = len(heights) == 1 < len(widths) and min(heights) > max(widths)
    if candidate.is_uniform and (
        all(map(words.says_data, names)) or len(candidate.factors) > _MOST_LIKELY_MODES
    ):
        size, what = size_of((len(candidate.factors), *candidate.shapes[0])), candidate.holder.path or "it"
        return f"{what} holds the slices of an array ({size}): this is data, not a model"
    if not candidate.whole and all(
        words.says_data(e.name) and words.words(e.name)[-1].isalpha() and len(e.name) > 1
        for e in candidate.factors
    ):
        return f"by their names, {candidate.key()} are data, not a model"
    if shares_rows:
        return f"{candidate.key()} have only their {min(heights)} rows in common: this is data, not a model"
    return ""

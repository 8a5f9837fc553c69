"""What one file holds: whole models or, if it is given among others, perhaps one factor."""

import math
from collections.abc import Sequence

from tensorid.errors import InputError
from tensorid.reading.decomposition.stored import Model, size_of
from tensorid.reading.formats import isolation
from tensorid.reading.formats.choice.choose import choose_models
from tensorid.reading.formats.contents import open_tree
from tensorid.reading.formats.detect import Source
from tensorid.reading.formats.options import Options
from tensorid.reading.formats.readers.numpy_file import SAVE_PROPERLY
from tensorid.reading.formats.tables.sheets import workbook_tree
from tensorid.reading.formats.tables.table import Table
from tensorid.reading.formats.tree import Array, Entry, Tree, Unreadable, shape_of


def read_whole(source: Source, options: Options, among_others: bool) -> Sequence[Model | Table]:
    """The chosen models. Among others, a file with one matrix gives a model of one factor, or a table."""
    if source.format == "tensor":
        raise InputError(
            f"{source.name}: a Tensor Toolbox array, not a model; export the fitted ktensor instead"
        )
    if source.format == "workbook":
        tree = workbook_tree(isolation.ask_child(source, "sheets", []), source.name, options)
        return _from_tree(tree, source, options, among_others)
    if source.format in isolation.ISOLATED:
        return list(isolation.ask_child(source, "models", [options, among_others]))
    return models_here(source, options, among_others)


def models_here(source: Source, options: Options, among_others: bool) -> Sequence[Model | Table]:
    """The same, in this process."""
    with open_tree(source) as tree:
        return _from_tree(tree, source, options, among_others)


def _from_tree(tree: Tree, source: Source, options: Options, among_others: bool) -> Sequence[Model | Table]:
    if isinstance(tree, Unreadable):
        raise InputError(tree.reason)
    arrays = [entry for entry in Entry((), tree).walk() if isinstance(entry.node, Array | Unreadable)]
    arrays = [
        e for e in arrays if math.prod(shape_of(e.node)) > 1 or isinstance(e.node, Unreadable)
    ] or arrays
    shown = [entry for entry in arrays if not entry.is_hidden] or arrays
    if among_others and len(shown) == 1 and isinstance(array := shown[0].node, Array):
        if len(array.shape) > 2:
            raise InputError(
                f"{source.name}: an array of size {size_of(array.shape)} is not a factor matrix; "
                f"save the fitted factors with {SAVE_PROPERLY}"
            )
        if array.table:
            array.table.title = source.path.stem
            array.table.notes += [
                f"{source.name}: skipped {e.path}, hidden" for e in arrays if e not in shown
            ]
            return [array.table]
        note = f"{source.name}: {size_of(array.shape)}{f' from {shown[0].path}' * bool(shown[0].key)}"
        return [Model([array.read(source.name, source.path.stem)], notes=[note])]
    if source.format == "npy":
        raise InputError(f"{source.name}: the array does not hold numbers")
    return choose_models(tree, source.name, options)

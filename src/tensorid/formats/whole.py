"""What one file holds: a whole model or, if it is given among others, perhaps one factor."""

import math
from dataclasses import asdict, replace
from functools import partial

from tensorid.decomposition.stored import Axis, Model, Named, Stated, size_of
from tensorid.errors import InputError
from tensorid.formats import isolation
from tensorid.formats.choice.choose import choose_model
from tensorid.formats.contents import open_tree
from tensorid.formats.detect import Source
from tensorid.formats.options import Options
from tensorid.formats.readers.ktensor_file import read_ktensor
from tensorid.formats.readers.numpy_file import SAVE_PROPERLY
from tensorid.formats.tables.cells import Row
from tensorid.formats.tables.sheets import blocks_tree, find_blocks, workbook_tree
from tensorid.formats.tables.table import Table
from tensorid.formats.tree import Array, Entry, Tree, Unreadable, shape_of


def read_whole(source: Source, options: Options, among_others: bool) -> Model | Table:
    """The model in a file. Among others, a file with one matrix gives a model of one factor, or a table."""
    match source.format:
        case "ktensor":
            return read_ktensor(source.text, source.name)
        case "tensor":
            raise InputError(
                f"{source.name}: a Tensor Toolbox array, not a model; export the fitted ktensor instead"
            )
        case "workbook":
            return _from_tree(
                workbook_tree(read_sheets(source), source.name, options), source, options, among_others
            )
        case kind if kind in isolation.ISOLATED:
            details = {"key": options.key, "among_others": among_others}
            return _unpack_model(isolation.ask_child(source, "model", details))
    with open_tree(source) as tree:
        return _from_tree(tree, source, options, among_others)


def read_sheets(source: Source) -> dict[str, list[Row]]:
    """The rows of each sheet of a workbook."""
    sheets, _ = isolation.ask_child(source, "sheets", {})
    return {title: [Row(*row) for row in rows] for title, rows in sheets.items()}


def read_blocks(rows: list[Row], separator: str, source: Source, options: Options) -> Model | None:
    """The model in a text file that has several tables, or None if it has only one."""
    blocks = find_blocks(rows, source.name, is_alone=True) if rows else []
    if len(blocks) < 2:
        return None
    make = partial(
        Table,
        separator=separator,
        header=0 if options.header else None,
        labels=next(iter(options.labels), None),
        decimal=options.decimal,
    )
    model = choose_model(blocks_tree(blocks, rows, source.name, make), source.name, options)
    if any(block.by_gap for block in blocks):
        model.warnings.append(
            f"Only empty lines part the {len(blocks)} tables of {source.name}; check their sizes."
        )
    return model


def _from_tree(tree: Tree, source: Source, options: Options, among_others: bool) -> Model | Table:
    if isinstance(tree, Unreadable):
        raise InputError(tree.reason)
    entries = list(Entry((), tree).walk())
    arrays = [entry for entry in entries if isinstance(entry.node, Array | Unreadable)]
    arrays = [
        e for e in arrays if math.prod(shape_of(e.node)) > 1 or isinstance(e.node, Unreadable)
    ] or arrays
    if (
        (among_others or source.format == "npy")
        and len(arrays) == 1
        and isinstance(array := arrays[0].node, Array)
    ):
        if len(array.shape) > 2:
            raise InputError(
                f"{source.name}: an array of size {size_of(array.shape)} is not a factor matrix; "
                f"save the fitted factors with {SAVE_PROPERLY}"
            )
        if array.table:
            array.table.title = source.path.stem
            return array.table
        note = f"{source.name}: {size_of(array.shape)}{f' from {arrays[0].path}' * bool(arrays[0].key)}"
        return Model([array.read(source.name, source.path.stem)], notes=[note])
    if source.format == "npy":
        raise InputError(f"{source.name}: the array does not hold numbers")
    return choose_model(tree, source.name, options)


def pack_model(source: Source, key: str | None, among_others: bool) -> isolation.Answer:
    """In the child: the model, as facts for JSON and its arrays."""
    with open_tree(source) as tree:
        model = _from_tree(tree, source, Options(key), among_others)
    assert isinstance(model, Model)
    parts = [*model.factors, *filter(None, [model.weights])]
    facts = asdict(replace(model, factors=[], weights=None))
    facts["factors"] = [[part.name, [[a.title, a.labels] for a in part.axes], part.title] for part in parts]
    facts["weights"] = bool(model.weights)
    return facts, [part.values for part in parts]


def _unpack_model(answer: isolation.Answer) -> Model:
    facts, arrays = answer
    parts = [
        Named(name, values, tuple(Axis(axis, tuple(labels)) for axis, labels in axes), title)
        for (name, axes, title), values in zip(facts["factors"], arrays, strict=True)
    ]
    weights = parts.pop() if facts["weights"] else None
    return Model(**facts | {"factors": parts, "weights": weights, "stated": Stated(**facts["stated"])})

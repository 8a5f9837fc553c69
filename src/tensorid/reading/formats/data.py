"""Finding the measurements in a file of any format. `tensorid.reading.decomposition.target` lines them up."""

import math
import re
from dataclasses import replace
from pathlib import Path

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_DATA_ENTRIES, Data, Sparse
from tensorid.reading.decomposition.stored import Axis, listing, size_of
from tensorid.reading.decomposition.target import Target, as_data, line_up
from tensorid.reading.formats import isolation
from tensorid.reading.formats import tree as trees
from tensorid.reading.formats.choice.words import words
from tensorid.reading.formats.contents import open_tree
from tensorid.reading.formats.detect import Source, open_source
from tensorid.reading.formats.limits import MAX_DATA_TEXT_BYTES
from tensorid.reading.formats.numerals import to_floats
from tensorid.reading.formats.programs import programs
from tensorid.reading.formats.tree import Array, Entry, Frame, Tree, Unreadable, shape_of

# What is saved beside the data, in the same size.
_DERIVED = re.compile(r"x?hat|est(imated?)?|fit(ted)?|model|mask|missing|resid(uals?)?|recon\w*|weights")


def read_measurements(path: Path, key: str | None, target: Target) -> Data:
    """The data in a file, as floats or complex numbers, in the order of the target's modes and labels."""
    source = open_source(path, MAX_DATA_TEXT_BYTES)
    if source.format in isolation.ISOLATED and source.format != "workbook":
        return replace(isolation.ask_child(source, "data", [key, target]), files=(source.name,))
    return replace(data_here(source, key, target), files=(source.name,))


def data_here(source: Source, key: str | None, target: Target) -> Data:
    """The data, read in this process."""
    if source.format == "printout":
        raise InputError(f"{source.name} holds a model, not the data that it was fitted to")
    if source.format not in ("table", "tensor", "workbook"):
        with open_tree(source, measured=True) as tree:
            return _take(tree, source, key, target)
    from tensorid.reading.formats.readers.measured_text import sheets_tree, text_tree

    if source.format == "workbook":
        sheets = isolation.ask_child(source, "sheets", [])
        return _take(sheets_tree(sheets, source.name, key, target), source, key, target)
    return _take(text_tree(source, target), source, key, target)


def _take(tree: Tree, source: Source, key: str | None, target: Target) -> Data:
    entry = _choose(Entry((), tree), source.name, key, target)
    node, where = entry.node, f"{source.name}, {entry.path}" if entry.key else source.name
    if key is None and _is_derived(entry):
        target.warnings.append(f"By its name, {where} is not the data, but something computed from the fit.")
    if isinstance(node, Frame):
        from tensorid.reading.decomposition.data_frames import from_frame

        return as_data(from_frame(node.table, where, target), target)
    assert isinstance(node, Array)
    array = node.read(where, most=math.prod(node.shape) if node.is_sparse else MAX_DATA_ENTRIES)
    if not isinstance(array.values, Sparse):
        array = replace(array, values=to_floats(array.values, where))
    return as_data(line_up(array, target, node.is_stacked and source.format not in ("json", "yaml")), target)


def _is_derived(entry: Entry) -> bool:
    """rTensor and the Tensor Toolbox keep any array in a field called data."""
    name = entry.parent.name if entry.parent and entry.name == "data" and len(entry.key) > 1 else entry.name
    return any(map(_DERIVED.fullmatch, words(name))) and (name == entry.name or name not in ("fit", "model"))


def _arrays(entry: Entry, target: Target) -> list[Entry]:
    """The arrays and tables at or below an entry. Slices of one size count as one array too."""
    if known := next(filter(None, (program.data(entry) for program in programs() if program.data)), None):
        return [entry._replace(node=known)]
    if isinstance(entry.node, Array | Frame):
        return [entry]
    children = entry.children()
    inner = [found for child in children for found in _arrays(child, target)]
    layers = [found.node for found in inner if found.key[:-1] == entry.key]
    is_list = bool(trees.items_of(entry.node))
    names = Axis("", () if is_list else tuple(child.name for child in children))
    whole = trees.stacked(layers, names) if len(layers) == len(children) > 1 - is_list else None
    if whole and (is_list or len(whole.shape) == (len(target.shape) or 3)):
        return [entry._replace(node=whole), *(inner if target.shape else ())]
    return inner


def _choose(root: Entry, name: str, key: str | None, target: Target) -> Entry:
    """The array with the model's sizes, else one with as many entries, else a table, else the only one."""
    top = root if key is None else trees.find_entry(root, key)
    if top is None:
        raise InputError(f"{name}: nothing is called '{key}'; --data-key can be {trees.contents(root)}")
    if isinstance(top.node, Unreadable):
        raise InputError(top.node.reason)
    everything, size = _arrays(top, target), math.prod(target.shape)
    arrays = [(entry, shape_of(entry.node)) for entry in everything if shape_of(entry.node)]
    frames = [(entry, entry.node.table.size) for entry in everything if isinstance(entry.node, Frame)]
    larger = [e for e, shape in arrays if len(shape) == len(target.shape) > 2 and math.prod(shape) > size]
    found = (
        [entry for entry, shape in arrays if (target.fits(shape) if target.shape else len(shape) > 2)]
        or [entry for entry, shape in arrays if target.shape and math.prod(shape) == size]
        or [entry for entry, cells in frames if 2 * cells >= size or len(frames) == 1]
        or larger
        or [entry for entry, _ in arrays if entry.key == top.key or len(arrays) == 1]
    )
    found = [entry for entry in found if not _is_derived(entry)] or found
    if not target.shape:  # A list of matrices may well be factors.
        found = [entry for entry in found if not getattr(entry.node, "is_stacked", False)] or found
    if len(found) > 1:
        options = listing(list(map(trees.describe, found)))
        raise InputError(f"{name} holds {len(found)} sets of data; choose one with --data-key: {options}")
    if not found:
        wanted = f"of size {size_of(target.shape)}" if target.shape else "with three or more axes"
        raise InputError(f"{name}: found no array {wanted}; it holds {trees.contents(root)}")
    return found[0]

"""A model from its files: one that holds it whole, one for each mode, or the cells that the user names."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tensorid.errors import InputError
from tensorid.reading import names
from tensorid.reading.account import Refusal, listing, quoted, size_of
from tensorid.reading.arrays import Labelled
from tensorid.reading.files.detect import read_trees
from tensorid.reading.files.tree import Entry, Record, Tree, Unread, array_at, fields_of, number_in, texts_in
from tensorid.reading.limits import MAX_MODES, enforce
from tensorid.reading.model import Model
from tensorid.reading.models.assemble import Stored, assemble
from tensorid.reading.models.blocks import CELLS_HINT, RANGE, find_blocks, named_block
from tensorid.reading.models.candidates import is_wide
from tensorid.reading.models.choose import choose
from tensorid.reading.models.factor_tables import Sketch, is_vector, read_factors, read_weights, sketch
from tensorid.reading.models.long_tables import widened
from tensorid.reading.options import Options
from tensorid.reading.tables.cells import Grid
from tensorid.reading.tables.layout import NoNumbers, find_table
from tensorid.reading.tables.table import Table, typed_table

_CELLS_ITEM = rf"(?s)(?P<weights>weights=)?(?P<sheet>.*?)(?:(?:^|!|(?<==))(?P<ranges>{RANGE}(?:\+{RANGE})*))?"
_SPLATT = r"(.*\.)?(mode\d+|lambda)\.mat"


def read_models(paths: Sequence[Path], options: Options, every: bool) -> list[Model]:
    """The model in these files or, with `every`, all the fits in one."""
    enforce("the list of files", len(paths), MAX_MODES + 1, "files")
    trees, files = read_trees(paths, False, options.key, options.decimal), tuple(map(str, paths))
    has_tables = any(isinstance(entry.node, Grid) for tree in trees for entry in Entry((), tree).walk())
    if options.cells is not None:
        found = [_named_cells(paths, trees, options)]
    elif len(paths) > 1:
        found = [_several_files(paths, trees, options)]
    else:
        found = _one_file(_sketched(trees[0], files[0], options, is_alone=True), files[0], options, every)
    return [replace(assemble(each, listing(files)), files=files, has_tables=has_tables) for each in found]


def _one_file(tree: Tree, name: str, options: Options, every: bool) -> list[Stored]:
    if isinstance(tree, Labelled) and len(tree.shape) > 2:
        raise InputError(f"{name}: an array of size {size_of(tree.shape)} is not a factor matrix, but data")
    if isinstance(tree, Labelled):
        hint = f", or {CELLS_HINT}; for items by classes, see docs/how-to/latent-classes.md"
        hint = hint if isinstance(tree, Sketch) else ""
        raise Refusal(f"{name} holds one matrix", f"give one file for each mode{hint}")
    if _lacks_scores(tree):
        raise Refusal(f"{name}: the sample scores are missing", "give their table as a second file")
    return choose(tree, name, options, every)


def _lacks_scores(tree: Tree) -> bool:
    return isinstance(tree, Record) and tree.kind == "openfluor" and "scores" not in tree.fields


def _sketched(tree: Tree, name: str, options: Options, is_alone: bool = False) -> Tree:
    """The tree with a `Sketch` for each table. `is_alone`: a text or a sheet may hold the whole model."""
    if isinstance(tree, Grid) and is_alone and len(blocks := find_blocks(tree)) > 1:
        own = replace(options, header=())
        return Record({block.title: _part(block, name, own) for block in blocks}, "tables")
    if isinstance(tree, Grid | Table):
        tables = widened(find_table(tree, options.for_table(0, 1)) if isinstance(tree, Grid) else tree)
        return sketch(tables[0]) if len(tables) == 1 else Record({t.title: sketch(t) for t in tables}, "cp")
    if isinstance(tree, list):
        return [_part(_joined(item, tree, name), name, options) for item in tree]
    if not isinstance(record := _joined(tree, [], name), Record):
        return sketch(record) if isinstance(record, Table) else record
    sheets = {title: part for title, part in record.fields.items() if isinstance(part, Grid)}
    # Among three or more sheets of numbers, each is one table.
    is_alone = is_alone and sum(len(sheet.rows) > 2 for sheet in sheets.values()) < 3
    counted = [title.strip() for title in options.key.split(",")] if options.key and sheets else list(sheets)
    fields, siblings = {}, list(record.fields.values())
    for title, part in record.fields.items():
        own = options.for_table(counted.index(title), len(counted)) if title in counted else Options()
        fields[title] = _part(_joined(part, siblings, f"{name}, {title}"), name, own, is_alone)
    return replace(record, fields=fields)


def _part(part: Tree, name: str, options: Options, is_alone: bool = False) -> Tree:
    """One part of a file. If it is a damaged table, that matters only if it may belong to the model."""
    try:
        return _sketched(part, name, options, is_alone)
    except InputError as error:
        if isinstance(part, Table):
            return Unread(str(error))
        if not isinstance(part, Grid):
            raise
        words = tuple(cell for row in part.rows[:5] for cell in row.cells if cell)
        return Unread(str(error), words=words, is_table=not isinstance(error, NoNumbers))


def _joined(node: Tree, siblings: list[Tree], name: str) -> Tree:
    """A record with a vector for each term is one factor, as pandas and R write one."""
    headings = list(fields_of(node))
    terms = [title for title in headings if names.name_terms([title])]
    shared = sum(len(set(fields_of(other)) & set(headings)) > len(headings) // 2 for other in siblings[:100])
    # Vectors called A, B, C or factor1, factor2 are rather the modes of one fit of rank 1.
    is_called_so = len(terms) > 1 and not terms[0].lower().startswith("fac")
    if not (is_called_so or (shared > 2 and all(map(names.numbers_of, names.find_series(headings))))):
        return node
    parts = fields_of(node)
    if not all(isinstance(part, Labelled | tuple) and texts_in(part) for part in parts.values()):
        return node
    columns = {
        t: p.values.ravel().tolist() if isinstance(p, Labelled) else texts_in(p) for t, p in parts.items()
    }
    lengths = set(map(len, columns.values()))
    return typed_table(name, columns) if len(lengths) == 1 and lengths.pop() > 1 else node


def _several_files(paths: Sequence[Path], trees: Sequence[Tree], options: Options) -> Stored:
    """A file for each mode; or a whole model and its weights; or OpenFluor's spectra and their scores."""
    parts: list[Labelled] = []
    wholes: list[tuple[Tree, str]] = []
    for index, (path, tree) in enumerate(zip(paths, trees, strict=True)):
        own = options.for_table(index, len(paths))
        if re.fullmatch(_SPLATT, path.name):
            own = replace(own, header=own.header or 0, labels=own.labels or 0)
        tree = _sketched(tree, str(path), own)
        if part := _only_array(tree, path, options.key):
            parts.append(part)
        else:
            wholes.append((tree, str(path)))
    if not wholes:
        return _from_parts(parts, _weights_among(parts, options), options)
    tree, name = wholes[0]
    if len(paths) != 2 or not parts or not (_lacks_scores(tree) or is_vector(parts[0])):
        hint = "if it holds a whole model, give it alone or with its weights"
        raise Refusal(f"{name} is not one matrix", hint)
    if not _lacks_scores(tree):
        (stored,) = choose(tree, name, options)
        if stored.weights:
            raise InputError(f"{name} has its own weights, so give it alone")
        return replace(stored, weights=read_weights(parts[0], stored.factors[0].shape, stored.account))
    fields_of(tree)["scores"] = parts[0]
    (stored,) = choose(tree, name, options)
    samples, height = number_in(fields_of(tree)["nSample"]), stored.factors[0].shape[0]
    if samples not in (None, height):
        raise InputError(f"{name} was fitted to {samples:g} samples, but {parts[0].name} has {height}")
    return stored


def _only_array(tree: Tree, path: Path, key: str | None) -> Labelled | None:
    """The one matrix or vector in a file, if there is just one."""
    arrays = Entry((), tree).arrays()
    for is_likelier in (lambda e: e.name == key, lambda e: math.prod(e.shape) > 1, is_wide):
        arrays = list(filter(is_likelier, arrays)) or arrays
    if len(arrays) != 1 or _lacks_scores(tree):
        return None
    return replace(array_at(arrays[0], str(path)), title=names.bare_path(path).stem)


def _weights_among(parts: list[Labelled], options: Options) -> Labelled | None:
    """The vector that is called the weights, or else the one that lies across the matrices."""
    vectors = [part for part in parts if is_vector(part)]
    called = [
        part for part in vectors if any(map(names.is_weights_name, (part.title, *part.columns.labels[:1])))
    ]
    if len(called) > 1:
        raise Refusal(f"{listing(part.name for part in called)} could each be the weights", "give one")
    matrices = [part for part in parts if part not in vectors]
    if called or len(vectors) != 1 or len(matrices) < 2:
        return called[0] if called else None
    vector, widths = vectors[0], {part.shape[-1] for part in matrices}
    is_by_rows = options.terms == "rows" or (not options.terms and len(widths) > 1)
    if len(vector.shape) == 2 and is_by_rows != (vector.shape[0] == 1):
        return None
    is_told = options.terms or is_by_rows or any(names.name_terms(part.columns.labels) for part in matrices)
    if len(vector.shape) == 2 and {part.shape[0] for part in matrices} == {vector.shape[0]} and not is_told:
        hint = "pass --terms columns for the first, or --terms rows for the second"
        raise Refusal(f"{vector.name} may be the weights, or a mode of size 1", hint)
    return vector


def _from_parts(parts: list[Labelled], weights: Labelled | None, options: Options) -> Stored:
    stored = Stored([], terms=options.terms, is_vouched_for=bool(options.terms or options.cells))
    parts = [part for part in parts if part is not weights]
    stored.account.taken.append(f"factors from {listing(dict.fromkeys(part.name for part in parts))}")
    stored.factors = read_factors(parts, options.terms, stored.account)
    if weights and parts:
        stored.account.taken.append(f"weights from {weights.name}")
        stored.weights = read_weights(weights, stored.factors[0].shape, stored.account)
    return stored


def _named_cells(paths: Sequence[Path], trees: Sequence[Tree], options: Options) -> Stored:
    """Items such as `Sheet!B2:D9`: several for one file, or one for each. An empty one is a whole file."""
    items = re.split(r",(?=(?:[^']*'[^']*')*[^']*$)", options.cells or "")
    if options.key or len(paths) not in (1, len(items)):
        raise InputError("--cells takes a block for each factor, as in B2:D9,B2:D7,B2:D6, in place of --key")
    parts, weights = [], None
    for index, item in enumerate(items):
        found = re.fullmatch(_CELLS_ITEM, item.strip())
        assert found
        path, tree = paths[index % len(paths)], trees[index % len(paths)]
        own = options.for_table(index, len(items))
        parts.append(_named_part(path, tree, found["sheet"].strip("'"), found["ranges"], own))
        weights = parts[-1] if found["weights"] else weights
    return _from_parts(parts, weights, options)


def _named_part(path: Path, tree: Tree, title: str, ranges: str | None, options: Options) -> Labelled:
    if isinstance(tree, Record) and tree.kind == "workbook":
        sheets = tree.fields
        title, ranges = (ranges, None) if ranges in sheets and not title else (title, ranges)
        title = next(iter(sheets)) if len(sheets) == 1 and not title else title
        if title not in sheets:
            raise InputError(f"{path}: no sheet is called {quoted(title)}; --cells takes {listing(sheets)}")
        tree, title = sheets[title], ""
    if isinstance(tree, Grid) and not title:
        table = named_block(tree, ranges, options.decimal) if ranges else find_table(tree, options)
        return sketch(replace(table, hidden=""))
    if title or ranges or not (part := _only_array(_sketched(tree, str(path), options), path, None)):
        raise InputError(f"{path} has no such sheets or cells; --cells takes blocks of text, as in B2:D9")
    return part

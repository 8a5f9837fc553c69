"""Finding the measurements: in a file or on a sheet for each sample, or among the arrays of a file."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from shlex import quote

import numpy as np

from tensorid.errors import InputError
from tensorid.reading import names
from tensorid.reading.account import Account, Refusal, listing, quoted, size_of
from tensorid.reading.arrays import Axis, Labelled, Sparse, stack
from tensorid.reading.data.arrange import array_of, with_shared_scales
from tensorid.reading.data.programs import declared_data
from tensorid.reading.files.detect import read_trees
from tensorid.reading.files.tree import Entry, Record, Unread, array_at, items_of, place_of
from tensorid.reading.limits import MAX_ITEMS, enforce
from tensorid.reading.numerals import are_whole, parse_array
from tensorid.reading.options import Options
from tensorid.reading.tables.cells import Grid
from tensorid.reading.tables.layout import NoNumbers, find_table
from tensorid.reading.tables.table import Table

# What lies in a folder beside the samples, and what a workbook has beside them.
_NO_SAMPLE = (
    r"(?i)[.~].*|.*~|thumbs\.db|desktop\.ini|readme.*|licen[cs]e.*|.*\.(md|pdf|png|jpe?g|docx?|py|r|ipynb)"
)
_NOTES = r"notes?|read|readme|info|settings|meta(data)?"
_LIST_FILES = "give just the files to read"
_LIST_SHEETS = "list the sheets to read, as in --data-key a,b,c"
_SUMMARY_FILE = "leave its file out, or if it is a sample, rename it"
_COPIED_FILE = "leave one of the two files out, or to keep both, save all the samples as one array"


@dataclass
class Search:
    """The search for one set of data. `shape` is that of the model, if there is one."""

    options: Options
    shape: tuple[int, ...]
    account: Account

    def in_files(self, paths: Sequence[Path]) -> Labelled:
        """The data in one file, or in a file for each sample."""
        name = listing(map(str, paths), 3)
        files = self._listed(paths[0]) if len(paths) == 1 and paths[0].is_dir() else paths
        enforce(name, len(files), MAX_ITEMS, "files")
        trees = read_trees(files, True, self.options.data_key, self.options.decimal)
        roots = [Entry((), tree) for tree in trees]
        if len(files) == 1:
            return self._in_tree(roots[0], name)
        options = (self.options.for_table(index, len(files)) for index in range(len(files)))
        parts = dict(zip(_sample_names(files), map(_sample, roots, map(str, files), options), strict=True))
        self.account.taken.append(f"{name}: a file for each of {len(files)} samples")
        array = self._stacked(parts, "sample", name, _LIST_FILES)
        # A list of files vouches for none of them, since the shell makes one of a pattern such as eems/*.
        return _only_samples(array, _SUMMARY_FILE, _COPIED_FILE)

    def _listed(self, folder: Path) -> list[Path]:
        try:
            found = sorted(folder.iterdir(), key=lambda path: names.natural(path.name))
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}") from None
        rest = {path for path in found if path.is_dir() or re.fullmatch(_NO_SAMPLE, path.name)}
        if rest:
            self.account.skip(str(folder), listing(sorted(path.name for path in rest)), "no files of samples")
        files = [path for path in found if path not in rest]
        if len(files) < 2:
            raise InputError(f"{folder}: a folder needs a file for each sample, and has {len(files)}")
        return files

    def _stacked(self, parts: dict[str, Table | Labelled], title: str, name: str, hint: str) -> Labelled:
        """One array from a table or an array for each index of its first mode. The first speaks for all."""
        tables = iter(with_shared_scales([part for part in parts.values() if isinstance(part, Table)]))
        slices: list[Labelled] = []
        for label, part in parts.items():
            if isinstance(part, Table):
                account = Account(skipped=self.account.skipped) if slices else self.account
                part = array_of(next(tables), self.options, (), account, modes=2)
            if isinstance(part.values, Sparse):
                cause = f"{name}: {quoted(label)} lists coordinates, which are not read as one sample"
                raise Refusal(cause, "put all the samples in one file, with an index for the sample")
            slices.append(replace(part, title=label))
        return stack(slices, Axis(title, tuple(parts)), name, hint)

    def _in_tree(self, root: Entry, name: str) -> Labelled:
        if isinstance(root.node, Record) and root.node.kind == "workbook":
            return self._in_workbook(root.node, name)
        top = _top(root, name, self.options.data_key)
        entry = top if isinstance(top.node, Grid) else self._choose(top, name)
        if isinstance(node := entry.node, Grid | Table):
            table = find_table(node, self.options.for_table(0, 1)) if isinstance(node, Grid) else node
            return array_of(table, self.options, self.shape, self.account)
        others = [other for other in root.arrays() if min(other.shape[:2], default=0) > 1]
        if others := [other for other in others if other.key[: len(entry.key)] != entry.key]:
            self.account.skip(name, listing(map(Entry.describe, others), 40), "not the data, by name or size")
        return self._masked(_floats(entry, name), entry, name)

    def _in_workbook(self, book: Record, name: str) -> Labelled:
        """The one sheet that holds all the data, or else a sheet for each sample."""
        key, shown = self.options.data_key, [title for title in book.fields if title not in book.hidden]
        titles = [title for title in shown if not names.mentions(title, _NOTES)] or shown
        if key is not None:
            titles = [key] if key in book.fields else [title.strip() for title in key.split(",")]
        tables = {}
        for index, title in enumerate(titles):
            if not isinstance(grid := book.fields.get(title), Grid):
                hint = f"--data-key can be {listing(book.fields)}"
                raise Refusal(f"{name}: no sheet is called '{title}'", hint)
            try:
                tables[title] = find_table(grid, self.options.for_table(index, len(titles)))
            except NoNumbers:
                if key is not None:
                    raise
        if key is None:
            tables = self._sheets_of_data(tables, name)
        if rest := [title for title in book.fields if title not in tables]:
            self.account.skip(name, listing(rest), "sheets that are hidden, or hold no such measurements")
        if len(tables) == 1:
            return array_of(tables.popitem()[1], self.options, self.shape, self.account)
        self.account.taken.append(f"{name}: a slice on each of {len(tables)} sheets")
        array = self._stacked(dict(tables), "", name, _LIST_SHEETS)
        return array if key is not None else _only_samples(array, _LIST_SHEETS, _LIST_SHEETS)

    def _sheets_of_data(self, tables: dict[str, Table], name: str) -> dict[str, Table]:
        """The sheets that are like the largest, less those whose headings show something else."""
        if not tables:
            raise InputError(f"{name}: has no numbers")
        main = max(tables.values(), key=lambda table: len(table.lines) * len(table.numbers))
        alike = {title: table for title, table in tables.items() if _are_alike(table, main)}
        shape = array_of(main, self.options, self.shape, Account()).shape if len(tables) > 1 else ()
        is_complete = len(shape) >= (len(self.shape) or 3) or math.prod(shape) == math.prod(self.shape)
        if is_complete and len(alike) > 1:
            hint = f"choose one with --data-key, or list several to make them a mode: {listing(alike)}"
            raise Refusal(f"{name} holds {len(alike)} sets of data", hint)
        if not is_complete and len(alike) == 1:  # They are refused for their grid, by name.
            return tables
        return alike

    def _arrays(self, entry: Entry, name: str) -> list[Entry]:
        """The arrays and tables at or below an entry. Slices of one size count as one array too."""
        if known := declared_data(entry, place_of(entry, name), self.account):
            return [entry._replace(node=known)]
        if isinstance(entry.node, Labelled | Table | Unread):
            return [entry]
        children, is_list = entry.children(), bool(items_of(entry.node))
        inner = [found for child in children for found in self._arrays(child, name)]
        layers = [e for e in inner if e.key[:-1] == entry.key and len(e.shape) > 1 and _is_dense(e)]
        is_uniform = len({layer.shape for layer in layers}) == 1 and len(layers) == len(children)
        lack_one_mode = len(layers) > 1 and len(layers[0].shape) + 1 == (len(self.shape) or 3)
        if not is_uniform or not (is_list or lack_one_mode):
            return inner
        along = Axis("", () if is_list else tuple(child.name for child in children))
        whole = stack([replace(_floats(layer, name), title=layer.name) for layer in layers], along, name)
        # In a document, nested lists are the one way to write an array.
        is_document = name.lower().endswith((".json", ".yaml", ".yml")) and is_list
        stacked = entry._replace(node=replace(whole, is_arranged=not is_document))
        return [stacked, *inner] if self.shape else [stacked]

    def _choose(self, top: Entry, name: str) -> Entry:
        """The array with the model's sizes, else one with as many entries, a table, or the only one."""
        everything, size = self._arrays(top, name), math.prod(self.shape)
        arrays = [entry for entry in everything if entry.shape]
        tables = [
            (e, len(e.node.lines) * len(e.node.columns)) for e in everything if isinstance(e.node, Table)
        ]
        found = (
            [e for e in arrays if (sorted(e.shape) == sorted(self.shape) if self.shape else len(e.shape) > 2)]
            or [entry for entry in arrays if self.shape and math.prod(entry.shape) == size]
            or [entry for entry, cells in tables if 2 * cells >= size or len(tables) == 1]
            or [entry for entry in arrays if len(entry.shape) == len(self.shape) > 2]
            or [entry for entry in arrays if entry.key == top.key or len(everything) == 1]
        )
        found = [entry for entry in found if not _is_derived(entry)] or found
        if not self.shape:  # A list of matrices may well be factors.
            found = [entry for entry in found if not getattr(entry.node, "is_arranged", False)] or found
        if len(found) > 1:
            hint = f"choose one with --data-key: {listing(map(Entry.describe, found))}"
            raise Refusal(f"{name} holds {len(found)} sets of data", hint)
        if not found:
            wanted = (
                f"of size {size_of(self.shape)}" if self.shape else "with three or more modes on one grid"
            )
            reasons = (entry.node.reason for entry in everything if isinstance(entry.node, Unread))
            raise InputError(next(reasons, f"{name}: found no array {wanted}; it holds {top.contents()}"))
        if self.options.data_key is None and _is_derived(found[0]):
            cause = f"{place_of(found[0], name)} is by its name a reconstruction or a mask, and not measured"
            hint = f"give the array that was fitted, or if this is it, --data-key {quote(found[0].path)}"
            raise Refusal(cause, hint)
        return found[0]

    def _masked(self, array: Labelled, entry: Entry, name: str) -> Labelled:
        """The array with NaN where a mask beside it says that nothing was measured."""
        if not entry.parent or not _is_dense(entry):
            return array
        for other in entry.parent.children():
            is_mask = other.key != entry.key and names.mentions(other.name, names.MASK)
            if not is_mask or other.shape != array.shape:
                continue
            mask = _floats(self._arrays(other, name)[0], name).values
            if np.unique(mask).tolist() != [0, 1]:
                continue
            # Programs differ in whether 1 marks the gaps. The gaps are where the data hold one filler.
            gaps = [side for side in (mask == 0, mask == 1) if len(np.unique(array.values[side])) == 1]
            if not gaps and not names.mentions(other.name, "mask"):
                gaps = [mask == names.mentions(other.name, "missing")]
            if len(gaps) == 1:
                self.account.taken.append(f"{name}: {other.path} marks {gaps[0].sum():,} entries as missing")
                return replace(array, values=np.where(gaps[0], np.nan, array.values))
            if self.options.data_key is None:
                cause = f"{name}: {other.path} does not show whether its 0 or its 1 marks the gaps"
                hint = f"call it observed or missing, or to ignore it pass --data-key {quote(entry.path)}"
                raise Refusal(cause, hint)
        return array


def _top(root: Entry, name: str, key: str | None) -> Entry:
    """What `--data-key` names, or else the whole file."""
    if not (top := root if key is None else root.find(key)):
        raise Refusal(f"{name}: nothing is called '{key}'", f"--data-key can be {root.contents()}")
    return top


def _sample(root: Entry, name: str, options: Options) -> Table | Labelled:
    """The one table or matrix in the file of a sample."""
    entries = [e for e in _top(root, name, options.data_key).walk() if not e.children() and not e.is_hidden]
    found = [e for e in entries if isinstance(e.node, Grid | Table) or (e.shape[1:] and min(e.shape[:2]) > 1)]
    found = [entry for entry in found if not names.mentions(entry.name, _NOTES)] or found
    if len(found) != 1:
        hint = "choose the sample's matrix or sheet with --data-key"
        raise Refusal(f"{name} holds {root.contents()}", hint)
    if isinstance(node := found[0].node, Grid):
        return find_table(node, options)
    return node if isinstance(node, Table) else _floats(found[0], name)


def _only_samples(array: Labelled, summary_hint: str, copy_hint: str) -> Labelled:
    """The slices, unless one seems to be a summary of the others, or a stray copy."""
    first_with: dict[bytes, str] = {}
    for label, values in zip(array.axes[0].labels, np.asarray(array.values), strict=True):
        if names.means(label, names.TOTAL):
            cause = f"{quoted(label)} is by its name a summary of the others"
            raise Refusal(f"{array.name}: {cause}", summary_hint)
        first = first_with.setdefault(sha256(values.tobytes()).digest(), label)
        if first != label and not are_whole(values[~np.isnan(values)].real):  # Counts may agree by chance.
            cause = f"{quoted(label)} has the very numbers of {quoted(first)}"
            raise Refusal(f"{array.name}: {cause}", copy_hint)
    return array


def _sample_names(files: Sequence[Path]) -> list[str]:
    """The names of the files, with as much of their paths as tells them apart."""
    stems = [names.bare_path(path).stem for path in files]
    for labels in (stems, [path.parent.name for path in files], list(map(str, files))):
        if len(set(labels)) == len(files):
            return labels
    raise InputError(f"{Counter(files).most_common(1)[0][0]} is given twice")


def _are_alike(table: Table, main: Table) -> bool:
    """Whether a sheet may be a slice of the same array as another, if only on another grid."""
    own, theirs = ([column.name.partition(".")[0] for column in each.numbers] for each in (table, main))
    if not any(own) or not any(theirs):
        return 2 * len(own) > len(theirs)
    are_numbered = names.stem_of(own) is not None and names.stem_of(theirs) is not None
    return are_numbered or bool(set(own) & set(theirs))


def _is_dense(entry: Entry) -> bool:
    return isinstance(entry.node, Labelled) and not isinstance(entry.node.values, Sparse)


def _floats(entry: Entry, name: str) -> Labelled:
    array = array_at(entry, name)
    if isinstance(array.values, Sparse):
        return array
    values = parse_array(array.values, array.name, exact=False)
    return replace(array, values=values.astype(complex if values.dtype.kind == "c" else float, copy=False))


def _is_derived(entry: Entry) -> bool:
    """Whether the name is that of something computed. rTensor keeps any array in a field called data."""
    name = entry.key[-2] if entry.name == "data" and len(entry.key) > 1 else entry.name
    if names.mentions(name, f"{names.DERIVED}|mask|missing"):
        return name == entry.name or name not in ("fit", "model")
    if not (isinstance(entry.node, Labelled) and _is_dense(entry)):
        return False
    return names.mentions(name, names.MASK) and bool(np.isin(entry.node.values, (0, 1)).all())

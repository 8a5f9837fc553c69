"""How known programs store measurements. Each function gives the array if an entry is of its kind."""

import math
from dataclasses import replace

from tensorid.errors import InputError
from tensorid.reading.account import Account, Refusal, size_of
from tensorid.reading.arrays import Axis, Labelled, sparse_from, stack
from tensorid.reading.files.tree import Entry, Tree, fields_of, items_of, numbers_in, texts_in
from tensorid.reading.numerals import parse_array


def declared_data(entry: Entry, where: str, account: Account) -> Labelled | None:
    """The measurements at an entry, if a known program's layout says how they lie."""
    if isinstance(entry.node, Labelled):
        name, array = entry.name, entry.node
        beside = fields_of(entry.parent.node) if entry.parent else {}
        return _dreem(name, array, beside) or _unfolded(name, array, beside, where, account)
    return _sparse(entry.node, where) or _data_set(entry.node, where, account) or _eem_list(entry, where)


def _dreem(name: str, array: Labelled, beside: dict[str, Tree]) -> Labelled | None:
    """drEEM keeps `X` beside its wavelengths and its list of files."""
    labels = [texts_in(beside.get(field)) for field in ("filelist", "Em", "Ex")]
    if name != "X" or array.shape[1:] != tuple(map(len, labels[1:])):
        return None
    return replace(array, axes=tuple(map(Axis, ("sample", "Em", "Ex"), labels)))


def _unfolded(
    name: str, array: Labelled, beside: dict[str, Tree], where: str, account: Account
) -> Labelled | None:
    """The N-way toolbox unfolds `X` with the second index fastest, and keeps its sizes in `DimX`."""
    field = next((field for field in beside if field.lower() == f"dim{name.lower()}"), "")
    shape = tuple(map(int, numbers_in(beside.get(field))))
    if len(shape) < 3 or len(array.shape) != 2:
        return None
    if min(shape) < 1 or array.shape != (shape[0], math.prod(shape[1:])):
        raise InputError(
            f"{where} is {size_of(array.shape)}, and not {size_of(shape)} unfolded, as {field} says"
        )
    account.taken.append(f"{where}: folded to the sizes in {field}, with the second index fastest")
    scales = [texts_in(beside.get(scale)) for scale in ("EmAx", "ExAx")]
    has_scales = shape[1:] == tuple(map(len, scales))
    axes = (Axis("sample"), Axis("Em", scales[0]), Axis("Ex", scales[1])) if has_scales else ()
    return Labelled(array.values.reshape(shape, order="F"), axes)


def _sparse(node: Tree, where: str) -> Labelled | None:
    """MATLAB's `subs` count from 1. pyttb's, and the `coords` that pydata's sparse saves, count from 0."""
    fields = fields_of(node)
    choices = ("subs", "coords", "indices"), ("vals", "data", "values"), ("size", "shape")
    found = [next((name for name in names if name in fields), "") for names in choices]
    subs, values, sizes = (fields.get(name) for name in found)
    if not (isinstance(subs, Labelled) and isinstance(values, Labelled) and subs.shape and numbers_in(sizes)):
        return None
    kind = "".join(texts_in(fields.get("type"))) or "sparse"
    if kind not in ("sparse", "incomplete"):
        raise InputError(f"{where}: an sptensor of the type {kind} is not understood")
    shape = tuple(map(int, numbers_in(sizes)))
    indices, stored = (parse_array(part.values, where, exact=False) for part in (subs, values))
    if found[0] == "coords" or indices.shape[-1] != len(shape):
        indices = indices.T
    array = sparse_from(shape, indices.real.astype(float) - (1 if found[2] == "size" else 0), stored, where)
    return Labelled(replace(array, absent="missing" if kind == "incomplete" else "zero"))


def _data_set(node: Tree, where: str, account: Account) -> Labelled | None:
    """Eigenvector's DataSet has a row of cells for each mode: its labels, its scale, and what is included."""
    fields = fields_of(node)
    array, include = fields.get("data"), fields.get("include", fields.get("includ"))
    if not isinstance(array, Labelled) or include is None:
        return None
    if "".join(texts_in(fields.get("type"))) not in ("", "data"):
        raise Refusal(f"{where}: only a DataSet of the type data is read", "save its data as a plain array")

    def cell(part: Tree, mode: int) -> Tree:
        cells = items_of(fields_of(part).get("column1", part))
        return cells[mode] if mode < len(cells) else None

    axes = []
    for mode in range(len(array.shape)):
        labels = texts_in(cell(fields.get("label"), mode)) or texts_in(cell(fields.get("axisscale"), mode))
        axes.append(Axis("".join(texts_in(cell(fields.get("title"), mode))), labels))
    array = replace(array, axes=tuple(axes))
    for mode, size in enumerate(array.shape):
        places = [int(index) - 1 for index in numbers_in(cell(include, mode))]
        if not places or not 0 <= min(places) <= max(places) < size:
            raise InputError(f"{where}: the include list of mode {mode + 1} does not fit its {size} indices")
        if len(places) < size:
            account.taken.append(
                f"{where}: the {len(places)} of {size} indices of mode {mode + 1} that it includes"
            )
        array = array.taken(places, mode)
    return array


def _eem_list(entry: Entry, where: str) -> Labelled | None:
    """staRdom's list of records, each with a sample's name, its matrix `x`, and the wavelengths."""
    items = [child.node for child in entry.children()]
    eems = [fields_of(item) for item in items if {"x", "em", "ex"} <= set(fields_of(item))]
    if not eems or len(eems) < len(items):
        return None
    layers = []
    for number, eem in enumerate(eems, 1):
        if not isinstance(matrix := eem["x"], Labelled):
            return None
        axes = tuple(Axis(name, texts_in(eem[name])) for name in ("em", "ex"))
        sample = "".join(texts_in(eem.get("sample"))) or str(number)
        layers.append(Labelled(parse_array(matrix.values, where, exact=False), axes, title=sample))
    return stack(layers, Axis("sample", tuple(layer.title for layer in layers)), where)

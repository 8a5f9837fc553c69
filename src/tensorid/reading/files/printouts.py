"""The text that known programs print or export. Each becomes the tree that its program would save."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from tensorid.errors import InputError
from tensorid.reading.account import Refusal, quoted
from tensorid.reading.arrays import Axis, Labelled, check_data_size, coordinates
from tensorid.reading.files.documents import BRACES, read_braces
from tensorid.reading.files.tree import Budget, Record, Tree
from tensorid.reading.limits import MAX_CELLS, MAX_MODES, enforce
from tensorid.reading.numerals import parse_array, parse_cells
from tensorid.reading.options import Mark, Options
from tensorid.reading.tables.cells import COMMENT, Row, split_text
from tensorid.reading.tables.layout import find_table

_HEAD = 100_000
_KTENSOR = r"(?m)^ *ktensor( +indices\S+)?[\s;]*+\d++[ \t;]*\n|\A\s*ktensor\s*\n"
_TENSOR = r"(?m)^ *(sptensor|tensor|matrix|facmatrix)( +indices\S+)?[\s;]*+\d++[ \t;]*\n\s*([\d \t]+)\n"
# Comments, perhaps the number of modes and their sizes, then indices and a value.
_COORDINATES = r"(?:\s*[#%].*\n)*+\s*(?:\d+(?: +\d+)? *\n([\d \t]+)\n)?(?=(?:\d+[ \t]+){2,}\S+\s*(\n|\Z))"
_POLCA = r"(?m)^[#> \"]*\$\S.*\s+.*\s+[#> \"]*class\s+1:"
_MPLUS = r"Mplus\sVERSION|RESULTS\sIN\sPROBABILITY\sSCALE"
_MPLUS_CLASSES = r"RESULTS IN PROBABILITY SCALE\s*\n((?s:.*?))(?=\n[A-Z][A-Z0-9/-]+(?: [A-Z0-9/-]+)+ *\n|\Z)"
_MPLUS_SHARES = r"FINAL CLASS COUNTS[^\n]*\s+BASED ON (?:THE )?ESTIMATED MODEL[a-zA-Z\s]*([\d\s.]*)"
_SPECTRUM = r'(?im)^[\t;,| ]{0,9}"?(E[xm])"?[\t;,| ]++"?[0-9]'

# The probabilities of the levels, for each class, for each item.
_Items = dict[str, dict[str, list[str]]]


def read_printout(text: str, suffix: str, budget: Budget, mark: Mark | None) -> Tree:
    """The tree of a known program's text, or None for any other."""
    name, head = budget.name, text[:_HEAD]
    if re.search(_KTENSOR, head):
        return _ktensor(text, name)
    if found := re.search(_TENSOR, head):
        if not budget.for_data or "matrix" in found[1]:
            raise InputError(f"{name} holds a {found[1]}, not a model or its data; export the fitted ktensor")
        return _tensor(text[found.end() :], found, name)
    if budget.for_data:
        if suffix not in (".tns", ".coo") or not (found := re.match(_COORDINATES, head)):
            return None
        return _coordinates(text[found.end() :], tuple(map(int, (found[1] or "").split())), name)
    if re.search(_MPLUS, text):
        return _mplus(text, name)
    if re.search(_POLCA, text):
        return _polca(text, name)
    if BRACES.match(text):
        return read_braces(text, budget)
    has_modes = re.search(r'(?im)^"?mode"?[\t;,|].*comp', head)
    return _openfluor(text, name, mark) if re.search(_SPECTRUM, text) and not has_modes else None


def _ktensor(text: str, name: str) -> Tree:
    """The word `ktensor`, the number of modes, their sizes, the rank, the weights, then each matrix."""
    split = enumerate((line.replace(";", " ").split() for line in text.split("\n")), 1)
    lines = ((f"{name}, line {n}", words) for n, words in split if words and not re.match("//|#|%", words[0]))
    next((words for _, words in lines if words[0] == "ktensor"), None)

    def line(what: str, pattern: str = ".*", count: int = 0) -> tuple[str, list[str]]:
        place, words = next(lines, (name, []))
        if not re.fullmatch(pattern, " ".join(words)) or count not in (0, len(words)):
            found = quoted(" ".join(words)) if words else "the end of the file"
            raise InputError(f"{place}: expected {what}, found {found}")
        return place, words

    def sizes(what: str, count: int) -> list[int]:
        return list(map(int, line(what, r"([1-9][0-9]{0,17}\b ?)+", count)[1]))

    def matrix(height: int) -> Labelled:
        places, rows = zip(*(line(f"{rank} numbers", count=rank) for _ in range(height)), strict=True)
        cells = [word for words in rows for word in words]
        mark: Mark = "comma" if any("," in cell for cell in cells) else "point"
        values = parse_cells(
            cells, mark, lambda at: f"{places[at // rank]}, column {at % rank + 1}", exact=True
        )
        return Labelled(values.reshape(height, rank))

    (modes,) = sizes("the number of modes", 1)
    shape, (rank,) = sizes(f"the sizes of {modes} modes", modes), sizes("the rank", 1)
    enforce(name, rank * sum(shape), MAX_CELLS, "cells in a text file")
    weights, factors = matrix(1), list[Tree]()
    for size in shape:
        line("'matrix'", "(fac)?matrix( .*)?")
        for expected in ("2", f"{size} {rank}"):
            line(f"'{expected}'", expected)
        factors.append(matrix(size))
    if rest := next(lines, None):
        raise InputError(f"{rest[0]}: more text follows the last matrix")
    return Record({"lambda": weights, "u": factors}, "ktensor")


def _numbers(text: str, name: str, skip: int = 0) -> np.ndarray:
    from tensorid.reading.tables.frames import parse_text

    cells = parse_text(text, name, sep=r"\s+", comment="#", skiprows=skip).to_numpy()
    return parse_array(cells, name, exact=False)


def _tensor(body: str, heading: re.Match[str], name: str) -> Tree:
    """A tensor or sptensor as the Tensor Toolbox, pyttb and GenTen export it, first index fastest."""
    shape = tuple(int(size[:18]) for size in heading[3].split())
    enforce(name, len(shape), MAX_MODES // 2, "modes")
    if heading[1] == "sptensor":
        return _coordinates(body.partition("\n")[2], shape, name, from_zero="zero" in (heading[2] or ""))
    check_data_size(shape)
    if (cells := _numbers(body, name)).size != math.prod(shape):
        raise InputError(f"{name}: its entries do not fit the sizes that it states")
    return Labelled(cells.reshape(-1).reshape(shape, order="F"))


def _coordinates(body: str, shape: tuple[int, ...], name: str, from_zero: bool = False) -> Labelled:
    """FROSTT's and SPLATT's lines of indices and a value."""
    cells = _numbers(body, name)
    return coordinates(cells[:, :-1].real, cells[:, -1], shape, name, from_zero)


def _latent_classes(
    items: _Items, shares: list[str], people: re.Match[str] | None, kind: str, name: str
) -> Record:
    """The fit as poLCA's own object holds it."""
    probs = Record()
    for item, rows in items.items():
        if len(set(map(len, rows.values()))) != 1:
            raise InputError(f"{name}: the classes of {quoted(item)} differ in their number of levels")
        classes = Axis("", tuple(f"class {number}" for number in rows))
        probs.fields[item] = Labelled(np.array(list(rows.values()), object), (classes, Axis()))
    weights = Labelled(np.array(shares, object)) if shares else None
    return Record({"probs": probs, "P": weights, "N": (people[1],) if people else None}, kind)


def _polca(text: str, name: str) -> Tree:
    """`$item`, then a line for each class, which R continues further down if it is long."""
    text = re.sub(r"(?m)^#+>? ?|[\t;|\"\xa0]", " ", text)
    fits: list[Tree] = []
    for part in re.split(r"(?=Conditional item response)", text):
        items: _Items = {}
        for item, body in re.findall(r"(?ms)^ *\$(\S.*?) *$(.*?)(?=^ *\$|^ *Estimated class|\Z)", part):
            if item.strip("`") in items:
                raise InputError(f"{name}: the item {item} appears twice; keep the printout of one fit")
            rows = items[item.strip("`")] = defaultdict(list)
            for number, cells in re.findall(r"(?m)^ *class +(\d+):(.*)", body):
                rows[number] += cells.replace(",", ".").split()
        found = re.search(r"population shares\s+([\d., e-]+(?:\s+\d[\d., e-]*)*)", part)
        shares = found[1].replace(",", ".").split() if found else []
        if items:
            people = re.search(r"number of observations: *(\d+)", part)
            fits.append(_latent_classes(items, shares, people, "polca", name))
    return fits[0] if len(fits) == 1 else fits


def _mplus(text: str, name: str) -> Tree:
    """Under each class, each item is followed by a line for each category, with the estimate first."""
    fits: list[Tree] = []
    for part in re.split(r"(?=Mplus VERSION)", re.sub(r"[^\S\n]+", " ", text)):
        _refuse_other_mplus_models(part, name)
        items: _Items = defaultdict(lambda: defaultdict(list))
        number = item = ""
        for line in map(str.split, "".join(re.findall(_MPLUS_CLASSES, part)[:1]).splitlines()):
            if line[:2] == ["Latent", "Class"]:
                number = " ".join(line[2:]).rpartition("#")[2]
            elif line[:1] == ["Category"] and line[2:]:
                items[item][number].append(line[2])
            elif len(line) == 1:
                item = line[0]
        if any("" in classes for classes in items.values()):
            raise InputError(f"{name}: this is no latent class model, as its results name no latent class")
        table = "".join(re.findall(_MPLUS_SHARES, part)[:1])
        shares = [line.split()[-1] for line in table.splitlines() if line.strip()]
        if items:
            fit = _latent_classes(items, shares, re.search(r"observations +(\d+)", part), "mplus", name)
            if re.search(r"(?m)^ (Continuous|Count|Censored|Unordered categorical.*) ?$", part):
                fit.objection = (
                    "the fit also has items that are not ordered categories, and these are not read"
                )
            fits.append(fit)
    if not fits:
        raise InputError(f"{name}: no RESULTS IN PROBABILITY SCALE; give Mplus' fit of categorical items")
    return fits[0] if len(fits) == 1 else fits


def _refuse_other_mplus_models(text: str, name: str) -> None:
    """A latent class model has one categorical latent variable, and no continuous one."""
    counts = {kind: int(n) for kind, n in re.findall(r"Number of (\w+) latent variables (\d{1,9})", text)}
    named = set(re.findall(r"Latent Class (\w+)#\d", text))
    has_several = max(counts.get("categorical", 1), len(named)) > 1 or "Latent Class Pattern" in text
    if has_several or counts.get("continuous"):
        cause = "more than one latent class variable" if has_several else "a continuous latent variable"
        raise Refusal(f"{name}: the fit has {cause}", "give one with a single class variable and no other")


def _openfluor(text: str, name: str, mark: Mark | None) -> Tree:
    """A table for each word that begins the lines. Nothing, if this is a table with a column of modes."""
    counts = Counter(
        start.lower() for start in re.findall(r'(?m)^"?(\w++)"?[\t;,| ].*[0-9]"?[\t;,| ]*$', text)
    )
    others = [start for start, count in counts.items() if count > 1 and start not in ("ex", "em")]
    samples = re.search(r'(?im)^"?nSamples?"?[\t;,| ]++"?([0-9]{1,9})\b', text)
    spectra = [mode.lower() for mode in re.findall(_SPECTRUM, text)]
    is_headed = samples or text.lstrip('" ')[0] == "#"
    has_scores = is_headed and len(others) == 1 and re.fullmatch("scores?|samples?|fmax", others[0])
    # With one line each, Ex and Em are the headings of some data.
    if set(spectra) != {"ex", "em"} or (others and not has_scores) or (len(spectra) == 2 and not samples):
        return None
    # The fields above are free text, which need not split as a table does.
    lines, start = text.split("\n"), _SPECTRUM + "".join(rf'|^"?{word}\b' for word in others)
    first = next(index for index, line in enumerate(lines) if re.match(start, line))
    grid = split_text("\n" * first + "\n".join(lines[first:]), name, mark=mark)
    parts: dict[str, list[Row]] = {}
    for row in (row for row in grid.rows if not COMMENT.match(row.first)):
        word = row.first.lower()
        if word not in ("ex", "em", *others) or len(row.cells) < 3:
            raise InputError(f"{name}, line {row.line}: expected Ex or Em, a wavelength and its loadings")
        parts.setdefault("scores" if word in others else word.capitalize(), []).append(row)
    record = Record({"nSample": (samples[1],) if samples else None}, "openfluor")
    for mode, rows in parts.items():
        # The scores may or may not have a label in the place of a wavelength.
        is_short = len(rows[0].cells) < len(parts["Ex"][0].cells)
        labels = rows[0].cells.index(rows[0].first) + (1 if is_short else 2)
        options = Options(header=0, labels=labels, decimal=mark)
        table = find_table(replace(grid, name=f"{name}, {mode}", rows=rows, title=mode), options)
        if len(table.lines) < len(rows) or (mode != "scores" and table.columns[1].count < len(rows)):
            raise InputError(
                f"{table.name}: OpenFluor has one full line for each wavelength, and this has not"
            )
        record.fields[mode] = table
    return record

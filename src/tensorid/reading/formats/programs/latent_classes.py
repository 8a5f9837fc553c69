"""poLCA and Mplus. Each item is a mode, each class is a term, and their shares are the weights."""

import re
from collections import defaultdict
from dataclasses import replace

from tensorid.errors import InputError
from tensorid.reading.decomposition.stored import Axis, Stated
from tensorid.reading.formats.numerals import typed
from tensorid.reading.formats.options import Mark
from tensorid.reading.formats.programs.entry import Program
from tensorid.reading.formats.tree import Record, Tree, numbers_in

# The probabilities of the levels, for each class, for each item.
_Items = dict[str, dict[str, list[str]]]
_MPLUS_CLASSES = r"RESULTS IN PROBABILITY SCALE\s*\n((?s:.*?))(?=\n[A-Z][A-Z0-9/-]+(?: [A-Z0-9/-]+)+ *\n|\Z)"
_MPLUS_SHARES = r"FINAL CLASS COUNTS[^\n]*\s+BASED ON (?:THE )?ESTIMATED MODEL[a-zA-Z\s]*([\d\s.]*)"


def _fit(items: _Items, shares: list[str], count: re.Match[str] | None, kind: str) -> Record:
    """The fit as poLCA's own object holds it."""
    probs: dict[str, Tree] = {
        item: typed(list(rows.values()), (Axis("", tuple(f"class {name}" for name in rows)), Axis()))
        for item, rows in items.items()
    }
    weights, people = typed([shares]) if shares else None, count[1] if count else None
    return Record({"probs": Record(probs), "P": weights, "N": people}, kind)


def _read_polca(text: str, name: str, decimal: Mark | None) -> Tree:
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
        shares = re.search(r"population shares\s+([\d., e-]+(?:\s+\d[\d., e-]*)*)", part)
        count = re.search(r"number of observations: *(\d+)", part)
        if items:
            fits.append(_fit(items, shares[1].replace(",", ".").split() if shares else [], count, "polca"))
    return fits[0] if len(fits) == 1 else fits


def _read_mplus(text: str, name: str, decimal: Mark | None) -> Tree:
    """Under each class, each item is followed by a line for each category, with the estimate first."""
    fits: list[Tree] = []
    for part in re.split(r"(?=Mplus VERSION)", re.sub(r"[^\S\n]+", " ", text)):
        items: _Items = defaultdict(lambda: defaultdict(list))
        number = item = ""
        for line in map(str.split, "".join(re.findall(_MPLUS_CLASSES, part)[:1]).splitlines()):
            if line[:2] == ["Latent", "Class"]:
                number = " ".join(line[2:]).rpartition("#")[2]
            elif line[:1] == ["Category"] and line[2:]:
                items[item][number].append(line[2])
            elif len(line) == 1:
                item = line[0]
        table = "".join(re.findall(_MPLUS_SHARES, part)[:1])
        shares = [line.split()[-1] for line in table.splitlines() if line.strip()]
        if items:
            fits.append(fit := _fit(items, shares, re.search(r"observations +(\d+)", part), "mplus"))
            if re.search(r"(?m)^ (Continuous|Count|Censored|Unordered categorical.*) ?$", part):
                fit.warnings.append(f"{name} also has items of other kinds; this answer is for the rest.")
    if not fits:
        raise InputError(f"{name}: no RESULTS IN PROBABILITY SCALE; give Mplus' fit of categorical items")
    return fits[0] if len(fits) == 1 else fits


def _stated(record: Record) -> Stated:
    count = next(map(int, numbers_in(record.fields.get("N"))), None)
    return Stated(latent_classes=True, observations=count)


_POLCA = Program(
    "poLCA",
    classes="polca",
    marks="P posterior|llik",
    text=r"(?m)^[#> \"]*\$\S.*\s+.*\s+[#> \"]*class\s+1:",
    parse=_read_polca,
    factors="probs",
    weights="P",
    terms="rows",
    stated=_stated,
    reads="N",
    beside=r"probs\..*|P\.se|posterior|pred\w+|coeff.*|[xy]",
)
_MPLUS_TEXT = r"Mplus\sVERSION|RESULTS\sIN\sPROBABILITY\sSCALE"
PROGRAMS = (
    _POLCA,
    replace(_POLCA, name="Mplus", classes="mplus", marks="", text=_MPLUS_TEXT, parse=_read_mplus),
)

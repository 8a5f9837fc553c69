"""OpenFluor text: fields that describe a model, then its two spectra, and sometimes scores."""

import re
from collections import Counter

from tensorid.errors import InputError
from tensorid.reading.decomposition.stored import Stated
from tensorid.reading.formats.options import Mark
from tensorid.reading.formats.programs.entry import Program
from tensorid.reading.formats.tables.cells import Row, split_table
from tensorid.reading.formats.tables.table import Table
from tensorid.reading.formats.tree import Array, Record, Tree

_SPECTRUM = r'(?im)^[\t;,| ]{0,9}"?(E[xm])"?[\t;,| ]++"?[0-9]'
_ENTRIES = r'(?m)^"?(\w++)"?[\t;,| ].*[0-9]"? *$'
_SAMPLES = r'(?im)^"?nSamples?"?[\t;,| ]++"?([0-9]{1,9})\b'
_SCORES = "scores?|samples?|fmax"


def _read(text: str, name: str, decimal: Mark | None) -> Tree:
    """A table for each word that begins the lines. Nothing, if this is a table with a column of modes."""
    counts = Counter(start.lower() for start in re.findall(_ENTRIES, text))
    others = [start for start, count in counts.items() if count > 1 and start not in ("ex", "em")]
    samples = re.search(_SAMPLES, text)
    spectra = [mode.lower() for mode in re.findall(_SPECTRUM, text)]
    is_headed = samples or text.lstrip('" ')[0] == "#"
    has_scores = is_headed and len(others) == 1 and re.fullmatch(_SCORES, others[0])
    # With one line each, Ex and Em are the headings of some data.
    if set(spectra) != {"ex", "em"} or (others and not has_scores) or (len(spectra) == 2 and not samples):
        return None
    # The fields above are free text, which need not split as a table does.
    lines, start = text.split("\n"), _SPECTRUM + "".join(rf'|^"?{word}\b' for word in others)
    first = next(index for index, line in enumerate(lines) if re.match(start, line))
    kept = ("" if i < first or line.lstrip('" ').startswith("#") else line for i, line in enumerate(lines))
    rows, separator = split_table("\n".join(kept), name, 0, decimal)
    parts: dict[str, list[Row]] = {}
    for row in rows:
        word = next(filter(None, row.cells)).lower()
        if word not in ("ex", "em", *others) or len(row.cells) < 3:
            raise InputError(f"{name}, line {row.line}: expected Ex or Em, a wavelength and its loadings")
        parts.setdefault("scores" if word in others else word.capitalize(), []).append(row)
    labels = 2 + next(index for index, cell in enumerate(rows[0].cells) if cell)
    record = Record({"nSample": samples[1] if samples else None}, "openfluor")
    for mode, own in parts.items():
        skipped = labels - (len(own[0].cells) < len(parts["Ex"][0].cells))
        table = Table(own, f"{name}, {mode}", mode, separator, 0, skipped, decimal)
        if mode != "scores" and len(set(table.layout.column(labels - 1))) < table.shape[0]:
            raise InputError(f"{table.name}: a wavelength has two lines, where OpenFluor has one for each")
        record.fields[mode] = Array(table.shape, table.load, table=table)
    return record


OPENFLUOR = Program(
    "OpenFluor",
    classes="openfluor",
    text=_SPECTRUM,
    parse=_read,
    factors="scores E[xm]",
    stated=lambda record: Stated(samples=0),
    beside="nSample",
)
PROGRAMS = (OPENFLUOR,)

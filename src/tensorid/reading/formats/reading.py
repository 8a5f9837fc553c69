"""Reading a decomposition from one file or from several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_MODES, Decomposition
from tensorid.reading.decomposition.stored import Model, listing
from tensorid.reading.formats.assemble import assemble
from tensorid.reading.formats.choice.choose import choose_models
from tensorid.reading.formats.detect import Source, open_source
from tensorid.reading.formats.limits import enforce
from tensorid.reading.formats.named_cells import read_named_cells
from tensorid.reading.formats.options import Options
from tensorid.reading.formats.per_mode import lacks_scores, read_per_mode
from tensorid.reading.formats.tables.sheets import text_tree
from tensorid.reading.formats.whole import read_whole

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
_ACCEPTED = (
    "a model is a matrix of numbers for each mode, in tables or nested lists (docs/reference/files.md)"
)
# A refusal that names a sure way out, or that no flag could overcome.
_FINAL = "(?<!header, pass )(?<!labels, pass )--|past the limit|damaged|save |parser|password|OpenFluor"


@dataclass(frozen=True)
class Reading:
    """A decomposition, how its files were read, and what was inferred that a user should confirm.

    The notes and warnings quote names from the files as they are, control characters included.
    """

    decomposition: Decomposition
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    key: str = ""


def read_decomposition(paths: Paths, key: str | None = None) -> Decomposition:
    """The decomposition in one file, or in one file for each mode."""
    return read_files(paths, key).decomposition


def read_files(paths: Paths, key: str | None = None, **flags: Any) -> Reading:
    """Read a decomposition. The arguments are the flags of `tensorid check`, as in `Options`."""
    return read_each(paths, Options(key, **flags))[0]


def read_each(paths: Paths, options: Options) -> list[Reading]:
    """The chosen model or, if the options ask for them, all the fits in a file."""
    files = [Path(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]
    enforce("the list of files", len(files), MAX_MODES + 1, "files")
    sources = [open_source(path, decimal=options.decimal) for path in files]
    has_tables = any(source.format in ("table", "printout", "workbook") for source in sources)
    if (options.header or options.labels or options.decimal) and not has_tables:
        raise InputError("--header, --labels and --decimal apply only to text tables and workbooks")
    name = listing([source.name for source in sources])
    try:
        models = [(assemble(model, options.terms, name), model) for model in _models(sources, options)]
        return [Reading(found, tuple(m.notes), tuple(m.warnings), m.key) for found, m in models]
    except InputError as error:
        raise InputError(f"{error}{_way_out(str(error), sources)}") from None


def _models(sources: list[Source], options: Options) -> list[Model]:
    if options.cells is not None:
        return [read_named_cells(sources, options)]
    source, *others = sources
    if not others and source.format == "table" and (tree := text_tree(source.text, source.name, options)):
        return choose_models(tree, source.name, options)
    if others or source.format in ("npy", "table") or lacks_scores(source):
        return [read_per_mode(sources, options)]
    return [model for model in read_whole(source, options, among_others=False) if isinstance(model, Model)]


def _way_out(message: str, sources: list[Source]) -> str:
    """What a refusal adds, if it names no flag yet and one could help."""
    kinds = [source.format for source in sources]
    is_no_table = re.search("has no numbers$|no column of numbers$|not valid JSON", message)
    if is_no_table and kinds in (["table"], ["json"]) and sources[0].path.suffix.lower() != ".json":
        return f"; {_ACCEPTED}"
    if re.search(_FINAL, message):
        return ""
    if "table" in kinds or "workbook" in kinds:
        sheet = "SHEET!" * (kinds == ["workbook"])
        return f"; or name the numbers of each factor, as in --cells '{sheet}B2:D9,{sheet}B2:D7,...'"
    if re.search("could each be|expected .* weights|each factor needs", message) and len(sources) == 1:
        return "; or name the factors and then the weights, as in --key A,B,C,w"
    return ""

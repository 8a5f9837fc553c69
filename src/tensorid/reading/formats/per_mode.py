"""A model in several files: one for each mode, or OpenFluor spectra and scores, and perhaps weights."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from tensorid.errors import InputError
from tensorid.reading.decomposition import MAX_ENTRIES
from tensorid.reading.decomposition.names import name_terms
from tensorid.reading.decomposition.stored import Model, Named, listing
from tensorid.reading.formats.choice.words import find_series, may_be_weights, repeat, weights_suffix, words
from tensorid.reading.formats.detect import Source
from tensorid.reading.formats.limits import MAX_CELLS, enforce
from tensorid.reading.formats.options import Options, Terms
from tensorid.reading.formats.programs import programs
from tensorid.reading.formats.tables.axes import likely_height
from tensorid.reading.formats.tables.cells import split_table
from tensorid.reading.formats.tables.table import Table
from tensorid.reading.formats.tables.together import Part, read_together, size, vector_length
from tensorid.reading.formats.tree import Array, Record, numbers_in
from tensorid.reading.formats.whole import read_whole


def read_per_mode(sources: list[Source], options: Options) -> Model:
    """The factors in the order given, but that scores come before OpenFluor's spectra."""
    headers = _one_each(options.header, len(sources), "--header")
    label_counts = _one_each(options.labels, len(sources), "--labels")
    model = Model()
    parts: list[Part] = []
    wholes: list[tuple[Source, Model]] = []
    spectra: list[Table] = []
    samples = None
    is_bare = any(all(re.fullmatch(p.files, source.path.name) for source in sources) for p in programs())
    for source, above, before in zip(sources, headers, label_counts, strict=True):
        if source.format == "table":
            above, before = (above or 0, before or 0) if is_bare else (above, before)
            rows, separator = split_table(source.text, source.name, above or 0, options.decimal)
            parts.append(
                Table(rows, source.name, source.path.stem, separator, above, before, options.decimal)
            )
        elif lacks_scores(source) and isinstance(source.tree, Record):
            if spectra:
                raise InputError(
                    f"{source.name}: a second OpenFluor file is a second model; give one at a time"
                )
            spectra = [node.table for node in source.tree.fields.values() if isinstance(node, Array)]
            samples = next(map(int, numbers_in(source.tree.fields["nSample"])), None)
        else:
            header, labels = ([] if count is None else [count] for count in (above, before))
            (found,) = read_whole(source, replace(options, header=header, labels=labels, every=False), True)
            if isinstance(found, Table):
                parts.append(found)
            elif len(found.factors) > 1:
                wholes.append((source, found))
            else:
                parts += found.factors
                model.notes += found.notes
        _check_sizes(parts, source)
    if wholes:
        return _with_weights(*wholes[0], parts, len(sources))
    if options.key is not None:
        raise InputError("--key applies only to a file that holds several matrices")
    weights = _find_weights(parts, spectra, options.terms)
    factors = [part for part in parts if part is not weights]
    if spectra and not factors:
        raise InputError(
            f"{listing([source.name for source in sources])}: the sample scores are missing from an "
            "OpenFluor file; give them in a second one, as in: tensorid check model.txt scores.csv"
        )
    read_together([*factors, *spectra], weights, options.terms, model)
    if len(model.factors) < 2:
        raise _too_few(parts, model)
    _refuse_core(model.factors)
    if weights:
        model.notes.append(f"weights from {weights.name}")
    model.warnings += _doubts(model, samples)
    return model


def lacks_scores(source: Source) -> bool:
    """Whether this is an OpenFluor file whose scores must come from another."""
    return (
        isinstance(tree := source.tree, Record) and tree.kind == "openfluor" and "scores" not in tree.fields
    )


def _one_each(counts: Sequence[int], files: int, flag: str) -> Sequence[int | None]:
    if len(counts) not in (0, 1, files) or min(counts, default=0) < 0:
        raise InputError(f"{flag} takes one count from 0 up, or one for each of the {files} files")
    return counts if len(counts) == files else [counts[0] if counts else None] * files


def _check_sizes(parts: list[Part], last: Source) -> None:
    for kind, limit in ((Table, MAX_CELLS), (Named, MAX_ENTRIES)):
        total = sum(size(part)[0] * size(part)[1] for part in parts if isinstance(part, kind))
        enforce(f"the files up to {last.name}", total, limit, "entries")


def _with_weights(source: Source, model: Model, parts: list[Part], files: int) -> Model:
    if files != 2 or len(parts) != 1 or not vector_length(parts[0]):
        raise InputError(f"{source.name} holds all the factors; give it alone, or with a file of weights")
    if model.weights:
        raise InputError(f"{model.weights.name} and {parts[0].name} could each be the weights")
    factors, model.factors = model.factors, []
    read_together(factors, parts[0], None, model)
    model.notes.append(f"weights from {parts[0].name}")
    return model


def _find_weights(parts: list[Part], spectra: list[Table], terms: Terms | None) -> Part | None:
    """A vector that is called weights, as a factor may be too, or the one vector among matrices."""
    vectors = [part for part in parts if vector_length(part)]
    named = [part for part in vectors if weights_suffix(part.title) is not None]
    if named and (len(named) == 1 or len(vectors) < len(parts)):
        if len(named) > 1:
            raise InputError(f"{listing([part.name for part in named])} could each be the weights")
        return named[0]
    flat = [part for part in vectors if isinstance(part, Named) and part.values.ndim < 2]
    if len(flat) == 1 and any(size(part)[1] > 1 for part in parts):
        return flat[0]
    others = [part for part in [*parts, *spectra] if part not in vectors]
    if len(vectors) != 1 or len(others) < 3:
        return None
    (vector,) = vectors
    if not spectra and _is_thin_mode(vector, others, terms):
        return None
    # A header or a column of labels may still be counted among the numbers.
    fits = any(
        all(abs(size(other)[axis] - vector_length(vector)) <= 1 for other in others) for axis in (0, 1)
    )
    is_column = size(vector)[0] > 1 and (size(vector)[1] == 1 or vector_length(vector) > 2)
    return vector if may_be_weights(vector.title) or (is_column and fits) else None


def _is_thin_mode(vector: Part, others: list[Part], terms: Terms | None) -> bool:
    """Whether one row or column is a mode of size 1: it lies as the factors do, and is not called weights."""
    titles = [part.title for part in (vector, *others)]
    in_series = any(len(run) == len(titles) for run in find_series(titles))
    heading = vector.column_names[-1:] if isinstance(vector, Table) else ()
    if (may_be_weights(vector.title) and not in_series) or any(
        may_be_weights(name) or weights_suffix(name) is not None for name in heading
    ):
        return False
    heights = {likely_height(p) if isinstance(p, Table) else size(p)[0] for p in (vector, *others)}
    is_row = size(vector)[0] == 1 or vector_length(vector) == size(vector)[1] > 2  # perhaps below 0,1,2
    if max(heights) == 1 or is_row:
        return in_series and terms != "rows"
    by_columns = terms == "columns" or (
        terms is None and any(isinstance(p, Table) and name_terms(p.column_names) for p in others)
    )
    return len(heights) == 1 and not by_columns


def _refuse_core(factors: list[Named]) -> None:
    """An unfolded core of r² rows and r columns would pass for one more factor."""
    for factor in factors:
        name, ranks = words(factor.title), [size(other)[1] for other in factors if other is not factor]
        if (
            ("core" in name or name == ["g"])
            and len(ranks) > 2
            and factor.values.size == math.prod(ranks) > max(ranks)
        ):
            raise InputError(f"{factor.name} is the core of a Tucker model; give the factors of a CP model")


def _too_few(parts: list[Part], model: Model) -> InputError:
    names = listing([part.name for part in parts]) or "no file"
    message = f"{names}: give one file for each mode, as in: tensorid check A.csv B.csv C.csv"
    entries = [entry for factor in model.factors for entry in factor.values.flat[:1000]]
    if entries and all(not entry.imag and 0 <= entry.real <= 1 for entry in entries):
        message += (
            "; if these are the probabilities of items in latent classes, see docs/how-to/latent-classes.md"
        )
    return InputError(message)


def _doubts(model: Model, samples: int | None) -> list[str]:
    scores, thin = model.factors[0], [factor for factor in model.factors if 1 in size(factor)]
    if len(thin) == len(model.factors):
        thin = [factor for factor in thin if factor.values.size == 1]
    if samples is not None and samples not in scores.values.shape:
        return [
            f"The OpenFluor file states {samples} samples, but {scores.name} has {len(scores.values)} rows."
        ]
    if repeat(heights := [size(factor)[0] for factor in model.factors]):
        return [
            f"The sizes of these {len(heights)} files repeat: they may be two models, but were read as one."
        ]
    if len(thin) == 1 and len(model.factors) > 3 and not model.weights:
        side = "row" if size(thin[0])[0] == 1 else "column"
        return [
            f"{thin[0].name} has one {side}, and was read as a mode; to make it the weights, call it weights."
        ]
    return []

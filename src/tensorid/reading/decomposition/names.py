"""The names of terms: which columns they head, and how the factors' columns are matched by them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from tensorid.errors import InputError
from tensorid.reading.decomposition.record import Labels
from tensorid.reading.decomposition.stored import Axis, Model, Named, listing, quoted

_TERM = re.compile(
    r"(latent|cp|parafac)?(comp\w*|komp\w*|fa[ck]t?(or|eur)?|term|class|rank|fmax|pc|lv|cmp)s?"
)
# What R, pandas, MATLAB and spreadsheets call a column that has no name.
_AUTOMATIC = ("", "v", "x", "var", "col", "column", "unnamed")


def plain(name: str) -> str:
    """A name without case, spaces or dots, which R puts in place of spaces."""
    folded = name.strip().casefold()
    return re.sub(r"[\s._:]+", "", folded) if re.search(r"[^\W\d]", folded) else folded


def is_term_word(word: str) -> bool:
    """Whether a word, such as Comp or factor, means a term of a model."""
    return bool(_TERM.fullmatch(plain(word)))


def numbered(name: str) -> tuple[str, int] | None:
    """The stem and the number of a name such as `Comp 3` or `Factor 2 (12%)`."""
    found = re.fullmatch(r"(\D*)([0-9]{1,9})(\(.*\)|\D*)", plain(name))
    return (found[1].strip("[,(-#"), int(found[2])) if found else None


def stem_of(names: Sequence[str]) -> str | None:
    """The stem, if the names are all of one numbered series."""
    stems = {parts[0] if parts else None for parts in map(numbered, names)}
    return stems.pop() if len(stems) == 1 else None


def name_terms(names: Sequence[str]) -> bool:
    """Whether the names say that they are those of terms, as Comp 1, Comp 2 do."""
    return is_term_word(stem_of(names) or "")


def are_automatic(names: Sequence[str]) -> bool:
    """Whether the names only count the columns, as 0, 1, 2 and V1, V2, V3 do."""
    return not names or (stem_of(names) in _AUTOMATIC and _is_run(_numbers(names)))


def side_columns(headers: Sequence[Sequence[str]]) -> list[list[int]]:
    """For each table, the columns that stand beside its numbered terms, as `nm` does beside Comp 1, Comp 2.

    A name that every table has is left to be a term.
    """
    stems = [Counter(parts[0] for parts in map(numbered, header) if parts) for header in headers]
    names = [set(map(plain, header)) for header in headers]
    everywhere = set.intersection(*names) if len(names) > 1 else set()
    sides = []
    for header, counts in zip(headers, stems, strict=True):
        shared = [stem for stem in counts if sum(stem in other for other in stems) > 1]
        series = [stem for stem in counts if is_term_word(stem)] or shared
        stem = max(series, key=counts.__getitem__, default=None)
        outside = [i for i, name in enumerate(header) if stem is not None and stem_of([name]) != stem]
        sides.append([index for index in outside if header[index] and plain(header[index]) not in everywhere])
    return sides


def match_terms(model: Model, side: str = "columns") -> None:
    """Put the columns of every factor, and the weights, in the order of the first factor that names them.

    `side` is what the terms were in the file.
    """
    named = [index for index, factor in enumerate(model.factors) if _are_distinct(factor.columns.labels)]
    for position, index in enumerate(named[1:], 1):
        factor, earlier = model.factors[index], [model.factors[other] for other in named[:position]]
        alike = (other for other in earlier if _keys(other.columns.labels) & _keys(factor.columns.labels))
        if order := _order(factor, next(alike, earlier[0]), model, side):
            columns = Axis(factor.columns.title, tuple(factor.columns.labels[place] for place in order))
            model.factors[index] = replace(
                factor, values=factor.values[:, order], axes=(factor.rows, columns)
            )
    if named and model.weights:
        _match_weights(model, model.weights, model.factors[named[0]])


def labels_of(factors: Sequence[Named]) -> Labels:
    """The names that the matched factors give to the terms, the modes and the indices."""
    headers = [factor.columns.labels for factor in factors if _are_distinct(factor.columns.labels)]
    telling = [names for names in headers if not are_automatic(names)]
    terms = next(iter(telling or [names for names in headers if stem_of(names) != ""]), None)
    titles = [factor.rows.title if plain(factor.rows.title) != "index" else "" for factor in factors]
    modes = [
        title if title and titles.count(title) == 1 else factor.title or title
        for title, factor in zip(titles, factors, strict=True)
    ]
    return Labels(
        terms and tuple(name.rstrip(": ") or name for name in terms),
        tuple(name or f"mode {mode}" for mode, name in enumerate(modes, 1)) if any(modes) else None,
        tuple(factor.rows.labels if any(factor.rows.labels) else None for factor in factors),
    )


def _keys(names: Sequence[str]) -> set[str]:
    return set(map(plain, names))


def _are_distinct(names: Sequence[str]) -> bool:
    return bool(names) and all(names) and len(_keys(names)) == len(names)


def _numbers(names: Sequence[str]) -> list[int]:
    """The number in each name, or nothing unless each has a number of its own."""
    numbers = [parts[1] for parts in map(numbered, names) if parts]
    return numbers if len(set(numbers)) == len(names) else []


def _is_run(numbers: list[int]) -> bool:
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _order(factor: Named, first: Named, model: Model, side: str) -> list[int] | None:
    """Where the factor has each of the first's terms, or None to leave it as it is."""
    names, wanted = factor.columns.labels, first.columns.labels
    numbers, wanted_numbers = _numbers(names), _numbers(wanted)
    if _keys(names) == _keys(wanted):
        places = {plain(name): index for index, name in enumerate(names)}
        order, how = [places[plain(name)] for name in wanted], "name"
    elif are_automatic(names) or are_automatic(wanted):
        if any(found != sorted(found) for found in (numbers, wanted_numbers)):
            model.warnings.append(
                f"The {side} of {factor.name} and {first.name} are numbered out of order, "
                "but were taken as is."
            )
        return None
    elif _is_run(numbers) and _is_run(wanted_numbers) and {numbers[0], wanted_numbers[0]} == {0, 1}:
        return None
    elif numbers and set(numbers) == set(wanted_numbers):
        order, how = [numbers.index(number) for number in wanted_numbers], "number"
    elif _keys(names) & _keys(wanted) or (name_terms(names) and name_terms(wanted)):
        raise _missing(factor, first) if _absent(names, wanted) else _missing(first, factor)
    else:
        model.warnings.append(
            f"The {side} of {factor.name} and {first.name} have other names, and were taken in order."
        )
        return None
    if order == sorted(order):
        return None
    model.warnings.append(f"The {side} of {factor.name} were matched by {how} to those of {first.name}.")
    return order


def _absent(names: Sequence[str], wanted: Sequence[str]) -> list[str]:
    keys, numbers = _keys(names), set(_numbers(names))
    if keys & _keys(wanted):
        return [name for name in wanted if plain(name) not in keys]
    return [name for name in wanted if numbers.isdisjoint(_numbers([name]))]


def _missing(factor: Named, other: Named) -> InputError:
    absent = _absent(factor.columns.labels, other.columns.labels)
    return InputError(
        f"{factor.name} has no {listing(list(map(quoted, absent)))}, which {other.name} has; "
        "every factor needs the same terms, under the same names"
    )


def _match_weights(model: Model, weights: Named, first: Named) -> None:
    axis = next((axis for axis in weights.axes if len(axis.labels) == weights.values.size > 1), Axis())
    if _are_distinct(axis.labels):
        row = Named(weights.name, weights.values.reshape(1, -1), (Axis(), axis))
        if order := _order(row, first, model, "entries"):
            model.weights = Named(weights.name, row.values[0, order])

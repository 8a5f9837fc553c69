"""From factors as stored to a `Model`: which way round they lie, which terms match, and exact values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.exact import to_exact
from tensorid.reading import names
from tensorid.reading.account import Account, Refusal, listing, quoted, size_of
from tensorid.reading.arrays import Axis, Labelled
from tensorid.reading.limits import MAX_ENTRIES, MAX_MODES, MAX_OBJECT_ENTRIES, MAX_RANK, enforce
from tensorid.reading.model import Labels, Model, Precision, Stated
from tensorid.reading.numerals import are_whole, position, roughly
from tensorid.reading.options import Terms

_SAMPLE = 256
# A computed double prints with 15 to 17 digits.
_MOST_TYPED_DIGITS = 12
_INEXACT = (float, np.floating, Decimal)
# Printed loadings have two or three decimals.
_ROUNDING = 0.011
# More work than this on Python's numbers would slow the reading of a large model.
_MOST_EXACT_ENTRIES = 200_000


@dataclass
class Stored:
    """A model as a file or an object holds it, with what is said about it there."""

    factors: list[Labelled]
    weights: Labelled | None = None
    terms: Terms | None = None
    """Which way the terms run, if the user or the program says."""
    rank: int | None = None
    stated: Stated = field(default_factory=Stated)
    squares: float | None = None
    """The residual sum of squares."""
    is_vouched_for: bool = False
    """A known program wrote it, or the user named its matrices or their terms, or gave it as an object."""
    doubt: Refusal | None = None
    """What is still open about it, should its factors pass for a CP model."""
    key: str = ""
    """The key that chooses it, among all the fits in its file."""
    account: Account = field(default_factory=Account)


def assemble(stored: Stored, name: str) -> Model:
    """Check the factors against each other, and give every entry its exact value."""
    account, count = stored.account, len(stored.factors)
    if not 2 <= count <= MAX_MODES:
        raise InputError(f"{name}: a decomposition needs 2 to {MAX_MODES} factor matrices, got {count}")
    for array in stored.factors:
        if array.values.size == 0:
            raise InputError(f"{array.name} is empty")
        if array.values.ndim > 2:
            raise InputError(f"{array.name}: an array of size {size_of(array.shape)} is not a factor matrix")
    enforce(name, sum(factor.values.size for factor in stored.factors), MAX_ENTRIES, "entries")
    factors = _match_terms(_with_terms_in_columns(stored), stored.is_vouched_for, account)
    rank = _common_rank(factors)
    if not stored.is_vouched_for:
        _refuse_other_models(factors, name)
    ones = Labelled(np.ones(rank, np.int64))
    weights = _matched_weights(stored.weights, factors) if stored.weights else ones
    typed = [_narrowed(factor.values) for factor in factors]
    slow = sum(values.size for values in typed if values.dtype == object)
    enforce(name, slow, MAX_OBJECT_ENTRIES, "entries given as decimals, fractions or long integers")
    exact = tuple(_exact(values, factor.name) for values, factor in zip(typed, factors, strict=True))
    decomposition = Decomposition(exact, _exact(_narrowed(weights.values), weights.name))
    model = Model(decomposition, _labels(factors), _precision(typed), stored.stated, name=stored.key)
    stated = _completed(model, stored, name) if slow <= _MOST_EXACT_ENTRIES else stored.stated
    if stored.doubt:
        raise stored.doubt
    return replace(model, stated=stated, notes=tuple(account.taken), skipped=tuple(account.skipped))


def shared_dimension(axes: Sequence[Sequence[Axis]]) -> str | None:
    """The name of the one dimension that all the matrices with these axes have, once each."""
    titles = [{axis.title for axis in pair} - {""} for pair in axes]
    common = set.intersection(*titles) if titles and all(len(pair) == 2 for pair in titles) else set()
    common = {title for title in common if names.means(title, names.TERM)} or common
    return common.pop() if len(common) == 1 else None


def runs_through_terms(axis: Axis) -> bool:
    """Whether the title or the labels of an axis say so."""
    return names.name_terms(axis.labels[:MAX_RANK]) or names.means(axis.title, names.TERM)


def _with_terms_in_columns(stored: Stored) -> list[Labelled]:
    """The factors as matrices with a column for each term. A vector is one term."""
    factors, account = stored.factors, stored.account
    if any(len(factor.shape) < 2 for factor in factors):
        columns = (factor.values.reshape(len(factor.values), -1) for factor in factors)
        return [
            replace(f, values=own, axes=(f.rows, f.columns)) for f, own in zip(factors, columns, strict=True)
        ]
    if not stored.terms and (dimension := shared_dimension([factor.axes for factor in factors])):
        account.taken.append(f"the terms run along the dimension {dimension}")
        return [factor.transposed() if factor.rows.title == dimension else factor for factor in factors]
    if (stored.terms or _direction(stored)) == "columns":
        return factors
    account.taken.append("one row for each term")
    return [factor.transposed() for factor in factors]


def _direction(stored: Stored) -> Terms:
    """By the number of terms that the file states, else by the names, else by the sizes, else columns."""
    factors = stored.factors
    counts = {stored.weights.values.size} if stored.weights else set()
    by_rows, by_columns = (len({factor.shape[axis] for factor in factors} | counts) == 1 for axis in (0, 1))
    rows_say, columns_say = (any(runs_through_terms(f.axes[axis]) for f in factors) for axis in (0, 1))
    height, width = factors[0].shape
    if not by_rows or (by_columns and stored.rank == width):
        return "columns"
    if stored.rank == height or rows_say != columns_say:
        return "rows" if stored.rank == height or rows_say else "columns"
    if by_columns:
        stored.account.taken.append("one column for each term; if the terms are the rows, pass --terms rows")
        return "columns"
    # Tables of one height but not one width have a row for each term, or else a column too many or too few.
    headers = [set(f.columns.labels) for f in factors if not names.are_automatic(f.columns.labels)]
    shares_columns = len(headers) > 1 and bool(set.intersection(*headers))
    is_tall = all(factor.shape[1] < height for factor in factors) and not stored.weights
    is_measured = not are_whole(2 * roughly(factors[0].values.flat[:_SAMPLE]))
    shares_rows = len({factor.rows.labels for factor in factors}) == 1 and bool(factors[0].rows.labels)
    if (shares_columns and not shares_rows) or (is_tall and is_measured):
        sizes = listing(f"{factor.name} is {size_of(factor.shape)}" for factor in factors)
        hint = "give each the same terms, or if each row is a term pass --terms rows"
        raise Refusal(f"the factors differ in their columns: {sizes}", hint)
    return "rows"


def _term_names(factor: Labelled) -> tuple[str, ...]:
    """The names of the columns, if each has its own."""
    labels = factor.columns.labels
    return labels if all(labels) and len(set(map(names.plain, labels))) == len(labels) else ()


def _match_terms(factors: list[Labelled], is_vouched_for: bool, account: Account) -> list[Labelled]:
    """Put the columns of every factor in the order of the first that names them alike."""
    matched: list[Labelled] = []
    for factor in factors:
        earlier = [other for other in matched if _term_names(other)]
        if earlier and _term_names(factor):
            own = set(map(names.plain, _term_names(factor)))
            first = next((f for f in earlier if own & set(map(names.plain, _term_names(f)))), earlier[0])
            order = _order(factor, first, is_vouched_for)
            if order != sorted(order):
                account.taken.append(
                    f"the terms of {factor.name} were matched by name to those of {first.name}"
                )
            factor = factor.taken(order, 1)
        matched.append(factor)
    return matched


def _order(factor: Labelled, first: Labelled, is_vouched_for: bool) -> list[int]:
    """Where the factor has each of the first's terms: by their names, or else by the numbers in them."""
    own, wanted = _term_names(factor), _term_names(first)
    keys, wanted_keys = list(map(names.plain, own)), list(map(names.plain, wanted))
    numbers, wanted_numbers = names.numbers_of(own), names.numbers_of(wanted)
    if set(keys) == set(wanted_keys):
        return [keys.index(key) for key in wanted_keys]
    if numbers and set(numbers) == set(wanted_numbers):
        return [numbers.index(number) for number in wanted_numbers]
    only_count = names.are_automatic(own) or names.are_automatic(wanted) or len(own) == len(wanted) == 1
    are_numbered = len(numbers) == len(wanted_numbers) > 0
    is_shifted = are_numbered and len(set(np.subtract(numbers, wanted_numbers))) == 1
    if only_count or (is_shifted and 0 in (*numbers, *wanted_numbers)):
        return list(range(len(own)))
    if set(keys) & set(wanted_keys) or (names.name_terms(own) and names.name_terms(wanted)):
        lacking, other = (factor, first) if set(wanted_keys) - set(keys) else (first, factor)
        absent = [quoted(name) for name in other.columns.labels if name not in lacking.columns.labels]
        hint = "every factor needs the same terms, under the same names"
        raise Refusal(f"{lacking.name} has no {listing(absent)}, which {other.name} has", hint)
    are_in_order = numbers == sorted(numbers) and wanted_numbers == sorted(wanted_numbers)
    if is_vouched_for or len(own) != len(wanted) or (are_in_order and (numbers or wanted_numbers)):
        return list(range(len(own)))
    hint = "to take them in order, pass --terms columns or --terms rows"
    raise Refusal(f"the terms of {factor.name} have other names than those of {first.name}", hint)


def _matched_weights(weights: Labelled, factors: list[Labelled]) -> Labelled:
    rank = factors[0].shape[1]
    if not rank == weights.values.size == max(weights.shape, default=1):
        raise InputError(
            f"{weights.name}: expected {rank} numbers, one for each term, got {size_of(weights.shape)}"
        )
    axis = next((axis for axis in weights.axes if len(axis.labels) == rank), Axis())
    row = Labelled(weights.values.reshape(1, rank), (Axis(), axis), weights.name)
    first = next((factor for factor in factors if _term_names(factor)), None)
    if first and _term_names(row):
        row = row.taken(_order(row, first, True), 1)
    return Labelled(row.values[0], name=weights.name)


def _common_rank(factors: list[Labelled]) -> int:
    first, rank = factors[0], factors[0].shape[1]
    if odd := [factor for factor in factors if factor.shape[1] != rank]:
        is_transposed = len({other.shape[0] for other in factors}) == 1
        hint = "transpose them" if is_transposed else "--key, --labels or --cells can leave the rest out"
        cause = f"{odd[0].name} has {odd[0].shape[1]} columns, but {first.name} has {rank}"
        raise Refusal(f"{cause}: each factor needs one for each term", hint)
    if rank > MAX_RANK:
        raise InputError(f"the factors have {rank:,} terms, past the limit of {MAX_RANK:,}")
    return rank


def _refuse_other_models(factors: list[Labelled], name: str) -> None:
    """Refuse matrices that look like a Tucker model with its core unfolded among them, or like two models."""
    hint = "if they are all factors of one CP model, pass --terms columns"
    for factor in factors:
        is_one_each = factor.values.size == factor.shape[1] ** (len(factors) - 1) > factor.shape[1] ** 2
        if is_one_each and names.mentions(factor.title, "g|core"):
            raise Refusal(f"{factor.name} seems to be the core of a Tucker model", hint)
    heights = [factor.shape[0] for factor in factors]
    if period_of(heights) < len(heights) and "class" not in (names.stem_of(factors[0].columns.labels) or ""):
        raise Refusal(f"{name}: the sizes {listing(map(str, heights), 12)} repeat, as of two models", hint)


def period_of(sizes: Sequence[object]) -> int:
    """After how many the sizes of some matrices begin again, as those of several models do. Else all."""
    periods = (n for n in range(3, len(sizes)) if list(sizes) == list(sizes[:n]) * (len(sizes) // n))
    return next(periods, len(sizes)) if len(set(sizes)) > 1 else len(sizes)


def _labels(factors: list[Labelled]) -> Labels:
    """The names that the matched factors give to the terms, the modes and the indices."""
    headers = [header for header in map(_term_names, factors) if header]
    telling = [header for header in headers if not names.are_automatic(header)]
    terms = next(iter(telling or [header for header in headers if names.stem_of(header) != ""]), None)
    titles = [factor.rows.title if names.plain(factor.rows.title) != "index" else "" for factor in factors]
    modes = [t if t and titles.count(t) == 1 else f.title or t for t, f in zip(titles, factors, strict=True)]
    return Labels(
        terms and tuple(name.rstrip(": ") or name for name in terms),
        tuple(name or f"mode {mode}" for mode, name in enumerate(modes, 1)) if any(modes) else None,
        tuple(factor.rows.labels if any(factor.rows.labels) else None for factor in factors),
    )


def _narrowed(array: np.ndarray) -> np.ndarray:
    """A machine type that holds the entries without rounding, or else an object array."""
    if array.dtype == object:
        kinds = set(map(type, array.flat))
        if kinds <= {int, float, complex, np.float64, np.complex128}:
            longest = max((abs(entry) for entry in array.flat if type(entry) is int), default=0)
            if longest < 2 ** (63 if kinds == {int} else 53):
                return array.astype(np.result_type(*kinds))
        return array
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind in "bi" or (kind == "u" and array.max() < 2**63):
        return array.astype(np.int64, copy=False)
    if (kind == "f" and size <= 8) or (kind == "c" and size <= 16):
        return array
    if kind in "ufcUS":
        return array.astype(object)
    return np.array(list(array.flat), object).reshape(array.shape)


def _exact(array: np.ndarray, name: str) -> np.ndarray:
    """Convert the entries of an object array, and name the first entry that is not a finite number."""
    is_object, entries = array.dtype == object, []
    try:
        for index in range(array.size) if is_object else np.flatnonzero(~np.isfinite(array))[:1].tolist():
            entries.append(to_exact(array.flat[index]))
    except InputError as error:
        hint = "a factor can have no missing entry" if "NaN" in str(error) else ""
        raise Refusal(f"{name}, {position(index, array.shape)} {error}", hint) from None
    return np.fromiter(entries, object, array.size).reshape(array.shape) if is_object else array


def _precision(factors: Sequence[np.ndarray]) -> Precision:
    """Judge factors of finite numbers, in which typed decimals are still `Decimal`s."""
    measured = [_rounding(factor) for factor in factors if not _is_exact(factor)]
    if not measured:
        return Precision()
    digits = max(measured)[1]
    is_typed = digits <= _MOST_TYPED_DIGITS and all(f.dtype not in ("f2", "f4", "c8") for f in factors)
    rounding = math.hypot(*(error for error, _ in measured))
    return Precision("decimal" if is_typed else "float", digits, rounding)


def _parts(entry: Any) -> tuple[Any, ...]:
    return (entry.real, entry.imag) if hasattr(entry, "imag") else (entry,)


def _is_exact(factor: np.ndarray) -> bool:
    if factor.dtype.kind in "fc":
        return not any(np.fmod(part, 0.125).any() for part in (factor.real, factor.imag))
    if factor.dtype != object:
        return True
    parts = (part for entry in factor.flat for part in _parts(entry))
    return all(8 % part.as_integer_ratio()[1] == 0 for part in parts if isinstance(part, _INEXACT))


def _rounding(factor: np.ndarray) -> tuple[float, int]:
    """The relative error of rounding, and the significant digits, from a sample of the entries.

    A table is rounded to so many places or to so many digits, and an entry's step is the coarser of the two.
    An error that is uniform within a step has the variance step²/12.
    """
    sample = factor.flat[np.linspace(0, factor.size - 1, min(factor.size, _SAMPLE)).astype(int)]
    parts = (part for entry in sample for part in _parts(entry) if isinstance(part, (int, *_INEXACT)))
    numbers = [Decimal(str(part)).normalize() for part in parts if part]
    if not numbers:
        return 0.0, 17
    digits = max(len(number.as_tuple().digits) for number in numbers)
    last_place = min(int(number.as_tuple().exponent) for number in numbers)
    variance = sum(Decimal(100) ** max(last_place, n.adjusted() - digits + 1) for n in numbers) / Decimal(12)
    return math.sqrt(variance / sum(number * number for number in numbers)), digits


def _completed(model: Model, stored: Stored, name: str) -> Stated:
    """What the file states, with what follows from the sizes of the columns. No verdict depends on this."""
    stated, exact = stored.stated, model.decomposition
    try:
        weights, *factors = (
            a.astype(complex) if a.dtype == object else a for a in (exact.weights, *exact.factors)
        )
    except OverflowError:
        return stated
    with np.errstate(all="ignore"):
        if stored.squares is not None:
            gram = np.prod([np.conj(1.0 * factor).T @ factor for factor in factors], axis=0)
            model_squares = (np.conj(weights) @ gram @ weights).real
            stated = _with_residual(stated, np.sqrt(stored.squares / model_squares))
        has_classes = "class" in (names.stem_of(model.labels.terms or ()) or "")
        if stated.latent_classes or (has_classes and all(map(_are_probabilities, factors))):
            return replace(stated, latent_classes=True, has_shares=bool(stored.weights))
        is_scaled = stored.weights or model.precision.kind == "exact" or model.rank < 2
        if is_scaled or not all(map(_is_normalised, factors)):
            return stated
        if len(factors) > 2 and all(map(_is_orthonormal, factors)) and not stored.is_vouched_for:
            cause = "the factors are orthonormal and have no weights, as in a Tucker model without its core"
            hint = "if each column is a term of a CP model, add its weights, or pass --terms columns"
            raise Refusal(f"{name}: {cause}", hint)
    return replace(stated, weights_lost=True)


def _with_residual(stated: Stated, noise: float) -> Stated:
    """A sum of squares that contradicts the explained share is stale: the scores were rescaled since."""
    if stated.noise is None:
        return replace(stated, noise=float(noise) if np.isfinite(noise) else None)
    is_stale = abs(noise - stated.noise) > min(noise, stated.noise) + 1e-6
    return replace(stated, noise=None) if is_stale else stated


def _are_ones(values: np.ndarray) -> bool:
    return bool((abs(values - 1) < _ROUNDING).all())


def _are_probabilities(factor: np.ndarray) -> bool:
    return bool((factor.real >= 0).all()) and _are_ones(factor.sum(axis=0))


def _is_normalised(factor: np.ndarray) -> bool:
    """Whether the columns all have length 1, sum 1 or maximum 1."""
    sizes = abs(factor).astype(float)
    return any(map(_are_ones, (np.linalg.norm(sizes, axis=0), sizes.sum(axis=0), sizes.max(axis=0))))


def _is_orthonormal(factor: np.ndarray) -> bool:
    return _are_ones(np.conj(factor).T @ factor - np.eye(factor.shape[1]) + 1)

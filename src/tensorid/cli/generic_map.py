"""`--map FILE`, for `tensorid generic` and `tensorid generic-rank`: the file, and the answers in words."""

import argparse
import sys

from tensorid.cli.generic_text import rank_words, verdict_words
from tensorid.errors import InputError
from tensorid.proofs.general import by_map
from tensorid.proofs.general.by_map import MapRank, MapResult
from tensorid.proofs.general.results import GenericRankResult, Sampled
from tensorid.proofs.varieties.maps import PolynomialMap, polynomial_map
from tensorid.proofs.varieties.notation import MAX_CHARACTERS
from tensorid.reading.files.detect import read_text
from tensorid.support import printable

_NAMES_SHOWN = 30
_SLOW_SIZE = 3000
_MEANING = (
    "A term is a multiple of the polynomials' values. Unique means that the sum determines its terms, over "
    "the complex numbers; a term need not determine its variables."
)


def answer(args: argparse.Namespace) -> tuple[MapResult, list[str]]:
    if args.points or args.multilinear_rank:
        raise InputError(
            "--map takes neither --points nor --multilinear-rank. With --json it gives its points"
        )
    variety = _read(args)
    result, name = by_map.answer(variety, args.rank), printable(str(args.map))
    if args.rank is None:
        lines = [f"{name}: unique up to rank {result.highest_identifiable_rank}.", "", *_table(result), ""]
    else:
        verdict = f"{name} at rank {result.rank}: {verdict_words(result.verdict, result.basis)}"
        bound = "" if result.secant_dimension else "at least "
        filled = f"{bound}{result.secant_dimension_at_least} of {result.size} dimensions"
        lines = [verdict, f"The sums of {result.rank} terms fill {filled}.", result.reason]
        if sampled := result.sampled:
            lines.append(f"Sampled, not proved: {_sampled(sampled)}. {_chance(sampled.chance)}")
    return result, [*lines, *_what_was_read(variety), _MEANING]


def answer_rank(args: argparse.Namespace) -> tuple[GenericRankResult, list[str]]:
    variety = _read(args)
    result, name = by_map.answer_rank(variety), printable(str(args.map))
    lines = [f"{name}: a general point of the span has {rank_words(result)}", result.reason]
    if sampled := result.sampled:
        lines.append(f"Sampled, not proved: rank {sampled.generic_rank}. {_chance(sampled.chance)}")
    return result, [*lines, *_what_was_read(variety)]


def _read(args: argparse.Namespace) -> PolynomialMap:
    if args.shape or args.symmetric:
        raise InputError("--map stands in place of a shape, so give no shape and no --symmetric with it")
    text = read_text(args.map, MAX_CHARACTERS)
    try:
        variety = polynomial_map(text)
    except InputError as error:
        raise InputError(f"{args.map}: {error}") from None
    if variety.size > _SLOW_SIZE:
        print(f"Eliminating matrices of order {variety.size:,}, which may take minutes.", file=sys.stderr)
    return variety


def _what_was_read(variety: PolynomialMap) -> list[str]:
    names = [*variety.variables[:_NAMES_SHOWN], *(["…"] if variety.variables[_NAMES_SHOWN:] else [])]
    independent = "" if variety.size == variety.count else f" ({variety.size} linearly independent)"
    parameters = f"{variety.parameters}"
    if variety.parameters < variety.parameters_at_most:
        parameters = f"from {parameters} to {variety.parameters_at_most}"
    return [
        f"Read: {variety.count} polynomials{independent} in {', '.join(names)}.",
        f"A term has {parameters} free parameters, counting its scale.",
    ]


def _table(result: MapResult) -> list[str]:
    lines = ["rank  dimension  expected  verdict", *map(_row, result.ranks)]
    if chances := [row.sampled.chance for row in result.ranks if row.sampled]:
        lines += ["", f"What is sampled is not proved. {_chance(min(1.0, sum(chances)))}"]
    if any(row.verdict == "inconclusive" for row in result.ranks):
        lines.append("--rank says why a rank is inconclusive.")
    return lines


def _row(row: MapRank) -> str:
    dimension = row.secant_dimension or f">= {row.secant_dimension_at_least}"
    verdict = verdict_words(row.verdict, row.basis)
    sampled = f"; sampled: {_sampled(row.sampled)}" if row.sampled else ""
    return f"{row.rank:>4}  {dimension:>9}  {row.expected_dimension:>8}  {verdict}{sampled}"


def _sampled(sampled: Sampled) -> str:
    verdict = "" if sampled.verdict == "inconclusive" else f", {verdict_words(sampled.verdict)}"
    return f"dimension {sampled.secant_dimension}{verdict}"


def _chance(chance: float) -> str:
    # Rounded up, so that it stays a bound.
    return f"The chance that random points mislead is at most {min(1.0, 1.05 * chance):.2g}."

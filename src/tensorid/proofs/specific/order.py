"""The one table of criteria and witnesses, the order in which they are tried, and the primes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from math import inf
from typing import Any, Literal

from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.specific.attempt import Attempt, Block, Budget, Gauge, Verdict, only_columns
from tensorid.proofs.specific.criteria import confinement, hessian, kruskal, long_mode, lovitz_petrov
from tensorid.proofs.specific.criteria import domanov_de_lathauwer as compounds
from tensorid.proofs.specific.grouping import View, groupings, told_as_grouped, views
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError
from tensorid.proofs.specific.same_factor import Groups
from tensorid.proofs.specific.witnesses import extra_point, parameters, redundancy, symmetry
from tensorid.proofs.specific.witnesses.search import Count, Search


@dataclass(frozen=True)
class Criterion:
    """A sufficient condition for uniqueness.

    `estimate` gives the work for general factors of some ranks and some number of terms, or None if counting
    shows that it cannot pass. The budget is for each prime, and is shared among all groupings.
    `margin` names the matrices behind a pass, for the warning about rounding. `term_by_term` is for a
    criterion that can prove single terms beside blocks of terms that are not unique.

    With more than three modes, a criterion for "three" `modes` is run on groupings. One for "any" is first
    run on the modes as they are. One that makes its "own" groupings is run once, after those before it.
    """

    name: str
    title: str
    run: Callable[[Core, Budget], Attempt]
    estimate: Callable[[tuple[int, ...], int], float | None]
    budget: float
    margin: Callable[[Gauge, dict[str, Any]], float | None]
    modes: Literal["three", "any", "own"] = "three"
    term_by_term: Callable[[Core, Budget, Sequence[Block]], Attempt] | None = None


@dataclass(frozen=True)
class Witness:
    """A proof of non-uniqueness. It follows the criteria, unless `early` holds for all the terms."""

    name: str
    run: Callable[[Search], Attempt]
    early: Count = lambda *_: False
    ordinary_only: bool = False
    """Its other decompositions need have no symmetry, so it is left out if the user states one."""


TABLE: tuple[Criterion | Witness, ...] = (
    Witness(redundancy.PROPORTIONAL_TERMS, redundancy.proportional_terms, lambda *_: True),
    Witness(redundancy.DEPENDENT_TERMS, redundancy.dependent_terms, lambda *_: True),
    Witness(
        parameters.TOO_MANY_PARAMETERS,
        parameters.too_many_parameters,
        parameters.overfilled,
        ordinary_only=True,
    ),
    Witness(extra_point.ONE_MORE_POINT, extra_point.one_more_point, extra_point.crowded),
    Criterion(
        kruskal.CRITERION,
        "Kruskal's criterion",
        kruskal.kruskal,
        kruskal.estimate,
        kruskal.BUDGET,
        only_columns,
        modes="any",
    ),
    Criterion(
        lovitz_petrov.CRITERION,
        "The Lovitz–Petrov criterion",
        lovitz_petrov.lovitz_petrov,
        lovitz_petrov.estimate,
        2e11,
        only_columns,
        modes="any",
    ),
    Criterion(
        compounds.CRITERION,
        "The Domanov–De Lathauwer criterion",
        compounds.domanov_de_lathauwer,
        compounds.estimate,
        2.5e11,
        compounds.margin,
        term_by_term=compounds.domanov_de_lathauwer,
    ),
    Criterion(
        long_mode.CRITERION,
        "The long-mode criterion",
        long_mode.long_mode,
        long_mode.estimate,
        5e11,
        long_mode.margin,
        term_by_term=long_mode.long_mode,
    ),
    Criterion(
        hessian.CRITERION,
        "The Hessian criterion",
        hessian.young_hessian,
        hessian.estimate,
        5e11,
        hessian.margin,
    ),
    Criterion(
        confinement.CRITERION,
        "The confinement criterion",
        confinement.confinement,
        confinement.estimate,
        confinement.BUDGET,
        confinement.margin,
        modes="own",
    ),
    Witness(symmetry.SYMMETRY, symmetry.symmetry, ordinary_only=True),
)
"""Whatever is estimated at no more than `NEGLIGIBLE` is tried in this order, and the rest cheapest first."""

# These two join the table for a model with the same factor in several modes: the witness always, and the
# criterion if the user asks only about decompositions with that symmetry.
SYMMETRIC_WITNESS = Witness(parameters.SYMMETRIC_PARAMETERS, parameters.symmetric_parameters)
SYMMETRIC_CRITERION = Criterion(
    confinement.SYMMETRIC_CRITERION,
    "The confinement criterion",
    confinement.symmetric_confinement,
    lambda *_: NEGLIGIBLE,
    confinement.BUDGET,
    lambda *_: None,
)

NEGLIGIBLE = 2e8
# In elementwise operations, for the exact checks of all primes together.
WITNESS_BUDGET = 5e9
MAX_PRIMES = 3
# A prime that suggests a false witness does not count towards MAX_PRIMES.
MAX_CANDIDATE_PRIMES = 64
_PRIME_LIMIT = 2**21

RANK_ONE = "rank_one"
CRITERIA = tuple(row for row in TABLE if isinstance(row, Criterion))
TITLES = {RANK_ONE: "Rank one"} | {row.name: row.title for row in (*CRITERIA, SYMMETRIC_CRITERION)}
WITNESSES = (
    redundancy.ZERO_TERM,
    SYMMETRIC_WITNESS.name,
    *(row.name for row in TABLE if isinstance(row, Witness)),
)
PROVES: dict[str, Verdict] = dict.fromkeys(TITLES, "unique")
PROVES.update(dict.fromkeys(WITNESSES, "not_unique"))


def criterion_named(name: str) -> Criterion:
    """The row of the criterion that made an attempt."""
    return next(row for row in (*CRITERIA, SYMMETRIC_CRITERION) if row.name == name)


def reductions(decomposition: Decomposition, symmetric: Groups = ()) -> Iterator[Core]:
    """The compressed factors modulo each prime that divides no denominator and makes no term zero."""
    for prime in islice(primes_below(_PRIME_LIMIT, one_modulo=4), MAX_CANDIDATE_PRIMES):
        try:
            factors = decomposition.modulo(prime)
        except ZeroDivisionError:
            continue
        if all(factor.any(axis=0).all() for factor in factors):
            yield Core(factors, prime, symmetric)


def try_criteria(decomposition: Decomposition, symmetric: Groups = ()) -> tuple[list[Attempt], Search | None]:
    """The attempts with the last prime, ending at the first that passes, and what was found with that prime.

    A failure is tried again with another prime, until two primes agree on every number.
    """
    opening = redundancy.zero_term(decomposition)
    if opening.outcome == "passed":
        return [opening], None
    if decomposition.rank == 1:
        return [opening, Attempt(RANK_ONE, "passed", "there is one term, and it is not zero")], None
    rounds: list[list[Attempt]] = []
    used, exact_budget = None, Budget(WITNESS_BUDGET)
    for core in reductions(decomposition, symmetric):
        search = Search(decomposition, core, exact_budget)
        try:
            made = until_passed(attempts(core, search))
        except UnluckyPrimeError:
            continue
        repeated, used = made in rounds, search
        rounds.append(made)
        if made[-1].outcome == "passed" or repeated or len(rounds) == MAX_PRIMES:
            break
    if used is None:
        detail = f"the entries degenerate modulo each of the {MAX_CANDIDATE_PRIMES} primes that were tried"
        return [opening, Attempt("compression", "skipped", detail)], None
    return [opening, *(_with_prime(attempt, used.core) for attempt in rounds[-1])], used


def _with_prime(attempt: Attempt, core: Core) -> Attempt:
    """A criterion that does not pass quotes ranks that may be higher over ℂ, and must say so."""
    detail = attempt.detail
    if attempt.outcome != "passed" and attempt.criterion in TITLES:
        detail = f"modulo {core.prime}, {detail}"
    numbers = attempt.numbers | {"prime": core.prime, "factor_ranks": list(core.dims)}
    return replace(attempt, detail=detail, numbers=numbers)


def until_passed(attempts: Iterable[Attempt]) -> list[Attempt]:
    """The attempts up to and including the first that passes."""
    made = []
    for attempt in attempts:
        made.append(attempt)
        if attempt.outcome == "passed":
            break
    return made


def uniqueness_attempts(core: Core) -> Iterator[Attempt]:
    """The criteria for uniqueness of two or more terms, cheapest first, each run only when asked for."""
    return attempts(core, None)


def attempts(core: Core, search: Search | None) -> Iterator[Attempt]:
    """Every criterion, and with a `search` every witness, each run only when asked for."""
    deferred = []
    for work, job in _jobs(core, search):
        if work <= NEGLIGIBLE:
            yield job()
        else:
            deferred.append((work, job))
    yield from (job() for _, job in sorted(deferred, key=lambda entry: entry[0]))


def _jobs(core: Core, search: Search | None) -> Iterator[tuple[float, Callable[[], Attempt]]]:
    """Each attempt with its estimated work. A criterion that is counted out says so at no cost."""
    budgets = {row: Budget(row.budget) for row in CRITERIA}
    for row in TABLE:
        if isinstance(row, Witness):
            if search and not (row.ordinary_only and core.symmetric):
                yield 0 if row.early(core.dims, core.rank) else inf, partial(_witness, row, search)
        elif row.modes == "any" or len(core.dims) == 3:
            yield _ungrouped(row, core, budgets[row])
    if search and search.groups:
        early = parameters.symmetric_excess(search.groups, core.dims, core.rank) > 0
        yield 0 if early else inf, partial(_witness, SYMMETRIC_WITNESS, search)
    if core.symmetric:
        yield _ungrouped(SYMMETRIC_CRITERION, core, Budget(SYMMETRIC_CRITERION.budget))
    if len(core.dims) <= 3:
        return
    grouped = views(core)
    for row in CRITERIA:
        if row.modes == "own":
            yield _ungrouped(row, core, budgets[row])
            continue
        works = [(row.estimate(view.dims, core.rank), view) for view in grouped]
        for work, view in works:
            if work is not None:
                yield _capped(work, row), partial(_grouped, row, view, budgets[row])
        if all(work is None for work, _ in works):
            detail = "no grouping of the modes has the sizes that it needs"
            yield 0, partial(Attempt, row.name, "failed", detail)
    if left_out := len(groupings(core.dims, core.rank)) - len(grouped):
        yield inf, partial(Attempt, "grouping", "skipped", f"{left_out} more groupings are over budget")


def _ungrouped(row: Criterion, core: Core, budget: Budget) -> tuple[float, Callable[[], Attempt]]:
    return _capped(row.estimate(core.dims, core.rank) or 0, row), partial(row.run, core, budget)


def _capped(work: float, row: Criterion) -> float:
    """What is over budget for general factors goes after what is not, and before the late witnesses."""
    return work if work <= row.budget else sum(other.budget for other in CRITERIA)


def _witness(row: Witness, search: Search) -> Attempt:
    search.unchecked, faults = False, len(search.faults)
    attempt = row.run(search)
    if attempt.outcome == "passed" and search.core.symmetric and not keeps_symmetry(attempt, search.groups):
        del search.faults[faults:]
        return Attempt(row.name, "failed", "the other decomposition that it finds need not be symmetric")
    return attempt


def keeps_symmetry(witness: Attempt, groups: Groups) -> bool:
    """Whether a witness that has passed gives a decomposition with one factor in each group of modes."""
    if witness.criterion in (redundancy.DEPENDENT_TERMS, extra_point.ONE_MORE_POINT):
        # The mode that they leave out must be in a group of its own.
        kept = {mode - 1 for mode in witness.numbers["modes"]}
        return all(kept.issuperset(group) for group in groups if len(group) > 1)
    if witness.criterion == parameters.TOO_MANY_PARAMETERS:
        dims, terms = witness.numbers["dimensions"], witness.numbers["terms"]
        return parameters.symmetric_excess(groups, dims, len(terms)) > 0
    return witness.criterion in (redundancy.ZERO_TERM, redundancy.PROPORTIONAL_TERMS, SYMMETRIC_WITNESS.name)


def _grouped(row: Criterion, view: View, budget: Budget) -> Attempt:
    return told_as_grouped(row.run(view.core, budget), view)

"""Table 2 and Proposition 5.6: how far each criterion reaches for a given decomposition in n×n×n."""

from collections.abc import Callable

from tensorid.pipeline.paper.classical import DomanovDeLathauwer, highest_rank
from tensorid.pipeline.paper.csv_text import to_csv
from tensorid.pipeline.paper.evidence import (
    MAX_SEED,
    MIN_PRIME,
    PRIME,
    Ask,
    Experiment,
    Record,
    Sampling,
    whole,
)
from tensorid.proofs.algorithm import random_points
from tensorid.proofs.field.primes import MAX_PRIME, require_modulus
from tensorid.proofs.general.literature import kruskal_reach
from tensorid.proofs.specific.criteria.hessian import paper_test
from tensorid.proofs.varieties.shapes import Shape

SIZES = range(4, 10)

_COLUMNS = ("n", "proposed", "kruskal", "ddl", "combined")
_RUN_COLUMNS = (
    *("n", "rank", "p", "required_flattening_rank", "flattening_rank", "kernel_dim"),
    *("image_1", "image_2", "image_3", "required_hessian_rank", "hessian_rank", "flattenings_needed"),
)


def build(ask: Ask) -> tuple[str, str]:
    """The texts of table2.csv and flattenings.csv."""
    criterion = DomanovDeLathauwer(ask)
    rows, runs = [], []
    for n in SIZES:
        found = _runs_until_failure(ask, n)
        runs += [{column: run[column] for column in _RUN_COLUMNS} for run in found]
        rows.append(
            {
                "n": n,
                "proposed": highest_rank(_passes_with(1, found)),
                "kruskal": kruskal_reach(Shape((n, n, n))),
                "ddl": criterion.highest_rank(n, n),
                "combined": highest_rank(_passes_with(3, found)),
            }
        )
    return to_csv(rows, _COLUMNS), to_csv(runs, _RUN_COLUMNS)


def _runs_until_failure(ask: Ask, n: int) -> list[Record]:
    runs: list[Record] = []
    while not runs or runs[-1]["flattenings_needed"]:
        question = {"n": n, "rank": len(runs) + 1}
        runs.append(question | ask(FLATTENINGS, question))
    return runs


def _passes_with(flattenings: int, runs: list[Record]) -> Callable[[int], bool]:
    return lambda rank: runs[rank - 1]["flattenings_needed"] in range(1, flattenings + 1)


def _measure(question: Record, seed: int, prime: int) -> Record:
    """Theorem 4.5 at r random points. Every condition in it is open, so they stand for general ones."""
    shape, rank = Shape((question["n"],) * 3), question["rank"]
    test = paper_test(random_points(shape, rank, prime, f"flattenings {shape} {rank} {seed}"), prime)
    first = test.flattenings[0]
    images = [step.image_dim if step.rank == step.required_rank else None for step in test.flattenings]
    return {
        "seed": seed,
        "prime": prime,
        "p": first.p,
        "required_flattening_rank": first.required_rank,
        "flattening_rank": first.rank,
        "kernel_dim": test.codimension,
        **dict(zip(("image_1", "image_2", "image_3"), [*images, None, None], strict=False)),
        "required_hessian_rank": test.hessian.required_rank,
        "hessian_rank": min(test.hessian.ranks, default=None),
        "flattenings_needed": len(test.flattenings) if test.passed else None,
    }


def _run(question: Record, settings: Sampling) -> Record:
    return _measure(question, settings.seed, PRIME)


def _replay(question: Record, stored: Record) -> Record:
    prime = whole(stored, "prime", MIN_PRIME, MAX_PRIME)
    require_modulus(prime)
    return _measure(question, whole(stored, "seed", 0, MAX_SEED), prime)


FLATTENINGS = Experiment("flattenings", _run, _replay)

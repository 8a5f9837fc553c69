"""Tables 1 and 2, Proposition 5.6 and the class of section 2.1, each built from experiments."""

import json
from collections.abc import Callable
from itertools import count, islice, product
from typing import NamedTuple

from tensorid.pipeline.paper import confinement
from tensorid.pipeline.paper.compound import DomanovDeLathauwer, highest_rank
from tensorid.pipeline.paper.evidence import (
    PRIME,
    Ask,
    Experiment,
    Recorder,
    Sampling,
    certify,
    seed_and_prime,
)
from tensorid.pipeline.paper.records import FORMAT, Record, to_csv
from tensorid.proofs.algorithm import random_points
from tensorid.proofs.general.literature import known_exception, kruskal_reach
from tensorid.proofs.general.reasons import settle
from tensorid.proofs.specific.criteria.hessian import paper_test
from tensorid.proofs.varieties.enumeration import enumerate_shapes
from tensorid.proofs.varieties.shapes import Shape


class Product(NamedTuple):
    """Files that rest on one file of evidence. `build` gives the text of each, in order."""

    name: str
    files: tuple[str, ...]
    build: Callable[[Ask], tuple[str, ...]]

    @property
    def evidence(self) -> str:
        return f"evidence/{self.name}.jsonl"

    def compute(self, sampling: Sampling) -> dict[str, str]:
        """The text of the files and of their evidence, by their names within results/."""
        recorder = Recorder(sampling)
        texts = dict(zip(self.files, self.build(recorder), strict=True))
        return texts | {self.evidence: recorder.evidence()}


# Table 1

CELLS = tuple(product(range(2, 34), range(4, 10)))

_TABLE1_COLUMNS = (
    *("m", "n", "ddl", "ddl_mark", "hessian", "hessian_mark"),
    *("kruskal", "upper_bound", "shape", "hessian_basis", "implied_by"),
)


def _table1(ask: Ask) -> tuple[str]:
    """The highest rank at which each criterion proves a general m×n×n tensor identifiable."""
    criterion = DomanovDeLathauwer(ask)
    ddl = {cell: criterion.highest_rank(*cell) for cell in reversed(CELLS)}
    return (to_csv((table1_row(ask, m, n, ddl[m, n]) for m, n in CELLS), _TABLE1_COLUMNS),)


def table1_row(ask: Ask, m: int, n: int, ddl: int) -> Record:
    """One cell, given how far the Domanov–De Lathauwer criterion reaches there."""
    shape = Shape.of((m, n, n))
    tested = shape.boundary_shape if shape.unbalanced else shape
    ranks = range(tested.subgeneric_rank, 0, -1)
    hessian = next((rank for rank in ranks if certify(ask, tested, rank).passed), 0)
    bound = _upper_bound(shape)
    beyond_the_test = shape.perfect and hessian == shape.subgeneric_rank
    if hessian < tested.subgeneric_rank:
        basis = "exception" if known_exception(tested) else "unexplained"
    else:
        basis = "implied" if shape.unbalanced else "computed"
    return {
        "m": m,
        "n": n,
        "ddl": ddl,
        "ddl_mark": "optimal" if ddl == bound else None,
        "hessian": hessian,
        "hessian_mark": "optimal" if hessian == bound else "perfect" if beyond_the_test else None,
        "kruskal": kruskal_reach(shape),
        "upper_bound": bound,
        "shape": shape,
        "hessian_basis": basis,
        "implied_by": tested if shape.unbalanced else None,
    }


def _upper_bound(shape: Shape) -> int:
    """The highest rank that neither a dimension count nor a cited theorem rules out."""
    findings = ((rank, settle(shape, rank + 1)) for rank in count(1))
    return next(rank for rank, finding in findings if finding and finding.verdict == "not_identifiable")


# Table 2 and Proposition 5.6

SIZES = range(4, 10)

_TABLE2_COLUMNS = ("n", "proposed", "kruskal", "ddl", "combined")
_RUN_COLUMNS = (
    *("n", "rank", "p", "required_flattening_rank", "flattening_rank", "kernel_dim"),
    *("image_1", "image_2", "image_3", "required_hessian_rank", "hessian_rank", "flattenings_needed"),
)


def _table2(ask: Ask) -> tuple[str, str]:
    """How far each criterion reaches for a given decomposition in n×n×n, and the runs behind that."""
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
    return to_csv(rows, _TABLE2_COLUMNS), to_csv(runs, _RUN_COLUMNS)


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


def _run_flattenings(question: Record, settings: Sampling) -> Record:
    return _measure(question, settings.seed, PRIME)


def _replay_flattenings(question: Record, stored: Record) -> Record:
    return _measure(question, *seed_and_prime(stored))


FLATTENINGS = Experiment("flattenings", _run_flattenings, _replay_flattenings)


def _confinement(ask: Ask) -> tuple[str]:
    """A criterion that the paper does not have, for the same cubes."""
    return (confinement.table(ask, SIZES),)


# Section 2.1

SMALLEST = 10
"""So many members are found and proved whatever the range of the sweep."""


def _weakly_defective(ask: Ask) -> tuple[str]:
    """The smallest spaces that are weakly defective at the subgeneric rank, and yet identifiable."""
    shapes = (shape for size in count(1) for shape in enumerate_shapes(size, size) if shape.weakly_defective)
    members = [_member(ask, shape) for shape in islice(shapes, SMALLEST)]
    return (json.dumps({"format": FORMAT, "members": members}, indent=1) + "\n",)


def _member(ask: Ask, shape: Shape) -> Record:
    rank = shape.subgeneric_rank
    certificate = certify(ask, shape, rank)
    found = certificate.hessian_rank
    return {
        "shape": list(shape.dims),
        "size": shape.size,
        "rank": rank,
        "kernel_dim": certificate.kernel_dim,
        "dimension": shape.dimension,
        "hessian_rank": found,
        "required_hessian_rank": shape.required_hessian_rank(rank),
        "contact_dim": None if found is None else shape.dimension - found,
        "proved": certificate.passed,
    }


TABLE1 = Product("table1", ("table1.csv",), _table1)
TABLE2 = Product("table2", ("table2.csv", "flattenings.csv"), _table2)
CONFINEMENT = Product("confinement", ("confinement.csv",), _confinement)
WEAKLY_DEFECTIVE = Product("weakly_defective", ("weakly_defective.json",), _weakly_defective)
PRODUCTS = {product.name: product for product in (TABLE1, TABLE2, CONFINEMENT, WEAKLY_DEFECTIVE)}

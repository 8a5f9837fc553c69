"""Table 1: the highest rank at which each criterion proves a general m×n×n tensor identifiable."""

from itertools import count, product

from tensorid.pipeline.paper.classical import DomanovDeLathauwer
from tensorid.pipeline.paper.csv_text import to_csv
from tensorid.pipeline.paper.evidence import Ask, Record
from tensorid.pipeline.paper.hessian_criterion import certify
from tensorid.proofs.general.literature import known_exception, kruskal_reach
from tensorid.proofs.general.theory import settle
from tensorid.proofs.varieties.shapes import Shape

CELLS = tuple(product(range(2, 34), range(4, 10)))

_COLUMNS = (
    *("m", "n", "ddl", "ddl_mark", "hessian", "hessian_mark"),
    *("kruskal", "upper_bound", "shape", "hessian_basis", "implied_by"),
)


def build(ask: Ask) -> tuple[str]:
    """The text of table1.csv."""
    criterion = DomanovDeLathauwer(ask)
    ddl = {cell: criterion.highest_rank(*cell) for cell in reversed(CELLS)}
    return (to_csv((row(ask, m, n, ddl[m, n]) for m, n in CELLS), _COLUMNS),)


def row(ask: Ask, m: int, n: int, ddl: int) -> Record:
    """One cell, given how far the Domanov–De Lathauwer criterion reaches there."""
    shape = Shape.of((m, n, n))
    tested = shape.boundary_shape if shape.unbalanced else shape
    ranks = range(tested.subgeneric_rank, 0, -1)
    hessian = next((rank for rank in ranks if certify(ask, tested, rank).passed), 0)
    bound = upper_bound(shape)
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


def upper_bound(shape: Shape) -> int:
    """The highest rank that neither a dimension count nor a cited theorem rules out."""
    findings = ((rank, settle(shape, rank + 1)) for rank in count(1))
    return next(rank for rank, finding in findings if finding and finding.verdict == "not_identifiable")

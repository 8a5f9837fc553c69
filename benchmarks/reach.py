"""The highest rank at which each criterion proves random integer factors unique, as a Markdown table.

    python benchmarks/reach.py [SHAPE...]

Kruskal's column is his inequality for general factors, on the modes as they are. The next three are computed
as `check` runs them: within its budgets, after projecting, and after grouping the modes. The rank is lowered
from the generic bound until the criterion passes.
"""

import sys
from collections.abc import Callable

import numpy as np

from tensorid import generic
from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.general.literature import kruskal_reach
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.grouping import views
from tensorid.proofs.specific.order import CRITERIA, reductions, uniqueness_attempts
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.reading import as_model

SHAPES = "4^3 5^3 6^3 7^3 8^3 9^3 12x6x4 12x8x8 100x5x5 100x6x6 100x7x7 100x11x6 100x30x3 100x4x3x3 4^4 2^8"


def random_terms(dims: tuple[int, ...], rank: int) -> Decomposition:
    generator = np.random.default_rng([rank, *dims])
    return as_model([generator.integers(-1000, 1001, (size, rank)) for size in dims]).decomposition


def passes(name: str) -> Callable[[Decomposition], bool]:
    (row,) = (row for row in CRITERIA if row.name == name)

    def test(terms: Decomposition) -> bool:
        budget, core = Budget(row.budget), next(reductions(terms))
        cores = [core] if row.modes == "own" else (view.core for view in views(core))
        return any(row.run(each, budget).outcome == "passed" for each in cores)

    return test


def check_passes(terms: Decomposition) -> bool:
    """Asking the criteria first spares the search for a witness at the ranks that are out of reach."""
    attempts = uniqueness_attempts(next(reductions(terms)))
    return any(attempt.outcome == "passed" for attempt in attempts) and decide(terms).verdict == "unique"


def main(shapes: list[str]) -> None:
    print(
        "| shape | Kruskal | Domanov–De Lathauwer | the paper | confinement | `check` | generic |\n"
        + "| --- " * 7
        + "|"
    )
    for shape in map(parse_shape, shapes):
        bound = generic(shape.dims).highest_identifiable_rank
        reached = [
            next((rank for rank in range(bound, 1, -1) if test(random_terms(shape.dims, rank))), 1)
            for test in (
                passes("domanov_de_lathauwer"),
                passes("young_hessian"),
                passes("confinement"),
                check_passes,
            )
        ]
        cells = [str(shape).replace("x", "×"), kruskal_reach(shape), *reached, bound]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or SHAPES.split())

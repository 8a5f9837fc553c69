"""How far the criteria of `check` reach on random factors, and what they cost."""

from collections.abc import Callable
from functools import partial

import numpy as np
from harness import cpu_seconds, lu_seconds, peak_mb, table

import tensorid
from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.general.literature import kruskal_reach
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.decide import decide
from tensorid.proofs.specific.grouping import views
from tensorid.proofs.specific.order import CRITERIA, reductions, uniqueness_attempts
from tensorid.proofs.varieties.parsing import parse_modes, parse_shape
from tensorid.reading import as_model

SHAPES = ["5^3", "7^3", "9^3", "12x8x8", "100x6x6", "4^4", "2^8"]
CASES = [("4^3", 5), ("9^3", 16), ("20^3", 33), ("8^4", 53), ("300x20x20", 200), ("784x784x10", 64)]
"""The highest ranks of several criteria, and a large model."""


def reach() -> None:
    """The highest rank at which each criterion proves random integer factors unique."""
    tests = [*map(_passes, ("domanov_de_lathauwer", "young_hessian", "confinement")), _check_passes]

    def row(name: str) -> list[object]:
        shape, bound = parse_shape(name), tensorid.generic(name).highest_identifiable_rank
        reached = [
            next((rank for rank in range(bound, 1, -1) if test(_random_terms(shape.dims, rank))), 1)
            for test in tests
        ]
        return [shape, kruskal_reach(shape), *reached, bound]

    header = ["shape", "Kruskal", "Domanov–De Lathauwer", "the paper", "confinement", "`check`", "general"]
    table(header, map(row, SHAPES))


def cost() -> None:
    """`tensorid.check` on random floats. The memory is the peak of the process so far."""
    generator, found = np.random.default_rng(0), []
    tensorid.check([generator.normal(size=(5, 8)) for _ in range(3)])  # loads the kernels
    for shape, rank in CASES:
        factors = [generator.normal(size=(size, rank)) for size in parse_modes(shape)]
        result = tensorid.check(factors)
        if result.verdict != "unique":
            raise RuntimeError(f"{shape} at rank {rank} was not proved unique")
        found.append(
            (shape, rank, result.criterion, cpu_seconds(partial(tensorid.check, factors)), peak_mb())
        )
    lu = lu_seconds(8000)  # Last, as its matrix would count towards the peak.
    print(f"One float32 LU of order 8,000 takes {lu:.2f} s.\n")
    rows = [(*case, f"{seconds:.2f}", f"{seconds / lu:.3f}", f"{peak:.0f}") for *case, seconds, peak in found]
    table(["shape", "rank", "criterion", "CPU s", "LUs", "MB"], rows)


def _random_terms(dims: tuple[int, ...], rank: int) -> Decomposition:
    generator = np.random.default_rng([rank, *dims])
    return as_model([generator.integers(-1000, 1001, (size, rank)) for size in dims]).decomposition


def _passes(name: str) -> Callable[[Decomposition], bool]:
    """One criterion as `check` runs it: within its budget, after projecting, and after grouping the modes."""
    (criterion,) = (each for each in CRITERIA if each.name == name)

    def test(terms: Decomposition) -> bool:
        budget, core = Budget(criterion.budget), next(reductions(terms))
        cores = [core] if criterion.modes == "own" else (view.core for view in views(core))
        return any(criterion.run(each, budget).outcome == "passed" for each in cores)

    return test


def _check_passes(terms: Decomposition) -> bool:
    """Asking the criteria first spares the search for a witness at the ranks that are out of reach."""
    attempts = uniqueness_attempts(next(reductions(terms)))
    return any(attempt.outcome == "passed" for attempt in attempts) and decide(terms).verdict == "unique"


FIGURES = [reach, cost]

"""Skew shapes and polynomial maps."""

import sys
from itertools import combinations, combinations_with_replacement, permutations, product

from harness import TENSORID, cpu_seconds, dense_floor, measure, table


def skew_shapes() -> None:
    """Whole commands at about 100,000 entries, start-up included, against one float32 LU of that order."""
    sizes = {"A3(85)": 98_770, "A4(41)": 101_270, "A5(28)": 98_280, "A6(23)": 100_947, "A9(19)": 92_378}
    measure([*TENSORID, "generic", "A3(40)"])  # It compiles the kernels.
    usages = {name: measure([*TENSORID, "generic", name]) for name in sizes}
    floor = dense_floor([1])
    table(
        ["shape", "Π", "CPU s", "MB", "times below one LU"],
        (
            [name, f"{sizes[name]:,}", f"{cpu:.1f}", f"{mb:.0f}", f"{floor * sizes[name] ** 3 / cpu:,.0f}"]
            for name, (_, cpu, mb) in usages.items()
        ),
    )


def skew_sweep() -> None:
    """The sweep to the default bound in a process of its own, against one that only loads the kernels."""
    script = "from tensorid.pipeline.sweep.sweeps import SKEW; SKEW.prove(SKEW.shapes({}))"
    measure([sys.executable, "-c", script.format(3000)])
    table(
        ["bound", "CPU s"],
        ([bound, f"{measure([sys.executable, '-c', script.format(bound)]).cpu:.2f}"] for bound in (20, 3000)),
    )


def polynomial_maps() -> None:
    """From the text of about 5,000 polynomials to the verdict at r̲, against the literal algorithm."""
    from tensorid import generic, polynomial_map
    from tensorid.proofs import algorithm
    from tensorid.proofs.varieties.shapes import Shape

    def literal() -> None:
        shape, prime = Shape((25, 20, 10)), algorithm.PAPER_PRIMES[0]
        algorithm.run_at(
            shape, algorithm.random_points(shape, shape.subgeneric_rank, prime, "benchmark"), prime
        )

    def prove(text: str) -> None:
        variety = polynomial_map(text)
        assert generic(variety, variety.subgeneric_rank).verdict == "identifiable"

    maps = {
        "25×20×10": [f"a{i}*b{j}*c{k}" for i, j, k in product(range(25), range(20), range(10))],
        "A3(32), by the minors of a 3×32 matrix": _minors(32),
        "Gaussian moments of degree 6 in 10 variables": _gaussian_moments(10, 6),
    }
    baseline = cpu_seconds(literal, 3)
    print(f"The literal algorithm on 25×20×10 takes {baseline:.2f} s, modulo 127.\n")
    rows = []
    for name, polynomials in maps.items():
        text = "{" + ",\n".join(polynomials) + "}"
        seconds = cpu_seconds(lambda text=text: prove(text), 2)
        rows.append(
            [name, len(polynomials), f"{len(text) / 1e6:.2f}", f"{seconds:.2f}", f"{seconds / baseline:.2f}"]
        )
    table(["map", "polynomials", "MB of text", "CPU s", "ratio"], rows)


def _minors(n: int) -> list[str]:
    signs = "+--++-"
    return [
        "".join(f"{sign}a{i}*b{j}*c{k}" for sign, (i, j, k) in zip(signs, permutations(columns), strict=True))
        for columns in combinations(range(n), 3)
    ]


def _gaussian_moments(n: int, degree: int) -> list[str]:
    """By Stein's identity: E[xᵢ·f] = mᵢ·E[f] + Σ sᵢⱼ·E[∂f/∂xⱼ]."""
    from flint import fmpz_mpoly_ctx

    pairs = list(combinations_with_replacement(range(n), 2))
    ring = fmpz_mpoly_ctx.get([*(f"m{i}" for i in range(n)), *(f"s{i}_{j}" for i, j in pairs)])
    means, covariances = ring.gens()[:n], dict(zip(pairs, ring.gens()[n:], strict=True))
    moments = {(): ring.constant(1)}
    for order in range(1, degree + 1):
        for i, *rest in combinations_with_replacement(range(n), order):
            paired = (covariances[i, j] * moments[*rest[:at], *rest[at + 1 :]] for at, j in enumerate(rest))
            moments[i, *rest] = means[i] * moments[*rest,] + sum(paired)
    return [str(moment) for indices, moment in moments.items() if len(indices) == degree]


FIGURES = [skew_shapes, skew_sweep, polynomial_maps]

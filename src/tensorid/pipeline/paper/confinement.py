"""How far the criterion `confinement` reaches, for the cubes of Table 2 and some other shapes.

The paper does not have this criterion. Its conditions are open, so random points stand for general ones.
"""

from collections.abc import Iterable
from math import prod
from typing import Any

from tensorid.pipeline.paper.evidence import PRIME, Ask, Experiment, Sampling, seed_and_prime, whole
from tensorid.pipeline.paper.records import Record, to_csv
from tensorid.proofs.algorithm import random_points
from tensorid.proofs.field.residues import Integers
from tensorid.proofs.flattenings.choice import equations_cost
from tensorid.proofs.flattenings.confinement import Equations, Space
from tensorid.proofs.flattenings.flattening import parse
from tensorid.proofs.general.literature import kruskal_reach
from tensorid.proofs.specific.attempt import Budget
from tensorid.proofs.specific.criteria import confinement
from tensorid.proofs.specific.criteria.confinement_plans import Plan, step_work
from tensorid.proofs.specific.projection import Core
from tensorid.proofs.varieties.shapes import Shape

OTHER_SHAPES = ((10, 10, 5), (20, 20, 3), (3,) * 4, (4,) * 4, (5,) * 4, (3,) * 5, (2,) * 8, (2,) * 10)

_COLUMNS = ("shape", "n", "confinement", "flattenings", "prolongations", "kruskal", "subgeneric_rank")
_BUDGET = 2e10
_MAX_LIST = 200


def table(ask: Ask, cubes: Iterable[int]) -> str:
    """The text of confinement.csv, for the cubes of these sizes and the other shapes."""
    rows = []
    for n, dims in [*((n, (n, n, n)) for n in cubes), *((None, dims) for dims in OTHER_SHAPES)]:
        shape, answer = Shape(dims), ask(_EXPERIMENT, {"shape": list(dims)})
        rows.append(
            {
                "shape": str(shape),
                "n": n,
                "confinement": answer["rank"],
                "flattenings": len(answer["flattenings"]),
                "prolongations": len(answer["modes"]) - len(set(answer["modes"])),
                "kruskal": kruskal_reach(shape),
                "subgeneric_rank": shape.subgeneric_rank,
            }
        )
    return to_csv(rows, _COLUMNS)


def _points(shape: Shape, rank: int, seed: int, prime: int) -> list[Integers]:
    return random_points(shape, rank, prime, f"confinement {shape} {rank} {seed}")


def _run(question: Record, settings: Sampling) -> Record:
    """The highest rank that passes, by bisection, with the flattenings and the modes of its proof."""
    shape = Shape(tuple(question["shape"]))
    proved, failed, numbers = shape.dims[0] - 1, shape.subgeneric_rank + 2, None
    while failed - proved > 1:
        rank = (proved + failed) // 2
        core = Core(_points(shape, rank, settings.seed, PRIME), PRIME)
        attempt = confinement.follow(core, Plan(0, None, shape.dims), Budget(_BUDGET))
        if attempt.outcome == "passed":
            proved, numbers = rank, attempt.numbers
        else:
            failed = rank
    if numbers is None:
        raise ArithmeticError(f"confinement proves no rank of {shape} with the seed {settings.seed}")
    recipe = {"seed": settings.seed, "prime": PRIME, "rank": proved, "flattenings": numbers["flattenings"]}
    spaces = numbers["spaces"]
    return recipe | {"modes": [s["mode"] for s in spaces], "dimensions": [s["dimension"] for s in spaces]}


def _replay(question: Record, stored: Record) -> Record:
    """Only the stored flattenings and modes are used, so a proof stands however a later release searches."""
    shape, budget = Shape(tuple(question["shape"])), Budget(2 * _BUDGET)
    seed, prime = seed_and_prime(stored)
    rank = whole(stored, "rank", 2, prod(shape.dims[1:]))
    names, modes = _short_list(stored, "flattenings"), _short_list(stored, "modes")
    equations = Equations(_points(shape, rank, seed, prime), (), prime)
    for name in names:
        flattening = parse(name, shape)
        cost = equations_cost(shape.dims, rank, flattening)
        if not (cost.affordable and budget.spend(cost.work)):
            raise ValueError(f"the flattening {name} is over budget")
        equations.add(flattening)
    space, dimensions = Space.start(equations), []
    for number in modes:
        mode = whole({"a mode": number}, "a mode", 1, len(shape.dims)) - 1
        if not budget.spend(step_work(shape.dims, equations.counts(), space.degree, space.dimension, mode)):
            raise ValueError("the spaces of these modes are over budget")
        space = space.grown(mode)
        dimensions.append(space.dimension)
    if not confinement.proves(space):
        raise ValueError(f"these flattenings do not prove {shape} unique at rank {rank}")
    used = [str(flattening) for flattening in equations.used]
    recipe = {"seed": seed, "prime": prime, "rank": rank, "flattenings": used}
    return recipe | {"modes": modes, "dimensions": dimensions}


def _short_list(stored: Record, field: str) -> list[Any]:
    value = stored.get(field)
    if not isinstance(value, list) or len(value) > _MAX_LIST:
        raise ValueError(f"{field} must be a list of at most {_MAX_LIST} items")
    return value


_EXPERIMENT = Experiment("confinement", _run, _replay)

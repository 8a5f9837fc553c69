"""Replaying a line of a skew shape, by the section on skew shapes in docs/certificates.md.

A point is the list of the k rows of [I X]. Its term is their wedge product, and a derivative by X has a unit
vector in place of one row. Sets of columns stand in lexicographic order here.
"""

from functools import lru_cache
from hashlib import shake_256
from itertools import chain, combinations

import numpy as np
from flint import fmpz
from geometry import Skew
from modular import Kernel, kernel, narrowed, reduced
from specification import LABELLED, afford, nesting, require, shape_of

HESSIAN_TRIES = 3
"""Random forms are added until so many in a row have left the rank of the Hessian as it was."""


def verify(certificate: dict, literal: bool = False) -> None:
    """Raises Rejected unless the points give the recorded ranks."""
    shape, q, g = shape_of(certificate), certificate["prime"], certificate["orbit_length"]
    (p, h, number), m = nesting(certificate), certificate["base_points"]
    stages = [(m, g), (p, h), (certificate["rank"] - m * g - p * h, 1)]
    further = len(certificate["further_kernel_dims"])
    count = certificate["rank"] if literal else sum(orbits for orbits, _ in stages)
    afford(shape.size * shape.k * (count + further), shape.size * shape.k**2)

    label = ":".join(map(str, ["tensorid", 1, shape, *(certificate[name] for name in LABELLED)]))
    drawn = sum(orbits for orbits, _ in stages) + further
    x = 1 + words(label, drawn * (shape.parameters - 1)).reshape(drawn, shape.k, -1) % (q - 1)
    weights = (np.arange(shape.n) + h * words(f"nested {number}", shape.n)) % g
    if literal:
        x, weights = expanded(x, stages, weights, q), np.zeros_like(weights)
        stages = [(certificate["rank"], 1)]
    units = np.broadcast_to(np.eye(shape.k), (len(x), shape.k, shape.k))
    points = reduced(np.concatenate([units, x], axis=2), q)

    members = sets(shape.n, shape.k)
    classes = weights[members].sum(axis=1) % stages[0][1]
    entries = [np.flatnonzero(classes == c) for c in range(stages[0][1])]
    afford(max(map(len, entries)) * len(points) * shape.parameters)
    kernels, rest = solve(Tangents(shape, points, q), entries, stages, q)
    last, dimensions = kernel(rest[:0], q), [rest.shape[1]]
    for rows in np.split(rest, further) if further else ():
        last = narrowed(last, rows, q)
        dimensions.append(len(last.free))
    recorded = [certificate["kernel_dim"], *certificate["further_kernel_dims"]]
    require(dimensions == recorded, f"K has dimension {', then '.join(map(str, dimensions))}")

    random, idle = np.random.default_rng(0), 0
    flat = kernel(np.zeros((0, shape.parameters - 1)), q)
    while len(flat.free) and idle < HESSIAN_TRIES:
        form = np.empty(shape.size)
        start = reduced(random.integers(q, size=dimensions[0]).astype(float), q)
        form[np.concatenate(entries)] = np.concatenate(back(kernels, start, q))
        before, flat = len(flat.free), narrowed(flat, hessian(form, points[0], q), q)
        idle = idle + 1 if len(flat.free) == before else 0
    require(len(flat.bound) == certificate["hessian_rank"], f"the Hessian has rank {len(flat.bound)}")


def words(label: str, count: int) -> np.ndarray:
    return np.frombuffer(shake_256(label.encode()).digest(4 * count), "<u4").astype(int)


def expanded(x: np.ndarray, stages: list[tuple[int, int]], weights: np.ndarray, q: int) -> np.ndarray:
    """Every point of every orbit, and then the further points."""
    k, g, divisors = x.shape[1], stages[0][1], [int(p) for p, _ in fmpz(q - 1).factor()]
    generator = next(a for a in range(1, q) if all(pow(a, (q - 1) // p, q) != 1 for p in divisors))
    powers = np.array([pow(generator, (q - 1) // g * i, q) for i in range(g)])
    lengths = [length for orbits, length in stages for _ in range(orbits)]
    shifts = weights[None, k:] - weights[:k, None]
    turned = [
        point * powers[i * shifts % g] % q
        for point, length in zip(x, lengths, strict=False)
        for i in range(0, g, g // length)
    ]
    return np.array([*turned, *x[len(lengths) :]])


@lru_cache(maxsize=16)
def sets(n: int, k: int) -> np.ndarray:
    return np.fromiter(chain.from_iterable(combinations(range(n), k)), int).reshape(-1, k)


@lru_cache(maxsize=16)
def without(n: int, k: int) -> np.ndarray:
    """sets × places: the position, among the sets of k − 1, of the set without the member at that place."""
    if k == 1:
        return np.zeros((n, 1), int)
    digits = n ** np.arange(k - 2, -1, -1)
    smaller = sets(n, k - 1) @ digits
    return np.stack([np.searchsorted(smaller, np.delete(sets(n, k), at, 1) @ digits) for at in range(k)], 1)


def wedge(rows: np.ndarray, q: int) -> np.ndarray:
    """From points × rows × n, the maximal minors as sets × points."""
    n, minors = rows.shape[2], np.ones((1, len(rows)))
    for k in range(1, rows.shape[1] + 1):
        row, members, rest = np.ascontiguousarray(rows[:, -k].T), sets(n, k), without(n, k)
        minors = reduced(sum((-1) ** at * row[members[:, at]] * minors[rest[:, at]] for at in range(k)), q)
    return minors


class Tangents:
    """The tangent vectors of all the points, on any chosen entries."""

    def __init__(self, shape: Skew, points: np.ndarray, q: int) -> None:
        self.shape, self.terms = shape, wedge(points, q)
        others = [(-1) ** i * wedge(np.delete(points, i, axis=1), q) for i in range(shape.k)]
        self.others = np.stack(others, axis=2)

    def on(self, entries: np.ndarray) -> np.ndarray:
        """One equation in each row: for each point its term, and then its derivatives."""
        (n, k), count, columns = self.shape, self.terms.shape[1], np.arange(len(entries))
        derivatives = np.zeros((count, k, n, len(entries)))
        for at in range(k):
            members, rest = sets(n, k)[entries, at], without(n, k)[entries, at]
            derivatives[:, :, members, columns] = (-1) ** at * self.others[rest].transpose(1, 2, 0)
        by_x = derivatives[:, :, k:].reshape(count, k * (n - k), len(entries))
        rows = np.concatenate([self.terms[entries].T[:, None], by_x], axis=1)
        return rows.reshape(count * self.shape.parameters, len(entries))


def solve(
    tangents: Tangents, entries: list[np.ndarray], stages: list[tuple[int, int]], q: int
) -> tuple[list[list[Kernel]], np.ndarray]:
    """For each stage, the kernel in each of its classes; and the further points' equations on K."""
    kernels, blocks = [], map(tangents.on, entries)
    for number, (orbits, length) in enumerate(stages):
        if number:
            blocks = [np.hstack(blocks[c::length]) for c in range(length)]
        height, left = orbits * tangents.shape.parameters, []
        kernels.append([])
        for block in blocks:
            afford(block.size)
            kernels[-1].append(found := kernel(block[:height], q))
            require(len(found.bound) == height, "the tangent spaces are dependent")
            left.append(found.restrict(block[height:], q))
        blocks = left
    return kernels, blocks[0]


def back(kernels: list[list[Kernel]], coordinates: np.ndarray, q: int) -> list[np.ndarray]:
    """From the coordinates of a form in K, to its coefficients in each class of the first stage."""
    parts = [coordinates]
    for stage in reversed(kernels):
        pieces = {}
        for c, part in enumerate(parts):
            for finer in range(c, len(stage), len(parts)):
                pieces[finer], part = np.split(part, [len(stage[finer].free)])
        parts = [each.vector(pieces[c], q) for c, each in enumerate(stage)]
    return parts


def hessian(form: np.ndarray, rows: np.ndarray, q: int) -> np.ndarray:
    """The second derivatives by X. Each has unit vectors in place of two rows, by Laplace's expansion."""
    k, n = rows.shape
    members, result = sets(n, k), np.zeros((k, n, k, n))
    places = [(a, b, without(n, k - 1)[without(n, k)[:, b], a]) for a, b in combinations(range(k), 2)]
    for i, j in combinations(range(k), 2):
        others, block = wedge(np.delete(rows, (i, j), axis=0)[None], q)[:, 0], np.zeros(n * n)
        for a, b, rest in places:
            values = (-1) ** (i + j + a + b) * reduced(form * others[rest], q)
            block += np.bincount(members[:, a] * n + members[:, b], values, n * n)
        block = block.reshape(n, n) - block.reshape(n, n).T
        result[i, :, j], result[j, :, i] = block, block.T
    return reduced(result[:, k:, :, k:].reshape(k * (n - k), -1), q)

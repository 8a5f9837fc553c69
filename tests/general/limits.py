"""The limit configurations of docs/proofs/large-shapes.md, built modulo a prime.

Nothing is taken on trust but that a tangent space is spanned by a term with one factor replaced. Every vector
here is a sum of such, and is a polynomial in ε, whose leading term must lie in a single slice.
"""

from collections import defaultdict
from functools import reduce
from itertools import combinations
from math import comb

import numpy as np

PRIME = 32003


class Limit:
    """The leading terms in each slice. A `z` is a list of (power of ε, slice, coefficient)."""

    def __init__(self, slices, seed):
        self.vectors = [[] for _ in range(slices)]
        self.rng = np.random.default_rng(seed)

    def draw(self, size):
        return self.rng.integers(1, PRIME, size)

    def add(self, *parts):
        """The sum of sign · x ⊗ z over the parts, where x is a list of factors."""
        total = defaultdict(int)
        for sign, factors, z in parts:
            x = reduce(lambda left, right: np.outer(left, right).ravel() % PRIME, factors)
            for power, place, coefficient in z:
                total[power, place % len(self.vectors)] += sign * coefficient * x
        present = sorted(key for key, vector in total.items() if np.any(vector % PRIME))
        leading = [key for key in present if key[0] == present[0][0]]
        assert len(leading) == 1
        self.vectors[leading[0][1]].append(total[leading[0]] % PRIME)

    def add_tangent_space(self, factors, z):
        for place in range(len(self.vectors)):
            self.add((1, factors, [(0, place, 1)]))
        for mode, factor in enumerate(factors):
            for unit in np.eye(len(factor), dtype=int)[1:]:
                self.add((1, [*factors[:mode], unit, *factors[mode + 1 :]], z))


def three_modes(plan, seed=0):
    """Proposition 5."""
    (slices, (rows, columns)), points, moves, block = plan
    limit = Limit(slices, seed)
    a = [[limit.draw(rows) for _ in range(count)] for count in points]
    b = [[limit.draw(columns) for _ in range(count)] for count in points]
    z = [_approaches(j, count, moves[(j + 1) % slices] // 2, block) for j, count in enumerate(points)]
    for j in range(slices):  # The last three points of a slice are in no group: they are h, h′ and g.
        if moves[j] % 2:
            far = (j + 2) % slices
            a[far][-1] = (a[j][-3] + a[j][-2]) % PRIME
            h, other, g = [a[j][-3], b[far][-1]], [a[j][-2], b[far][-1]], [a[far][-1], b[far][-1]]
            limit.add((1, h, z[j][-3]), (1, other, z[j][-2]), (-1, g, z[j][-2]))
    for j, count in enumerate(points):
        for i in range(count):
            limit.add_tangent_space([a[j][i], b[j][i]], z[j][i])
        for i, k in combinations(range(count), 2):
            for factors in ([a[j][i], b[j][k]], [a[j][k], b[j][i]]):
                limit.add((1, factors, z[j][i]), (-1, factors, z[j][k]))
    return limit.vectors


def _approaches(j, count, far_pairs, block):
    """The z of each point of slice j, in groups that have this many far pairs between them."""
    found = []
    while len(found) < count:
        wanted = min(far_pairs, comb(block, 2))
        far_pairs -= wanted
        size = next(size for size in range(1, block + 1) if comb(size, 2) >= wanted)
        number = len(found) + 1
        for t in range(1, size + 1):
            marked = 0 < size - t <= wanted
            wanted -= marked * (size - t)
            found.append([(0, j, 1), (1, j + 1, number), (t + 1, j + 1 + marked, 1)])
    assert (far_pairs, len(found)) == (0, count)
    return found


def by_triples(cut, rank, seed=0):
    """Theorems 8 and 10: the points are spread evenly, and triples level the loads."""
    slices, limit = cut.slices, Limit(cut.slices, seed)
    free = [(rank + j) // slices for j in range(slices)]
    loads = [rank + count * (cut.tangent - 1) for count in free]
    while max(loads) - min(loads) > 1:
        j, i = loads.index(max(loads)), loads.index(min(loads))
        loads[j], loads[i] = loads[j] - 1, loads[i] + 1
        others = [k for k in range(slices) if k not in (i, j)]
        k = j if len(cut.others) >= 4 else max(others, key=free.__getitem__)
        free[j] -= 2
        free[k] -= 1
        _triple(limit, cut.others, j, i, k)
    assert min(free) >= 0
    for j, count in enumerate(free):
        for _ in range(count):
            limit.add_tangent_space([limit.draw(size) for size in cut.others], [(0, j, 1)])
    return limit.vectors


def _triple(limit, sizes, j, i, k):
    """Three points of a rational normal curve in the first three or four modes, at u, v and u + v."""
    curve, rest = sizes[:4], [limit.draw(size) for size in sizes[4:]]
    u, v = ([limit.draw(size) for size in curve] for _ in range(2))
    w = [(first + second) % PRIME for first, second in zip(u, v, strict=True)]
    moving, still = [(0, j, 1), (1, i, 1)], [(0, j, 1)]
    for point, z in ((u, moving), (v, still), (w, [(0, k, 1)])):
        limit.add_tangent_space(point + rest, z)

    def tangent(weight, point, direction, z):
        modes = range(len(curve))
        return [(weight, [*point[:mode], direction[mode], *point[mode + 1 :], *rest], z) for mode in modes]

    if len(curve) == 3:  # x₃ = t₁ + t₂
        first = [(1, u, moving), *tangent(1, u, v, moving)]
        limit.add(*first, (1, v, still), *tangent(1, v, u, still), (-1, w, still))
    else:  # The one relation among the three tangent lines of the quartic.
        away = [(second - first) % PRIME for first, second in zip(u, v, strict=True)]
        first = [(4, u + rest, moving), *tangent(2, u, v, moving)]
        second = [(-4, v + rest, still), *tangent(-2, v, u, still)]
        limit.add(*first, *second, *tangent(1, w, away, still))

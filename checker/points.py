"""The points, the weights and the twins of docs/certificates.md. Groups are numbered from 0 here."""

from collections.abc import Iterator
from hashlib import shake_256
from itertools import islice
from math import gcd, prod
from typing import NamedTuple

from flint import fmpz
from geometry import Shape
from specification import LABELLED, afford, construction, free_points, require, shape_of

Point = list[list[int]]
"""One vector for each group."""
Term = tuple[int, Point]
"""A coefficient, and the point whose tensor it multiplies."""


class Points(NamedTuple):
    """Orbits of length g through the base points, and free points. `others` are added to them later.

    The others are the further points, or the points of those `sides` of twins whose tangent spaces count.
    Planted twins have none, as their first side is among the base and free points already.
    """

    shape: Shape
    q: int
    g: int
    weights: list[list[int]]
    base: list[Point]
    free: list[Point]
    others: list[Point]
    sides: tuple[list[Term], ...] = ()

    def terms(self) -> list[Term]:
        """The r terms of the line, or those of the first twin. Not for planted twins."""
        return [(1, point) for point in self.expanded()] + (self.sides[0] if self.sides else [])

    def expanded(self) -> list[Point]:
        q, g = self.q, self.g
        divisors = [int(p) for p, _ in fmpz(q - 1).factor()]
        generator = next(a for a in range(1, q) if all(pow(a, (q - 1) // p, q) != 1 for p in divisors))
        omega = pow(generator, (q - 1) // g, q)

        def turned(point: Point, i: int) -> Point:
            return [
                [x * pow(omega, i * self.weights[k][j], q) % q for j, x in enumerate(v)]
                for k, v in enumerate(point)
            ]

        return [turned(point, i) for point in self.base for i in range(g)] + self.free


def stream(label: str, count: int) -> Iterator[int]:
    """The first words of a label."""
    afford(8 * count)
    digest = shake_256(label.encode()).digest(4 * count)
    return (int.from_bytes(digest[at : at + 4], "little") for at in range(0, len(digest), 4))


def draw(certificate: dict) -> Points:
    shape, numbers = shape_of(certificate), [certificate[name] for name in LABELLED]
    (_, q, m, g, _, _), f = numbers, free_points(certificate)
    label = ":".join(map(str, ["tensorid", 1, shape, *numbers]))
    twins = construction(certificate) if certificate["twins"] else None
    # Twins take at most 2t + d residues, and 2t vectors in any group.
    later = 3 * twins.t + 1 if twins else len(certificate["further_kernel_dims"])
    words = stream(label, (m + f + 1 + later) * sum(shape.dims))
    residues = (1 + word % (q - 1) for word in words)

    def random_points(count: int) -> list[Point]:
        return [[list(islice(residues, n)) for n in shape.dims] for _ in range(count)]

    base, free = random_points(m), random_points(f)
    shifts = [list(islice(words, n)) for n in shape.dims]
    further = random_points(len(certificate["further_kernel_dims"]))
    on_a_curve = g > 1 and shape.degrees[0] == 1 and not (certificate["grading"] or "").startswith("loose")
    for point in base if on_a_curve else []:
        point[0] = [pow(point[0][1], j, q) for j in range(shape.dims[0])]
    for i in range(1, m if g > 1 and (certificate["grading"] or "").startswith("mirror") else 0, 2):
        first, *rest = base[i - 1]
        base[i] = [[pow(first[1], -j, q) for j in range(len(first))], *(vector[::-1] for vector in rest)]
    points = Points(shape, q, g, weights(shape, g, certificate["grading"], shifts), base, free, further)
    if not twins:
        return points

    first, second = sides(certificate, residues, base + free)
    require(len(first) == len(second) == twins.t, f"a side does not have {twins.t} terms")
    if twins.word == "planted":
        drawn = (base + free)[: -twins.t] + [point for _, point in first]
        return points._replace(base=drawn[:m], free=drawn[m:], sides=(first, second))
    ranked = first if twins.word == "weighted" else first + second
    return points._replace(others=[point for _, point in ranked], sides=(first, second))


def weights(shape: Shape, g: int, grading: str | None, s: list[list[int]]) -> list[list[int]]:
    dims, d = shape.dims, len(shape.dims)
    if grading is None:
        return strides(dims, g, list(reversed(range(d))), s)
    family, number = grading.split()
    draws = (int(number) * pow(48271, i, 2**31 - 1) % (2**31 - 1) for i in range(1, d + sum(dims) + 1))
    x, plain = list(islice(draws, d)), shape.degrees.count(1)
    s = [list(islice(draws, n)) for n in dims]

    def steps(k: int, even: bool) -> list[int]:
        return [(j * s[k][0] if even else s[k][j]) % g for j in range(dims[k])]

    if family != "steps":
        order = list(range(plain))
        for i in range(plain):
            other = x[i] % (i + 1)
            order[i], order[other] = order[other], order[i]
        found = strides(dims[:plain], g, order, s)
    else:
        found = [steps(k, dims[k] > 6) if k else [j % g for j in range(dims[0])] for k in range(plain)]
    for w in found if family == "mirror" else []:
        n = len(w)
        w[n // 2 + 1 :] = [(w[(n - 1) // 2] + w[n // 2] - w[n - 1 - j]) % g for j in range(n // 2 + 1, n)]
    return found + [steps(k, x[k] % 2 == 1) for k in range(plain, d)]


def strides(shape: tuple[int, ...], g: int, order: list[int], s: list[list[int]]) -> list[list[int]]:
    shared, h = {}, g
    for k in order:
        shared[k] = gcd(shape[k], h) if k else 1
        h //= shared[k]
    result, t, u = {}, 1, g
    for k, e in shared.items():
        u //= e
        if k == 0:
            v = t
            while gcd(v, g) != 1:
                v += h
            result[k] = [j * v % g for j in range(shape[k])]
        else:
            result[k] = [(j % e * u + j // e * t + s[k][j // e] * h) % g for j in range(shape[k])]
        t = t * (shape[k] // e) % g
    return [result[k] for k in range(len(shape))]


def sides(certificate: dict, residues: Iterator[int], drawn: list[Point]) -> tuple[list[Term], list[Term]]:
    """The terms in which the twins differ. No proof rests on how they are made."""
    (shape, degrees), q = shape_of(certificate), certificate["prime"]
    word, e, t = construction(certificate)
    exchange = word in ("exchange", "planted")
    tau = list(islice(residues, t + 1 if exchange else 2 * t))
    mu = list(islice(residues, len(shape)))
    *earlier, last = (k for k, degree in enumerate(e) if degree)
    if certificate["degrees"]:
        product = prod(mu[k] ** degrees[k] for k in (*earlier, last))
        tau[-1] = -product * pow(prod(-x for x in tau[:-1]), -1, q) % q
    else:
        mu[last] = prod(-x for x in tau) * pow(prod(mu[k] for k in earlier), -1, q) % q
    require(len(set(tau)) == len(tau), "the nodes of the construction are not distinct")
    counts = [t if exchange else max(1, e[0]), *(max(1, degree) for degree in e[1:])]
    v = [[list(islice(residues, n)) for _ in range(count)] for n, count in zip(shape, counts, strict=True)]

    def p(k: int, i: int) -> list[int]:
        factors = [tau[i] ** e[k] + mu[k], *(tau[i] ** j for j in range(1, e[k]))] if e[k] else [1]
        return [sum(factor * v[k][j][x] for j, factor in enumerate(factors)) % q for x in range(shape[k])]

    def c(i: int) -> int:
        return pow(tau[i] * prod(tau[i] - x for x in tau if x != tau[i]), -1, q)

    def term(i: int, sign: int, vector: list[int]) -> Term:
        coefficient, rest = sign * c(i) % q, [p(k, i) for k in range(1, len(shape))]
        if word == "weighted":
            return coefficient, [vector, *rest]
        return 1, [[coefficient * x % q for x in vector], *rest]

    if not exchange:
        return [term(i, 1, p(0, i)) for i in range(t)], [term(i, -1, p(0, i)) for i in range(t, 2 * t)]
    if word == "planted":
        v[0] = [[x * pow(c(i), -1, q) for x in drawn[i - t][0]] for i in range(t)]
    a = [*v[0], [0] * shape[0]]
    second = [term(i, 1, [x - y for x, y in zip(a[i], a[0], strict=True)]) for i in range(1, t + 1)]
    return [term(i, 1, a[i]) for i in range(t)], second

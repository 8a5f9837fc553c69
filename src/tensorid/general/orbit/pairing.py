"""The values of the slice forms on the tangent vectors of one w, and sums of them, which make a Hessian."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorid.field.compiled import driver, helper, in_place
from tensorid.field.lanes import LANES, entry, load, minus_product, splat, store
from tensorid.field.residues import Floats, products_allowed, reduce
from tensorid.field.tiled import reduce_lanes
from tensorid.general.orbit.geometry import Geometry
from tensorid.general.orbit.slices import Slices


class Table(NamedTuple):
    """The value of φ on the tangent vector t of w is the sum of its terms whose tangent is t."""

    tangents: NDArray[np.uint16]
    """(F, (m + 1) · slots)"""
    terms: Floats
    """(F, (m + 1) · slots)"""


@driver
def empty_table(geometry: Geometry, slices: Slices) -> Table:
    sizes = len(slices.values), slices.values.shape[1] * geometry.exponents.shape[1]
    return Table(np.empty(sizes, dtype=np.uint16), np.empty(sizes))


@in_place
def tabulate(table: Table, geometry: Geometry, slices: Slices, point: int, prime: float) -> None:
    """Fill the table for the w of this point."""
    exponents, positions, values = geometry.exponents, slices.positions, slices.values
    for form in range(len(values)):
        at = np.uint64(0)
        for index in range(values.shape[1]):
            position = positions[form, index]
            term = reduce(entry(values, (form, index)) * entry(geometry.entries, (position, point)), prime)
            for slot in range(exponents.shape[1]):
                power = exponents[position, slot, 1]
                table.tangents[form, at] = exponents[position, slot, 0]
                table.terms[form, at] = term if power == 1 else reduce(term * power, prime)
                at += np.uint64(1)


@in_place
def combine(sums: Floats, factors: Floats, table: Table, prime: float) -> None:
    """sums[t, x] = −Σ factors[φ, x] · (the value of φ on the tangent vector t), reduced."""
    tangents, terms, pending, most = table.tangents, table.terms, 0, products_allowed(prime)
    for tangent in range(len(sums)):
        for at in range(0, sums.shape[1], LANES):
            store(sums, (tangent, at), splat(0.0))
    for form in range(len(terms)):
        for index in range(terms.shape[1]):
            if pending == most:
                _reduce_all(sums, prime)
                pending = 0
            tangent, term, pending = tangents[form, index], splat(entry(terms, (form, index))), pending + 1
            for at in range(0, sums.shape[1], LANES):
                store(
                    sums,
                    (tangent, at),
                    minus_product(load(sums, (tangent, at)), term, load(factors, (form, at))),
                )
    _reduce_all(sums, prime)


@helper
def _reduce_all(sums: Floats, prime: float) -> None:
    for at in range(0, sums.shape[1], LANES):
        reduce_lanes(sums, at, prime)

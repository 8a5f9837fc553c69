"""The values of the slice forms φ on the tangent vectors of one w, which free points and the Hessian need."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorid.field.compiled import driver, in_place
from tensorid.field.lanes import entry
from tensorid.field.residues import Floats, Integers, reduce
from tensorid.general.orbit.geometry import Geometry
from tensorid.general.orbit.slices import Slices

MOST_UNMERGED = 5
"""A form with at most so many entries lists the terms of a value one by one, which saves adding them up."""


class Pairings(NamedTuple):
    """A form has m + 1 entries, so most of its values are zero. These are the others, reduced."""

    counts: Integers
    """(F,): how many values each form has, or −1 if no kernel vector uses it."""
    tangents: NDArray[np.uint16]
    """(F, room): the tangent vector t < Σ' that each belongs to. One t has at most `MOST_UNMERGED`."""
    values: Floats
    """(F, room): those of one t add up to Σ φ[y]·w[y]·(the exponent of t in y), over the positions y."""
    wholes: Floats
    """(F,): Σ φ[y]·w[y]."""


@driver
def pairings_at(geometry: Geometry, slices: Slices, rows: Integers, point: int, prime: float) -> Pairings:
    """For the w of this point. Block c has kernel vectors if rows[c] < rows[c + 1]."""
    forms, entries = slices.values.shape
    terms = entries * geometry.exponents.shape[1]
    room = 1 + (min(geometry.others, terms) if entries > MOST_UNMERGED else terms)
    pairings = Pairings(
        np.empty(forms, dtype=np.int64),
        np.empty((forms, room), dtype=np.uint16),
        np.empty((forms, room)),
        np.empty(forms),
    )
    _evaluate(pairings, np.zeros(geometry.coordinates), geometry, slices, rows, point, prime)
    return pairings


@in_place
def _evaluate(
    pairings: Pairings,
    sums: Floats,
    geometry: Geometry,
    slices: Slices,
    rows: Integers,
    point: int,
    prime: float,
) -> None:
    """`sums` has a zero for each coordinate, before and after each form.

    Every value is written, and the count then keeps it or not. A branch would often be mispredicted.
    """
    (counts, tangents, values, wholes), exponents, done = pairings, geometry.exponents, 0
    entries, slots = slices.values.shape[1], exponents.shape[1]
    for form in range(len(counts)):
        counts[form] = -1
    for block in range(len(rows) - 1):
        if rows[block] == rows[block + 1]:
            continue
        begin, end = slices.offsets[block], slices.offsets[block + geometry.slices]
        for column in range(begin if begin > done else done, end):
            form, whole, count = slices.forms[np.uint64(column)], 0.0, 0
            if counts[form] >= 0:
                continue
            for index in range(entries):
                position = slices.positions[form, index]
                term = entry(slices.values, (form, index)) * entry(geometry.entries, (position, point))
                term = reduce(term, prime)
                whole += term
                for slot in range(slots):
                    tangent, power = exponents[position, slot, 0], exponents[position, slot, 1]
                    value = term
                    if power != 1:
                        value = reduce(term * power, prime)
                    if entries > MOST_UNMERGED:
                        sums[tangent] += value
                    else:
                        tangents[form, np.uint64(count)], values[form, np.uint64(count)] = tangent, value
                        count += tangent < geometry.others
            for index in range(entries if entries > MOST_UNMERGED else 0):
                for slot in range(slots):
                    tangent, at = exponents[slices.positions[form, index], slot, 0], np.uint64(count)
                    value, sums[tangent] = sums[tangent], 0.0
                    tangents[form, at], values[form, at] = tangent, reduce(value, prime)
                    count += (value != 0.0) & (tangent < geometry.others)
            counts[form], wholes[form] = count, reduce(whole, prime)
        done = end

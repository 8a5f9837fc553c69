"""The values of the slice forms φ on the tangent vectors of one w, which free points and the Hessian need."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tensorid.proofs.field import tiled
from tensorid.proofs.field.compiled import driver, in_place
from tensorid.proofs.field.lanes import LANES, entry, load, minus_product, reduced, splat, store
from tensorid.proofs.field.residues import DELAY, Floats, Integers, reduce
from tensorid.proofs.general.orbit.geometry import Geometry
from tensorid.proofs.general.orbit.slices import Slices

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
    _mark_used(pairings.counts, slices, rows, geometry.slices)
    if entries > MOST_UNMERGED:
        _add_terms(
            pairings, tiled.empty(entries + 1, geometry.coordinates + 1), geometry, slices, point, prime
        )
    else:
        _list_terms(pairings, geometry, slices, point, prime)
    return pairings


@in_place
def _mark_used(counts: Integers, slices: Slices, rows: Integers, size: int) -> None:
    done = 0
    for form in range(len(counts)):
        counts[form] = -1
    for block in range(len(rows) - 1):
        if rows[block] < rows[block + 1]:
            begin, end = slices.offsets[block], slices.offsets[block + size]
            for column in range(begin if begin > done else done, end):
                counts[slices.forms[np.uint64(column)]] = 0
            done = end


@in_place
def _list_terms(pairings: Pairings, geometry: Geometry, slices: Slices, point: int, prime: float) -> None:
    """Every term is written, and the count then keeps it or not. A branch would often be mispredicted."""
    (counts, tangents, values, wholes), exponents = pairings, geometry.exponents
    for form in range(len(counts)):
        if counts[form] < 0:
            continue
        whole, count = 0.0, 0
        for index in range(slices.values.shape[1]):
            position = slices.positions[form, index]
            term = reduce(
                entry(slices.values, (form, index)) * entry(geometry.entries, (position, point)), prime
            )
            whole += term
            for slot in range(exponents.shape[1]):
                tangent, power, at = (
                    exponents[position, slot, 0],
                    exponents[position, slot, 1],
                    np.uint64(count),
                )
                tangents[form, at], values[form, at] = (
                    tangent,
                    term if power == 1 else reduce(term * power, prime),
                )
                count += tangent < geometry.others
        counts[form], wholes[form] = count, reduce(whole, prime)


@in_place
def _add_terms(
    pairings: Pairings, table: Floats, geometry: Geometry, slices: Slices, point: int, prime: float
) -> None:
    """`table` has a row for each position y of a form, and then one for their sum.

    A row holds w[y] times each coordinate's exponent, and w[y] itself. The forms of a class share m rows.
    """
    (counts, tangents, values, wholes), exponents = pairings, geometry.exponents
    entries, last, current = slices.values.shape[1], np.uint64(geometry.coordinates), np.int64(-1)
    for form in range(len(counts)):
        if counts[form] < 0:
            continue
        for index in range(entries - 1 if slices.classes[form] == current else 0, entries):
            for at in range(0, table.shape[1], LANES):
                store(table, (index, at), splat(0.0))
            position = slices.positions[form, index]
            value = table[index, last] = entry(geometry.entries, (position, point))
            for slot in range(exponents.shape[1]):
                table[index, exponents[position, slot, 0]] = reduce(
                    value * exponents[position, slot, 1], prime
                )
        for at in range(0, table.shape[1], LANES):
            total = splat(0.0)
            for index in range(entries):
                total = minus_product(
                    total, splat(entry(slices.values, (form, index))), load(table, (index, at))
                )
                if index % DELAY == DELAY - 1:
                    total = reduced(total, prime)
            store(table, (entries, at), reduced(total, prime))
        current, count = np.int64(slices.classes[form]), 0
        for tangent in range(geometry.others):
            value, place = entry(table, (entries, tangent)), np.uint64(count)
            tangents[form, place], values[form, place] = tangent, -value
            count += value != 0.0
        counts[form], wholes[form] = count, -entry(table, (entries, last))

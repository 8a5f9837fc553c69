"""The values of the slice forms on the tangent vectors of one w, and sums of them, which make a Hessian."""

import numpy as np

from tensorid.field.compiled import helper, in_place
from tensorid.field.lanes import LANES, entry, load, minus_product, splat, store
from tensorid.field.residues import Floats, products_allowed, reduce
from tensorid.field.tiled import reduce_lanes
from tensorid.general.orbit.geometry import Geometry
from tensorid.general.orbit.slices import Slices


@in_place
def multiply(products: Floats, geometry: Geometry, slices: Slices, point: int, prime: float) -> None:
    """Fill `products` with φ[y]·w[y], for each entry of each slice form φ and the w of this point."""
    for form in range(len(products)):
        for index in range(products.shape[1]):
            value = entry(geometry.entries, (slices.positions[form, index], point))
            products[form, index] = reduce(entry(slices.values, (form, index)) * value, prime)


@in_place
def combine(
    sums: Floats, factors: Floats, products: Floats, geometry: Geometry, slices: Slices, prime: float
) -> None:
    """sums[t, x] = −Σ factors[φ, x] · (the value of φ on the tangent vector t), reduced."""
    exponents, pending, most = geometry.exponents, 0, products_allowed(prime)
    for tangent in range(len(sums)):
        for at in range(0, sums.shape[1], LANES):
            store(sums, (tangent, at), splat(0.0))
    for form in range(len(products)):
        for index in range(products.shape[1]):
            position, product = np.uint64(slices.positions[form, index]), entry(products, (form, index))
            # Only one slot of a position changes each sum.
            if pending == most:
                _reduce_all(sums, prime)
                pending = 0
            pending += 1
            for slot in range(exponents.shape[1]):
                tangent, power = exponents[position, slot, 0], exponents[position, slot, 1]
                term = splat(product if power == 1 else reduce(product * power, prime))
                for at in range(0, sums.shape[1], LANES):
                    total = minus_product(load(sums, (tangent, at)), term, load(factors, (form, at)))
                    store(sums, (tangent, at), total)
    _reduce_all(sums, prime)


@helper
def _reduce_all(sums: Floats, prime: float) -> None:
    for at in range(0, sums.shape[1], LANES):
        reduce_lanes(sums, at, prime)

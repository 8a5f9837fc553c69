"""Several rows of a tile as one Numba value, for the innermost loop of an elimination.

The sums of all those rows must stay in registers. AVX-512 has room for a whole tile, and the others for half.
Either height gives the same results.
"""

from typing import Any

from llvmlite import binding, ir
from numba import config, types

from tensorid.proofs.field.interpreted import as_python, primitive
from tensorid.proofs.field.lanes import (
    LANES,
    VECTOR,
    address_of,
    emit_minus_product,
    emit_reduced,
    emit_splat,
    lanes_type,
)
from tensorid.proofs.field.residues import reduce


def has_feature(name: str) -> bool:
    """Whether the processor that Numba compiles for has this set of instructions."""
    if config.CPU_FEATURES is not None:
        return f"+{name}" in config.CPU_FEATURES.split(",")
    try:
        return bool(config.ENABLE_AVX and binding.get_host_cpu_features().get(name))
    except RuntimeError:
        return False


HEIGHT = LANES if has_feature("avx512f") else LANES // 2

_rows_type = types.UniTuple(lanes_type, HEIGHT)
_reduce = as_python(reduce)


def _rows(index: tuple[int, int, int], count: int) -> tuple[int, slice]:
    return index[0], slice(index[1], index[1] + count)


def row_addresses(context: Any, builder: Any, kinds: Any, args: Any, count: int) -> list[Any]:
    """Of `count` rows of a tiled matrix, from matrix[index] on."""
    tile, row, lane = (builder.extract_value(args[1], place) for place in range(3))
    if config.BOUNDSCHECK:
        last = context.make_tuple(builder, kinds[1], [tile, builder.add(row, row.type(count - 1)), lane])
        address_of(context, builder, kinds, [args[0], last], LANES)
    first = address_of(context, builder, kinds, args, LANES)
    return [builder.gep(first, [ir.IntType(64)(LANES * number)]) for number in range(count)]


def _load(builder: Any, address: Any) -> Any:
    return builder.load(builder.bitcast(address, VECTOR.as_pointer()), align=8)


@primitive(lambda matrix, index: matrix[_rows(index, HEIGHT)])
def load_rows(_: Any, matrix: Any, index: Any) -> Any:
    """The rows of a tiled matrix that begin at matrix[index]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = row_addresses(context, builder, signature.args, args, HEIGHT)
        return context.make_tuple(builder, _rows_type, [_load(builder, address) for address in addresses])

    return _rows_type(matrix, index), generate


@primitive(lambda matrix, index, rows, prime: matrix.__setitem__(_rows(index, HEIGHT), _reduce(rows, prime)))
def store_reduced_rows(_: Any, matrix: Any, index: Any, rows: Any, prime: Any) -> Any:
    """The inverse of `load_rows`, with every entry reduced."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for number, address in enumerate(row_addresses(context, builder, signature.args, args, HEIGHT)):
            row = emit_reduced(builder, builder.extract_value(args[2], number), args[3])
            builder.store(row, builder.bitcast(address, VECTOR.as_pointer()), align=8)

    return types.none(matrix, index, _rows_type, types.float64), generate


@primitive(lambda rows, left, at, right, to: rows - left[_rows(at, HEIGHT)] @ right[_rows(to, LANES)])
def minus_tile_product(_: Any, rows: Any, left: Any, at: Any, right: Any, to: Any) -> Any:
    """The rows, less the matrix product of as many rows from left[at] and eight rows from right[to]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = [builder.extract_value(args[0], number) for number in range(HEIGHT)]
        multipliers = row_addresses(context, builder, signature.args[1:], args[1:], HEIGHT)
        for lane, address in enumerate(row_addresses(context, builder, signature.args[3:], args[3:], LANES)):
            row = _load(builder, address)
            for number, first in enumerate(multipliers):
                factor = emit_splat(builder, builder.load(builder.gep(first, [ir.IntType(64)(lane)])))
                sums[number] = emit_minus_product(builder, sums[number], factor, row)
        return context.make_tuple(builder, _rows_type, sums)

    return _rows_type(_rows_type, left, at, right, to), generate

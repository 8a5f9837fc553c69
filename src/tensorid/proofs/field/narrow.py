"""Products of tiles in 16-bit integers, for a small prime. They take under half the time of floats.

The matrix stays in floats. Before a tile serves as a factor it is *packed*: its 64 entries are copied, as
16-bit integers, into the room of two rows. Counted back from the spare rows, each column of tiles has room
for one left factor, and then for a right factor from each strip. Its very last row says how many strips are
packed and up to date.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from tensorid.proofs.field.compiled import as_python, helper, in_place, primitive
from tensorid.proofs.field.lanes import (
    LANES,
    SPARE_ROWS,
    VECTOR,
    address_of,
    emit_reduced,
    entry,
    has_feature,
    row_addresses,
)
from tensorid.proofs.field.residues import Floats, reduce

LARGEST_PRIME = 16381
_TILES_FOR_A_FOLD = 3
"""A sum h·2¹⁶ + l is *folded* into h·(2¹⁶ mod q) + l, which is at most 2²⁸, as a reduced value is below 2¹³.
The 8 · 3 products that follow are below 2²⁶ each, so the sum stays below 7 · 2²⁸, and fits in 32 bits."""

LIMIT = LARGEST_PRIME if has_feature("avx2") else 0
"""The largest prime for which tiles are packed. Other processors keep to floats, with the same results."""

_ROOM = 2
_WORD = ir.IntType(32)
_WORDS, _HALVES = ir.VectorType(_WORD, LANES), ir.VectorType(ir.IntType(16), 2 * LANES)


@in_place
def extra_rows(rows: int, prime: float) -> int:
    """The room that a matrix of so many rows needs for its packed tiles."""
    return _ROOM * (rows // LANES + 2) if prime <= LIMIT else 0


@in_place
def update_strip(matrix: Floats, finished: int, tiles: int, prime: float) -> None:
    """Take the pivots of the `finished` strips from the next strip."""
    count, left = matrix.shape[1] - 1, _left_row(matrix)
    for tile in range(tiles):
        above = tile if tile < finished else finished
        for strip in range(int(entry(matrix, (tile, count, 0))), above):
            pack_right(matrix, (tile, strip * LANES, 0), (tile, left - _ROOM * (strip + 1), 0))
        matrix[np.uint64(tile), np.uint64(count), 0] = above
        _update_tile(matrix, tile, finished, 0, above, prime)
        if tile < finished:
            pack_left(matrix, (tile, finished * LANES, 0), (tile, left, 0))


@in_place
def substitute(matrix: Floats, strip: int, strips: int, first: int, tiles: int, prime: float) -> None:
    """In the tiles from `first` on, take the later ones of the `strips` from this strip.

    The strips must be taken from the last but one upwards, as each call packs only the strip below it.
    """
    left = _left_row(matrix)
    for tile in range(strip + 1, strips):
        pack_left(matrix, (tile, strip * LANES, 0), (tile, left, 0))
    for tile in range(first, tiles):
        pack_right(matrix, (tile, (strip + 1) * LANES, 0), (tile, left - _ROOM * (strip + 2), 0))
        _update_tile(matrix, tile, strip, strip + 1, strips, prime)


@helper
def _left_row(matrix: Floats) -> int:
    return matrix.shape[1] - SPARE_ROWS - _ROOM


@helper
def _update_tile(matrix: Floats, tile: int, strip: int, begin: int, end: int, prime: float) -> None:
    """From one tile, take the products of the packed factors from begin to end, and reduce it."""
    left = _left_row(matrix)
    target, right = (tile, strip * LANES, 0), (tile, left - _ROOM * (begin + 1), 0)
    subtract_products(matrix, target, (begin, left, 0), right, end - begin, reduce(65536.0, prime), prime)


def _tile(matrix: Floats, at: tuple[int, int, int]) -> Floats:
    return matrix[at[0], at[1] : at[1] + LANES]


def _packed(matrix: Floats, tile: int, row: int) -> Any:
    return matrix[tile, row : row + _ROOM].view(np.int16).reshape(LANES, LANES)


def _pack(matrix: Floats, source: tuple[int, int, int], target: tuple[int, int, int]) -> None:
    _packed(matrix, *target[:2])[:] = _tile(matrix, source)


def _subtract(matrix: Floats, target: Any, left: Any, right: Any, count: int, _: float, prime: float) -> None:
    tile = _tile(matrix, target)
    for step in range(count):
        factor = _packed(matrix, left[0] + step, left[1]).astype(np.int32)
        tile -= factor @ _packed(matrix, right[0], right[1] - _ROOM * step)
    tile[:] = as_python(reduce)(tile, prime)


def _packing(in_pairs: bool) -> Any:
    """A left factor keeps its order. A right factor has two rows interleaved, as the product needs them."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        matrix, kinds = args[0], signature.args
        rows = [
            builder.fptosi(builder.load(builder.bitcast(address, VECTOR.as_pointer()), align=8), _WORDS)
            for address in row_addresses(context, builder, kinds, args, LANES)
        ]
        room = row_addresses(context, builder, kinds[::2], [matrix, args[2]], _ROOM)[0]
        order = [at // 2 + at % 2 * LANES if in_pairs else at for at in range(2 * LANES)]
        for pair in range(LANES // 2):
            both = builder.shuffle_vector(*rows[2 * pair : 2 * pair + 2], ir.VectorType(_WORD, 16)(order))
            address = builder.gep(builder.bitcast(room, _HALVES.as_pointer()), [_WORD(pair)])
            builder.store(builder.trunc(both, _HALVES), address, align=8)

    return primitive(_pack)(lambda _, matrix, source, target: (types.none(matrix, source, target), generate))


pack_left, pack_right = _packing(in_pairs=False), _packing(in_pairs=True)


def _emit_pair_products(builder: Any, left: Any, right: Any) -> Any:
    """Multiply sixteen 16-bit integers by sixteen, and add the products of neighbours in 32 bits."""
    if not LIMIT:  # This is then never run, but it has to compile.
        return _WORDS(None)
    kind = ir.FunctionType(_WORDS, [_HALVES] * 2)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.pmadd.wd")
    return builder.call(function, [builder.bitcast(left, _HALVES), builder.bitcast(right, _HALVES)])


def _emit_spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_WORDS(ir.Undefined), word, _WORD(0))
    return builder.shuffle_vector(first, first, _WORDS(None))


def _emit_fold(builder: Any, sums: Any, weight: Any) -> Any:
    """The sums, folded. `weight` is 2¹⁶ mod q."""
    middle = _WORDS([1 << 15] * LANES)
    halves = builder.xor(builder.add(sums, middle), middle)  # h and l, each with its sign
    weights = builder.or_(builder.shl(builder.fptosi(weight, _WORD), _WORD(16)), _WORD(1))
    return _emit_pair_products(builder, halves, _emit_spread(builder, weights))


@primitive(_subtract)
def subtract_products(
    _: Any, matrix: Any, target: Any, left: Any, right: Any, count: Any, weight: Any, prime: Any
) -> Any:
    """From the tile at `target`, take `count` products of packed factors, the first at `left` and `right`.

    The tile ends up reduced. `weight` is 2¹⁶, reduced.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def packed(argument: int, axis: int, offset: Any, kind: Any) -> Any:
            moved = builder.add(builder.extract_value(args[argument], axis), offset)
            at = args[0], builder.insert_value(args[argument], moved, axis)
            address = address_of(context, builder, (matrix, signature.args[argument]), at, LANES)
            return builder.bitcast(address, kind.as_pointer())

        sums, number = [cgutils.alloca_once_value(builder, _WORDS(None)) for _ in range(LANES)], args[4].type
        with cgutils.for_range(builder, args[4]) as loop:
            lefts = packed(2, 0, loop.index, _WORD)
            rights = packed(3, 1, builder.mul(loop.index, number(-_ROOM)), _WORDS)
            for pair in range(LANES // 2):
                rows = builder.load(builder.gep(rights, [_WORD(pair)]), align=8)
                for row, total in enumerate(sums):
                    word = builder.load(builder.gep(lefts, [_WORD(row * LANES // 2 + pair)]))
                    product = _emit_pair_products(builder, _emit_spread(builder, word), rows)
                    builder.store(builder.add(builder.load(total), product), total)
            turn = builder.urem(loop.index, number(_TILES_FOR_A_FOLD))
            with builder.if_then(builder.icmp_unsigned("==", turn, number(_TILES_FOR_A_FOLD - 1))):
                for total in sums:
                    builder.store(_emit_fold(builder, builder.load(total), args[5]), total)
        addresses = row_addresses(context, builder, signature.args, args, LANES)
        for address, total in zip(addresses, sums, strict=True):
            address = builder.bitcast(address, VECTOR.as_pointer())
            row = builder.fsub(builder.load(address, align=8), builder.sitofp(builder.load(total), VECTOR))
            builder.store(emit_reduced(builder, row, args[6]), address, align=8)

    return types.none(matrix, target, left, right, types.int64, types.float64, types.float64), generate

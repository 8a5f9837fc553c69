"""Eight float64 values as one Numba value, for kernels that keep their operands in vector registers.

Only LLVM's generic vector operations are used. It lowers them to AVX-512, AVX2, SSE2 or NEON, whichever the
processor has, so there is one code path. Products are exact, so it does not matter whether they are fused.
Loads and stores check their bounds only under NUMBA_BOUNDSCHECK=1.
"""

from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import models, register_model

from tensorid.proofs.field.compiled import as_python, primitive
from tensorid.proofs.field.residues import ROUNDER, reduce

LANES = 8
VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), LANES)
_FUSED = ("contract",)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)


lanes_type = _LanesType()


def _span(index: tuple[int, ...]) -> tuple[int | slice, ...]:
    return *index[:-1], slice(index[-1], index[-1] + LANES)


def address_of(context: Any, builder: Any, kinds: Any, args: Any, width: int) -> Any:
    """The address of array[index], from the types and values of those two. `width` entries are used."""
    array_type, index_type = kinds[:2]
    if array_type.dtype != types.float64 or array_type.layout != "C":
        raise TypeError(f"lanes need a C-contiguous float64 array, not {array_type}")
    array = context.make_array(array_type)(context, builder, args[0])
    values = cgutils.unpack_tuple(builder, args[1])
    index = [context.cast(builder, *pair, types.intp) for pair in zip(values, index_type, strict=True)]
    if config.BOUNDSCHECK:
        last = builder.add(index[-1], context.get_constant(types.intp, width - 1))
        cgutils.do_boundscheck(context, builder, last, cgutils.unpack_tuple(builder, array.shape)[-1])
    return cgutils.get_item_pointer(
        context, builder, array_type, array, index, boundscheck=config.BOUNDSCHECK
    )


def emit_splat(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _LANE_NUMBERS([0] * LANES))


def emit_minus_product(builder: Any, start: Any, left: Any, right: Any) -> Any:
    """A difference that LLVM may fuse.

    As a multiply-add with a negated factor it takes nearly twice as long on AVX2: LLVM negates a scalar
    before it spreads it over the lanes, and so can no longer spread it straight from memory.
    """
    return builder.fsub(start, builder.fmul(left, right, flags=_FUSED), flags=_FUSED)


def emit_reduced(builder: Any, lanes: Any, prime: Any) -> Any:
    rounder = VECTOR([ROUNDER] * LANES)
    reciprocal = emit_splat(builder, builder.fdiv(ir.DoubleType()(1.0), prime))
    shifted = builder.fadd(builder.fmul(lanes, reciprocal, flags=_FUSED), rounder, flags=_FUSED)
    return emit_minus_product(builder, lanes, builder.fsub(shifted, rounder), emit_splat(builder, prime))


@primitive(lambda array, index: array[_span(index)].copy())
def load(_: Any, array: Any, index: Any) -> Any:
    """The eight consecutive entries that begin at array[index]; the index is a tuple."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = address_of(context, builder, signature.args, args, LANES)
        return builder.load(builder.bitcast(address, VECTOR.as_pointer()), align=8)

    return lanes_type(array, index), generate


@primitive(lambda array, index, lanes: array.__setitem__(_span(index), lanes))
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = address_of(context, builder, signature.args, args, LANES)
        builder.store(args[2], builder.bitcast(address, VECTOR.as_pointer()), align=8)

    return types.none(array, index, lanes_type), generate


@primitive(lambda array, index: array[index])
def entry(_: Any, array: Any, index: Any) -> Any:
    """array[index], without Numba's test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(address_of(context, builder, signature.args, args, 1))

    return types.float64(array, index), generate


@primitive(lambda lanes, index: lanes[index])
def lane_of(_: Any, lanes: Any, index: Any) -> Any:
    """The value in one lane."""
    signature = types.float64(lanes_type, types.int64)
    return signature, lambda context, builder, signature, args: builder.extract_element(*args)


@primitive(lambda scalar: scalar)
def splat(_: Any, scalar: Any) -> Any:
    """The scalar in every lane."""
    return lanes_type(types.float64), lambda context, builder, signature, args: emit_splat(builder, args[0])


@primitive(lambda left, right: left + right)
def plus(_: Any, left: Any, right: Any) -> Any:
    """The sum, lane by lane."""
    return lanes_type(lanes_type, lanes_type), lambda context, builder, signature, args: builder.fadd(*args)


@primitive(lambda left, right: left * right)
def times(_: Any, left: Any, right: Any) -> Any:
    """The product, lane by lane."""
    return lanes_type(lanes_type, lanes_type), lambda context, builder, signature, args: builder.fmul(*args)


@primitive(lambda start, left, right: start - left * right)
def minus_product(_: Any, start: Any, left: Any, right: Any) -> Any:
    """start − left · right, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit_minus_product(builder, *args)

    return lanes_type(lanes_type, lanes_type, lanes_type), generate


@primitive(as_python(reduce))
def reduced(_: Any, lanes: Any, prime: Any) -> Any:
    """`residues.reduce` in every lane."""
    return lanes_type(lanes_type, types.float64), lambda context, builder, signature, args: emit_reduced(
        builder, *args
    )


# Several rows of a tile as one value, for the innermost loop of an elimination.


def has_feature(name: str) -> bool:
    """Whether the processor that Numba compiles for has this set of instructions."""
    if config.CPU_FEATURES is not None:
        return f"+{name}" in config.CPU_FEATURES.split(",")
    try:
        return bool(config.ENABLE_AVX and binding.get_host_cpu_features().get(name))
    except RuntimeError:
        return False


HEIGHT = LANES if has_feature("avx512f") else LANES // 2
"""The rows whose sums fit in the registers: a whole tile with AVX-512, and otherwise half."""

SPARE_ROWS = 2 * LANES + 3
"""The last rows of a tiled matrix: working space for `tiled` in its first tile, and a row for `narrow`."""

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

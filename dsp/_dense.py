"""A vector times a matrix, with the sums held in registers: twice the speed of a plain loop."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..graph.compiled import compiled
from .bands import Floats

STRIP = 64  # outputs that are summed at once; LLVM splits them to suit the processor
_CACHE_LINE = 64


def padded(matrix: Floats) -> Floats:
    """A copy that starts on a cache line, with zero columns added to fill the last strip."""
    shape = (*matrix.shape[:-1], -(-matrix.shape[-1] // STRIP) * STRIP)
    size = int(np.prod(shape))
    room = np.zeros(size + _CACHE_LINE, np.float32)
    first = -room.ctypes.data % _CACHE_LINE // room.itemsize
    copy = room[first : first + size].reshape(shape)
    copy[..., : matrix.shape[-1]] = matrix
    return copy


def _emit_strip(context: Any, builder: Any, signature: Any, values: Any) -> None:
    x, matrix, out = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:3], values[:3], strict=True)
    )
    rows, width = cgutils.unpack_tuple(builder, matrix.shape)
    inputs, column = builder.sub(rows, rows.type(1)), values[3]
    vector, lane = ir.VectorType(ir.FloatType(), STRIP), ir.IntType(32)

    def strip_of(array: Any, row: Any) -> Any:
        index = builder.add(builder.mul(row, width), column)
        return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())

    target = strip_of(out, rows.type(0))
    bias = builder.load(strip_of(matrix, inputs), align=4)
    sums = cgutils.alloca_once_value(builder, builder.fadd(builder.load(target, align=4), bias))
    with cgutils.for_range(builder, inputs) as loop:
        value = builder.load(builder.gep(x.data, [loop.index]))
        spread = builder.insert_element(vector(None), value, lane(0))
        spread = builder.shuffle_vector(spread, spread, ir.VectorType(lane, STRIP)(None))
        weights = builder.load(strip_of(matrix, loop.index), align=4)
        product = builder.fmul(spread, weights, flags=["contract"])
        builder.store(builder.fadd(builder.load(sums), product, flags=["contract"]), sums)
    builder.store(builder.load(sums), target, align=4)


def _type_strip(typing_context: Any, x: Any, matrix: Any, out: Any, column: Any) -> Any:
    return types.void(x, matrix, out, types.intp), _emit_strip


_add_strip: Any = intrinsic(_type_strip)


@compiled()
def add_layer(x: Floats, matrix: Floats, out: Floats) -> None:
    """`out += x @ matrix[:-1] + matrix[-1]`, for a `padded` matrix and an `out` as wide."""
    for column in range(0, matrix.shape[1], STRIP):
        _add_strip(x, matrix, out, column)

"""A vector times a matrix, with the sums held in registers: twice the speed of a plain loop.

Fetching the weights takes longer than the sums, so they are kept as bfloat16, as they were trained.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..graph.compiled import compiled
from .bands import Floats

STRIP = 64  # outputs that are summed at once; LLVM splits them to suit the processor
_CACHE_LINE = 64

Packed = NDArray[np.uint16]  # the upper half of each float32


def packed(matrix: Floats) -> Packed:
    """A copy that starts on a cache line, with zero columns added to fill the last strip."""
    shape = (*matrix.shape[:-1], -(-matrix.shape[-1] // STRIP) * STRIP)
    size = int(np.prod(shape))
    room = np.zeros(size + _CACHE_LINE, np.uint16)
    first = -room.ctypes.data % _CACHE_LINE // room.itemsize
    copy = room[first : first + size].reshape(shape)
    copy[..., : matrix.shape[-1]] = (matrix.view(np.uint32) + 0x8000) >> 16
    return copy


def _emit_strip(context: Any, builder: Any, signature: Any, values: Any) -> None:
    x, matrix, out = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:3], values[:3], strict=True)
    )
    rows, width = cgutils.unpack_tuple(builder, matrix.shape)
    inputs, column = builder.sub(rows, rows.type(1)), values[3]
    vector, lane = ir.VectorType(ir.FloatType(), STRIP), ir.IntType(32)

    halves, words = ir.VectorType(ir.IntType(16), STRIP), ir.VectorType(lane, STRIP)

    def weights_in(row: Any) -> Any:
        first = builder.gep(matrix.data, [builder.add(builder.mul(row, width), column)])
        strip = builder.load(builder.bitcast(first, halves.as_pointer()), align=2)
        return builder.bitcast(builder.shl(builder.zext(strip, words), words([16] * STRIP)), vector)

    target = builder.bitcast(builder.gep(out.data, [column]), vector.as_pointer())
    bias = weights_in(inputs)
    sums = cgutils.alloca_once_value(builder, builder.fadd(builder.load(target, align=4), bias))
    with cgutils.for_range(builder, inputs) as loop:
        value = builder.load(builder.gep(x.data, [loop.index]))
        spread = builder.insert_element(vector(None), value, lane(0))
        spread = builder.shuffle_vector(spread, spread, words(None))
        product = builder.fmul(spread, weights_in(loop.index), flags=["contract"])
        builder.store(builder.fadd(builder.load(sums), product, flags=["contract"]), sums)
    builder.store(builder.load(sums), target, align=4)


def _type_strip(typing_context: Any, x: Any, matrix: Any, out: Any, column: Any) -> Any:
    return types.void(x, matrix, out, types.intp), _emit_strip


_add_strip: Any = intrinsic(_type_strip)


@compiled()
def add_layer(x: Floats, matrix: Packed, out: Floats) -> None:
    """`out += x @ matrix[:-1] + matrix[-1]`, for a `packed` matrix and an `out` as wide."""
    for column in range(0, matrix.shape[1], STRIP):
        _add_strip(x, matrix, out, column)

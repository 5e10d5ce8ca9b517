"""Running medians over time and over frequency, of any length.

Many windows are kept sorted side by side. Sliding one along by a value takes only comparisons and
no branch, so `LANES` of them move at once. No value may be negative.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..graph.compiled import compiled

Floats = NDArray[np.float32]

LANES = 16


def _emit_slide(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """In LLVM's vectors, because numba makes scalar code of the same loop, eight times slower."""
    vector = ir.VectorType(ir.FloatType(), LANES)

    def rows(argument: int) -> Any:
        array = context.make_array(signature.args[argument])(context, builder, values[argument])
        first = builder.bitcast(array.data, vector.as_pointer())
        return builder.gep(first, [values[argument + 1]])

    def if_less(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    window, length = rows(0), values[6]
    leaving, entering = (builder.load(rows(argument), align=4) for argument in (2, 4))
    below = cgutils.alloca_once_value(builder, vector(None))
    with cgutils.for_range(builder, length) as rank:
        row = builder.gep(window, [rank.index])
        here, above = (builder.load(builder.gep(row, [length.type(k)]), align=4) for k in (0, 1))
        kept, lower = if_less(here, leaving, here, above), builder.load(below)
        least = if_less(kept, entering, kept, entering)
        builder.store(if_less(lower, least, least, lower), row, align=4)
        builder.store(kept, below)


def _type_slide(
    typing_context: Any, table: Any, at: Any, old: Any, old_at: Any, new: Any, new_at: Any, n: Any
) -> Any:
    row = types.intp
    return types.void(table, row, old, row, new, row, row), _emit_slide


# From the `n` sorted rows at `table[at]`, takes out `old[old_at]` and sorts in `new[new_at]`.
# Rows are `LANES` long, and a row of infinity follows the sorted ones.
_slide: Any = intrinsic(_type_slide)


def sorted_windows(length: int, count: int) -> Floats:
    """At least `count` windows full of zeros, for `median_along`."""
    table = np.zeros((-(-count // LANES), length + 1, LANES), np.float32)
    table[:, length] = np.inf
    return table


@compiled()
def median_along(table: Floats, leaving: Floats, entering: Floats, out: Floats) -> None:
    """Move every window on by one value, and give the medians. Arrays have one for each window."""
    length = table.shape[1] - 1
    for group in range(len(table)):
        _slide(table, group * (length + 1), leaving, group, entering, group, length)
        for lane in range(LANES):
            out[np.uint64(group * LANES + lane)] = table[group, length // 2, lane]


@compiled()
def median_across(values: Floats, length: int, out: Floats) -> None:
    """The median of the `length` values around each one, mirrored at the ends.

    Each lane takes one stretch of `values`. `out` is longer, up to a multiple of `LANES`.
    """
    count, half, stretch = len(values), length // 2, len(out) // LANES
    steps = stretch + length - 1
    lanes = np.zeros((length + steps, LANES), np.float32)
    for lane in range(LANES):
        for step in range(steps):
            index = lane * stretch + step - half
            if index < 0 or index >= count:
                index %= 2 * count
                index = min(index, 2 * count - 1 - index)
            lanes[np.uint64(length + step), lane] = values[np.uint64(index)]
    table = np.zeros((length + 1, LANES), np.float32)
    table[length] = np.inf
    for step in range(steps):
        _slide(table, 0, lanes, step, lanes, step + length, length)
        if step >= length - 1:
            for lane in range(LANES):
                out[np.uint64(step - length + 1 + lane * stretch)] = table[np.uint64(half), lane]

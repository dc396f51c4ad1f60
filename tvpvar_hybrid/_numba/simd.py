"""Several doubles as one value inside a kernel: eight, unless they come from `registers`.

LLVM maps these onto whatever vector registers the processor has. Its automatic vectoriser spends most of its
time in set-up and remainder loops on rows as short as ours. Nothing here checks bounds: rows must be
C-contiguous and padded to a multiple of `WIDTH`, as `padded_zeros` makes them.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from tvpvar_hybrid._numba.internals import get_element_pointer
from tvpvar_hybrid._numba.jit import jitable
from tvpvar_hybrid._utils.types import Floats

WIDTH = 8


class _VectorType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"tvpvar_hybrid.vector{width}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _llvm_vector(numba_type.width))


@jitable
def padded_zeros(rows: int, columns: int) -> Floats:
    """A matrix with at least this many columns, each row starting on a cache line."""
    columns = padded(columns)
    buffer = np.zeros(rows * columns + WIDTH)
    start = -(np.intp(buffer.ctypes.data) // 8) % WIDTH
    return buffer[start : start + rows * columns].reshape(rows, columns)


@jitable
def padded(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


@jitable
def vector_start(column: int) -> int:
    """The first column of the vector that holds this one."""
    return column // WIDTH * WIDTH


def _element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    indices = args[3 - signature.args[0].ndim : 3]  # a flat array stands for a matrix of one row
    return get_element_pointer(context, builder, signature.args[0], args[0], indices)


def _llvm_vector(width: int) -> Any:
    return ir.VectorType(ir.DoubleType(), width)


def _spread(builder: Any, number: Any, width: int) -> Any:
    first = builder.insert_element(ir.Constant(_llvm_vector(width), None), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * width)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _lanes(matrix: Floats, row: int, column: int, width: int) -> Floats:
    """As in memory, where a vector may run on into the next row."""
    start = column if matrix.ndim == 1 else row * matrix.shape[1] + column
    return matrix.reshape(-1)[start : start + width]


def _instruction(plain: Callable[..., Any]) -> Callable[..., Any]:
    """Make an intrinsic, or use its plain version where NUMBA_DISABLE_JIT has kernels run as Python."""
    return (lambda _: plain) if numba.config.DISABLE_JIT else intrinsic


def vector_makers(width: int) -> tuple[Any, Any, Any]:
    """The three instructions that make a vector, for this width. The others take vectors of any width."""
    vector = _VectorType(width)

    @_instruction(lambda matrix, row, column: _lanes(matrix, row, column, width).copy())
    def load(typing_context: Any, matrix: Any, row: Any, column: Any) -> Any:
        """matrix[row, column : column + width]"""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            element = _element(context, builder, signature, args)
            return builder.load(builder.bitcast(element, _llvm_vector(width).as_pointer()), align=8)

        return vector(matrix, types.intp, types.intp), emit

    @_instruction(lambda number: np.full(width, number))
    def spread(typing_context: Any, number: Any) -> Any:
        """The number in every lane."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _spread(builder, args[0], width)

        return vector(types.float64), emit

    @_instruction(lambda matrix, row, column: np.full(width, _lanes(matrix, row, column, 1)[0]))
    def spread_at(typing_context: Any, matrix: Any, row: Any, column: Any) -> Any:
        """matrix[row, column] in every lane."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _spread(builder, builder.load(_element(context, builder, signature, args)), width)

        return vector(matrix, types.intp, types.intp), emit

    return load, spread, spread_at


load, spread, spread_at = vector_makers(WIDTH)


@_instruction(lambda matrix, row, column, vector: np.copyto(_lanes(matrix, row, column, len(vector)), vector))
def store(typing_context: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """matrix[row, column : column + len(vector)] = vector"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        element = _element(context, builder, signature, args)
        builder.store(args[3], builder.bitcast(element, args[3].type.as_pointer()), align=8)

    return types.none(matrix, types.intp, types.intp, vector), emit


@_instruction(np.add)
def plus(typing_context: Any, a: Any, b: Any) -> Any:
    """a + b"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fadd(args[0], args[1])

    return a(a, a), emit


@_instruction(np.subtract)
def minus(typing_context: Any, a: Any, b: Any) -> Any:
    """a - b"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fsub(args[0], args[1])

    return a(a, a), emit


@_instruction(np.multiply)
def times(typing_context: Any, a: Any, b: Any) -> Any:
    """a * b"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fmul(args[0], args[1])

    return a(a, a), emit


@_instruction(lambda a, b, c: a * b + c)
def fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fadd(builder.fmul(args[0], args[1], flags=["contract"]), args[2], flags=["contract"])

    return a(a, a, a), emit


@_instruction(np.sum)
def total(typing_context: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        folded = args[0]
        distance = vector.width // 2
        while distance:
            partners = [lane ^ distance for lane in range(vector.width)]
            folded = builder.fadd(folded, _shuffle(builder, folded, partners))
            distance //= 2
        return builder.extract_element(folded, ir.IntType(32)(0))

    return types.float64(vector), emit

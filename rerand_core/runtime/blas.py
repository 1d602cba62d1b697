"""SciPy's BLAS and LAPACK, for use inside kernels.

Numba's own product needs reference counting, and it has no way to invert a triangle in place. Fortran sees each
matrix transposed. A matrix may be a block of a larger one, but each of its rows must be contiguous; other layouts,
and shapes that do not fit, raise ValueError.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.binding import add_symbol
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from ..arrays import Floats
from .kernels import in_place_kernel, primitive, subroutine

_LOWER, _NO, _TRANSPOSE = np.frombuffer(b"LNT", np.uint8)
_MISFIT = "The shapes of the matrices do not fit."


def _routine(library: str, name: str) -> Any:
    """A routine that takes one tuple of letters, whole numbers, reals and arrays. LAPACK's also return a status."""
    # Linked by name: a kernel that held the address itself could not be cached.
    for prefix in "sd":
        address = get_cython_function_address(f"scipy.linalg.cython_{library}", prefix + name)
        add_symbol(f"rerand_{prefix}{name}", address)

    @primitive
    def call(_: Any, kinds: Any) -> Any:
        real, *others = {kind.dtype for kind in kinds if isinstance(kind, types.Array)}
        if others or not isinstance(real, types.Float):
            return None

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            addresses = []  # Fortran takes every argument by address
            for kind, value in zip(kinds, cgutils.unpack_tuple(builder, values[0]), strict=True):
                if isinstance(kind, types.Array):
                    addresses.append(context.make_array(kind)(context, builder, value).data)
                else:
                    wanted = real if isinstance(kind, types.Float) else kind if kind == types.uint8 else types.int32
                    addresses.append(cgutils.alloca_once_value(builder, context.cast(builder, value, kind, wanted)))
            status = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
            if library == "lapack":
                addresses.append(status)
            symbol = f"rerand_{'d' if real == types.float64 else 's'}{name}"
            shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(addresses))
            function = cgutils.get_or_insert_function(builder.module, shape, symbol)
            builder.call(function, [builder.bitcast(address, cgutils.voidptr_t) for address in addresses])
            return builder.load(status)

        return types.int32(kinds), generate

    return call


_gemm, _gemv = _routine("blas", "gemm"), _routine("blas", "gemv")
_potrf, _trtri = _routine("lapack", "potrf"), _routine("lapack", "trtri")


@subroutine
def _row_step(matrix: Floats) -> int:
    """The distance between rows, in elements: what BLAS calls the leading dimension."""
    (rows, columns), (down, across), size = matrix.shape, matrix.strides, matrix.itemsize
    if rows and ((columns > 1 and across != size) or (rows > 1 and (down < columns * size or down % size))):
        raise ValueError("BLAS needs matrices whose rows are contiguous.")
    return max(down // size, columns, 1)


@subroutine
def _multiply(out: Floats, a: Floats, b: Floats, form: np.uint8) -> None:
    """out ← a·b, with b transposed if `form` says so."""
    (rows, inner), columns = a.shape, out.shape[1]
    if len(out) != rows or b.shape != ((inner, columns) if form == _NO else (columns, inner)):
        raise ValueError(_MISFIT)
    left, right, result = _row_step(a), _row_step(b), _row_step(out)
    if rows == 1 and inner:  # the routine for a vector does not copy b first
        _gemv((form, b.shape[1], len(b), 1.0, b, right, a, 1, 0.0, out, 1))
    else:
        _gemm((form, _NO, columns, rows, inner, 1.0, b, right, a, left, 0.0, out, result))


@in_place_kernel
def set_product(out: NDArray[Any], a: NDArray[Any], b: NDArray[Any]) -> None:
    """out ← a·b, in single or double precision."""
    _multiply(out, a, b, _NO)


@in_place_kernel
def set_transposed(out: Floats, a: Floats, b: Floats) -> None:
    """out ← a·bᵀ."""
    _multiply(out, a, b, _TRANSPOSE)


@in_place_kernel
def invert_root(gram: Floats, least_pivot: float) -> bool:
    """Replace the upper triangle of G by R, where R·Rᵀ = G⁻¹. False if G is singular."""
    size, step = len(gram), _row_step(gram)
    if gram.shape[1] != size:
        raise ValueError(_MISFIT)
    failure = _potrf((_LOWER, size, gram, step))
    for j in range(size):
        if failure or gram[j, j] * gram[j, j] < least_pivot:
            return False
    return _trtri((_LOWER, _NO, size, gram, step)) == 0

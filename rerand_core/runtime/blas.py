"""SciPy's BLAS and LAPACK, for use inside kernels.

Numba offers only the general product. The symmetric and triangular routines halve the work of a regression that is
refitted for every draw. Fortran sees each matrix transposed. The general products also take a block of a larger
matrix; the others need contiguous ones.
"""

from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from ..arrays import Floats
from .kernels import kernel

_LEFT, _LOWER, _NO, _TRANSPOSE = np.frombuffer(b"LLNT", np.uint8)


def _routine(library: str, name: str, arguments: int) -> Any:
    """Linked by name: a kernel that held the address itself could not be cached."""
    add_symbol(f"rerand_{name}", get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(f"rerand_{name}", types.void(*[types.voidptr] * arguments))


_gemm, _syrk, _trmm = _routine("blas", "dgemm", 13), _routine("blas", "dsyrk", 10), _routine("blas", "dtrmm", 11)
_potrf, _trtri = _routine("lapack", "dpotrf", 5), _routine("lapack", "dtrtri", 6)


@kernel
def _letter(code: np.uint8) -> Any:
    """Fortran takes every argument by address."""
    return np.full(1, code).ctypes


@kernel
def _size(count: int) -> Any:
    return np.full(1, np.int32(count)).ctypes


@kernel
def _real(value: float) -> Any:
    return np.full(1, value).ctypes


@kernel
def _multiply(
    form: np.uint8, sizes: tuple[int, int, int], factor: float, a: Any, b: Any, keep: float, out: Any
) -> None:
    """Each matrix comes as its address and the step between its rows, so that one version serves every layout."""
    rows, inner, columns = _size(sizes[0]), _size(sizes[1]), _size(sizes[2])
    left, right, result = _size(a[1]), _size(b[1]), _size(out[1])
    _gemm(
        _letter(form),
        _letter(_NO),
        columns,
        rows,
        inner,
        _real(factor),
        b[0],
        right,
        a[0],
        left,
        _real(keep),
        out[0],
        result,
    )


@kernel
def _place(matrix: Floats) -> tuple[Any, int]:
    return matrix.ctypes, max(matrix.strides[0] // 8, matrix.shape[1])


@kernel
def set_product(out: Floats, a: Floats, b: Floats) -> None:
    """out ← a·b."""
    _multiply(_NO, (len(a), len(b), b.shape[1]), 1.0, _place(a), _place(b), 0.0, _place(out))


@kernel
def add_transposed(out: Floats, factor: float, a: Floats, b: Floats) -> None:
    """Add factor·a·bᵀ to `out`."""
    _multiply(_TRANSPOSE, (len(a), a.shape[1], len(b)), factor, _place(a), _place(b), 1.0, _place(out))


@kernel
def add_gram(out: Floats, factor: float, a: Floats) -> None:
    """Add factor·aᵀa to the upper triangle of `out`."""
    rows, columns = _size(len(a)), _size(len(out))
    _syrk(
        _letter(_LOWER), _letter(_NO), columns, rows, _real(factor), a.ctypes, columns, _real(1.0), out.ctypes, columns
    )


@kernel
def invert_root(gram: Floats, least_pivot: float) -> bool:
    """Replace the upper triangle of G by R, where R·Rᵀ = G⁻¹. False if G is singular."""
    lower, size, failure = _letter(_LOWER), _size(len(gram)), np.full(1, np.int32(0))
    _potrf(lower, size, gram.ctypes, size, failure.ctypes)
    for j in range(len(gram)):
        if failure[0] or gram[j, j] * gram[j, j] < least_pivot:
            return False
    _trtri(lower, _letter(_NO), size, gram.ctypes, size, failure.ctypes)
    return failure[0] == 0


@kernel
def times_upper(a: Floats, upper: Floats) -> None:
    """a ← a·upper."""
    left, lower, no, rows, columns = _letter(_LEFT), _letter(_LOWER), _letter(_NO), _size(len(a)), _size(len(upper))
    _trmm(left, lower, no, no, columns, rows, _real(1.0), upper.ctypes, columns, a.ctypes, columns)

"""Products of matrices with few rows and a column for each unit. On such shapes these loops are faster than BLAS.

Each works on the units from `first` up to `end`, a stretch at a time so that the rows stay in the cache, and on four
rows at once so that each value is loaded less often.
"""

import numpy as np

from ...arrays import Floats
from ...runtime import subroutine

_STRETCH = 512

# Kernels pass constants as NumPy scalars, since Numba compiles a subroutine anew for each literal.
Index = int | np.int64


@subroutine
def add_inner_products(out: Floats, a: Floats, b: Floats, first: Index, end: int, upper: bool | np.bool_) -> None:
    """Add a·bᵀ to `out`. With `upper`, only its upper triangle is wanted."""
    last = len(b) - 1
    for start in range(first, end, _STRETCH):
        # Unsigned, or else the check for negative indices would keep the loop from being vectorized.
        units = range(np.uint64(start), np.uint64(min(start + _STRETCH, end)))
        for j in range(0, len(b), 4):
            j1, j2, j3 = min(j + 1, last), min(j + 2, last), min(j + 3, last)
            for i in range(min(j + 4, len(a)) if upper else len(a)):
                s0 = s1 = s2 = s3 = 0.0
                for unit in units:
                    value = a[i, unit]
                    s0 += value * b[j, unit]
                    s1 += value * b[j1, unit]
                    s2 += value * b[j2, unit]
                    s3 += value * b[j3, unit]
                out[i, j] += s0
                out[i, j1] += s1 if j1 > j else 0.0
                out[i, j2] += s2 if j2 > j1 else 0.0
                out[i, j3] += s3 if j3 > j2 else 0.0


@subroutine
def add_combinations(out: Floats, weights: Floats, b: Floats, first: Index, end: int) -> None:
    """Add weights·b to `out`. Weights of 0 cost little, as in a triangular matrix."""
    last = len(b) - 1
    for start in range(first, end, _STRETCH):
        units = range(np.uint64(start), np.uint64(min(start + _STRETCH, end)))
        for j in range(0, len(b), 4):
            j1, j2, j3 = min(j + 1, last), min(j + 2, last), min(j + 3, last)
            for i in range(len(out)):
                w0 = weights[i, j]
                w1 = weights[i, j1] if j1 > j else 0.0
                w2 = weights[i, j2] if j2 > j1 else 0.0
                w3 = weights[i, j3] if j3 > j2 else 0.0
                if w0 or w1 or w2 or w3:
                    for unit in units:
                        out[i, unit] += w0 * b[j, unit] + w1 * b[j1, unit] + w2 * b[j2, unit] + w3 * b[j3, unit]

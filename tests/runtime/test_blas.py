"""BLAS inside kernels gives NumPy's results on blocks of larger matrices, and refuses what it would misread."""

import numpy as np
import pytest

from rerand_core.runtime import blas
from tests.helpers import normal


def block(rows, columns, seed=0):
    """Part of a larger matrix, so that its rows lie apart."""
    return normal(rows + 2, columns + 3, seed)[1:-1, 2:-1]


@pytest.mark.slow
@pytest.mark.parametrize("rows", [1, 5])
def test_products_of_blocks(rows):
    out, a, b, c = block(rows, 4), block(rows, 3, 1), block(3, 4, 2), block(4, 3, 3)
    blas.set_product(out, a, b)
    assert out == pytest.approx(a @ b)
    blas.set_transposed(out, a, c)
    assert out == pytest.approx(a @ c.T)


def test_the_inverse_root_of_a_block_whitens_and_touches_nothing_around_it():
    a, around = normal(9, 3), np.zeros((5, 6))
    gram = around[1:4, 2:5]
    gram[:] = np.triu(a.T @ a)
    assert blas.invert_root(gram, 1e-11)
    assert (a @ gram).T @ (a @ gram) == pytest.approx(np.eye(3)) and np.count_nonzero(around) == 6
    gram[:] = 1.0
    assert not blas.invert_root(gram, 1e-11)


@pytest.mark.parametrize(
    "bad",
    [normal(6, 6)[::2, ::2], block(3, 3).T, block(3, 3)[::-1], block(3, 3)[:, ::-1], block(3, 2)],
    ids=["every other", "transposed", "rows reversed", "columns reversed", "wrong shape"],
)
def test_a_matrix_that_would_be_misread_is_refused(bad):
    good = block(3, 3)
    for routine, *arguments in [
        (blas.set_product, bad, good, good),
        (blas.set_product, good, bad, good),
        (blas.set_transposed, good, good, bad),
        (blas.invert_root, bad, 0.0),
    ]:
        with pytest.raises(ValueError, match=r"contiguous|do not fit"):
            routine(*arguments)

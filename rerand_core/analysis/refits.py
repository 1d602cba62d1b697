"""The studentized contrasts of the outcomes that share one regression, for the real assignment and for any draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from ..arrays import Arms, Floats
from .least_squares import A, C
from .regression import Regression

_LEAST_SPREAD = 1e-9  # keeps the quadratic form finite where two arms have no spread


class Summary(NamedTuple):
    """NaN for a draw that cannot be fitted."""

    sums: Floats  # draws × outcomes × contrasts × 5
    overall: Floats  # draws × outcomes: the root of the studentized quadratic form. Empty for two arms.


class Refit:
    """`outcomes` is outcomes × kept units, and `contrasts` is contrasts × arms."""

    def __init__(self, regression: Regression, z: Arms, outcomes: Floats, contrasts: Floats) -> None:
        self._regression, self._contrasts, self._count = regression, contrasts, len(outcomes)
        # With two arms, the one contrast is the overall test.
        self._overall = self._count if contrasts.shape[1] > 2 else 0
        means, arms = regression(z[None], outcomes, contrasts[:0], 0).means[0], z[regression.kept]
        self.estimates = means @ contrasts.T
        shifts = contrasts[:, arms] / np.square(contrasts).sum(axis=1, keepdims=True)
        self._columns = np.vstack([outcomes - means[:, arms], outcomes[: self._overall], shifts])

    def __call__(self, assignments: Arms) -> Summary:
        count, contrasts = self._count, self._contrasts
        means, sums, covariances = self._regression(assignments, self._columns, contrasts, count, self._overall)
        sums[..., A] = means[:, :count] @ contrasts.T
        sums[..., C] = (means[:, -len(contrasts) :] * contrasts).sum(axis=2)[:, None]
        return Summary(sums, _quadratic_roots(means[:, count : count + self._overall], covariances))


def _quadratic_roots(means: Floats, covariances: Floats) -> Floats:
    basis = helmert(means.shape[-1])
    gaps = (means @ basis.T)[..., None]
    spreads = basis @ covariances @ basis.T + _LEAST_SPREAD * np.eye(len(basis))
    return np.sqrt(np.maximum((gaps * np.linalg.solve(spreads, gaps)).sum(axis=(-2, -1)), 0))


def summarize_all(refits: Sequence[Refit], assignments: Arms) -> list[Summary]:
    return [refit(assignments) for refit in refits]

"""The arms' means and their HC2 covariance, refitted for every draw, with or without the covariates (Lin, 2013)."""

from typing import NamedTuple

import numpy as np

from ..arrays import Arms, Floats, Ints, Mask
from ..design import Model
from .least_squares import Units, fit_draws


class Fits(NamedTuple):
    """The means and sums are NaN for a draw that cannot be fitted."""

    means: Floats  # draws × columns × arms; with strata, only their differences have meaning
    sums: Floats  # draws × outcomes × contrasts × 5, of which the fit fills the three variances
    covariances: Floats  # draws × outcomes × arms × arms


def _covariate_basis(w: Floats, sizes: Floats, strata: Ints) -> Floats:
    """Centred within strata and orthonormal, both under the weights."""
    starts, roots = np.flatnonzero(np.diff(strata, prepend=-1)), np.sqrt(sizes)[:, None]
    means = np.add.reduceat(w * sizes[:, None], starts) / np.add.reduceat(sizes, starts)[:, None]
    left, singular, _ = np.linalg.svd((w - means[strata]) * roots, full_matrices=False)
    return left[:, singular > 1e-8 * np.linalg.norm(w * roots, axis=0).max()] / roots


class Regression:
    """Works on the units in `kept`, each weighted by its entry in `sizes`."""

    def __init__(
        self, model: Model, kept: Mask, *, adjust: bool, sizes: Floats | None = None, strata_by_size: bool = False
    ) -> None:
        self.kept = kept
        strata = np.unique(model.structure.stratum_of_unit[kept], return_inverse=True)[1].astype(np.int64)
        sizes = np.ones(len(strata)) if sizes is None else sizes / sizes.mean()
        self._constant = len(strata) ** -0.5
        terms = np.full((len(strata), 1), self._constant)
        if adjust:
            terms = np.hstack([terms, _covariate_basis(model.criterion.w[kept], sizes, strata)])
        terms, n_strata = np.ascontiguousarray(terms), int(strata[-1]) + 1
        gram = terms.T @ (terms * sizes[:, None])
        self.units = Units(terms, gram, sizes, strata, n_strata, model.structure.n_arms, strata_by_size)

    def __call__(self, assignments: Arms, columns: Floats, contrasts: Floats, outcomes: int, overall: int = 0) -> Fits:
        """The rows of `columns`: `outcomes` for the sums, `overall` for the covariances, then one a contrast."""
        draws, arms = len(assignments), self.units.n_arms
        means = np.zeros((draws, len(columns), arms))
        sums = np.zeros((draws, outcomes, len(contrasts), 5))
        covariances, fitted = np.zeros((draws, overall, arms, arms)), np.zeros(draws, bool)
        # Fresh copies, so that one compiled version serves every caller.
        columns, contrasts = np.array(columns, float, order="C"), np.array(contrasts * self._constant, order="C")
        assignments = np.ascontiguousarray(assignments.compress(self.kept, axis=1), np.int8)
        fit_draws(self.units, columns, contrasts, assignments, means, sums, covariances, fitted)
        means[~fitted] = sums[~fitted] = np.nan
        return Fits(means * self._constant, sums, covariances * self._constant**2)

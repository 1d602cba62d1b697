"""The arms' means and their HC2 covariance, refitted for every draw, with or without the covariates (Lin, 2013)."""

import numpy as np

from ...arrays import Arms, Floats, Ints
from .least_squares import Units, fit_draws
from .plan import Plan
from .response import Response


def _covariate_basis(w: Floats, sizes: Floats, strata: Ints) -> Floats:
    """Centred within strata and orthonormal, both under the weights."""
    starts, roots = np.flatnonzero(np.diff(strata, prepend=-1)), np.sqrt(sizes)[:, None]
    means = np.add.reduceat(w * sizes[:, None], starts) / np.add.reduceat(sizes, starts)[:, None]
    left, singular, _ = np.linalg.svd((w - means[strata]) * roots, full_matrices=False)
    return left[:, singular > 1e-8 * np.linalg.norm(w * roots, axis=0).max()] / roots


class Regression:
    """Works on the units that the response keeps. `covariates` has a row for every unit."""

    def __init__(self, plan: Plan, response: Response, covariates: Floats | None = None) -> None:
        self.kept, self.adjusted = response.kept, covariates is not None
        strata = np.unique(plan.strata[self.kept], return_inverse=True)[1].astype(np.int64)
        sizes, self._constant = response.sizes[self.kept] / response.sizes[self.kept].mean(), len(strata) ** -0.5
        terms = np.full((len(strata), 1), self._constant)
        if covariates is not None:
            terms = np.ascontiguousarray(np.hstack([terms, _covariate_basis(covariates[self.kept], sizes, strata)]))
        gram = terms.T @ (terms * sizes[:, None])
        self.units = Units(terms, gram, sizes, strata, int(strata[-1]) + 1, len(plan.arm_names), plan.strata_by_size)

    def __call__(
        self, assignments: Arms, columns: Floats, contrasts: Floats, tested: int, overall: int = 0
    ) -> tuple[Floats, Floats, Floats]:
        """Fit every draw. The rows of `columns`: `tested` for the sums, `overall` for the covariances, one a contrast.

        Returns
        -------
        means : draws × columns × arms
            With strata, only their differences have meaning. NaN for a draw that cannot be fitted, as are its sums.
        sums : draws × tested × contrasts × 6
            With Q₀, Q₁ and Q₂ filled in.
        covariances : draws × overall × arms × arms
        """
        draws, arms = len(assignments), self.units.n_arms
        means, sums = np.zeros((draws, len(columns), arms)), np.zeros((draws, tested, len(contrasts), 6))
        covariances, fitted = np.zeros((draws, overall, arms, arms)), np.zeros(draws, bool)
        # Fresh copies, so that one compiled version serves every caller.
        columns, contrasts = np.array(columns, float, order="C"), np.array(contrasts * self._constant, order="C")
        assignments = np.ascontiguousarray(assignments.compress(self.kept, axis=1), np.int8)
        fit_draws(self.units, columns, contrasts, assignments, means, sums, covariances, fitted)
        means[~fitted] = sums[~fitted] = np.nan
        return means * self._constant, sums, covariances * self._constant**2

"""The arms' means and their HC2 covariance, refitted for every draw, with or without the covariates (Lin, 2013)."""

import numpy as np

from ...arrays import Arms, Floats, Ints
from .least_squares import Units, Work, fit_draws, unit_weights
from .plan import Plan
from .response import Response


def _kept_units(plan: Plan, response: Response) -> tuple[Floats, Ints]:
    """Their sizes, with a mean of 1, and their strata, numbered without gaps."""
    sizes = response.sizes[response.kept]
    return sizes / sizes.mean(), np.unique(plan.strata[response.kept], return_inverse=True)[1].astype(np.int64)


def covariate_basis(plan: Plan, response: Response, covariates: Floats) -> Floats:
    """For the kept units: centred within strata and orthonormal, both under the weights."""
    w, (sizes, strata) = covariates[response.kept], _kept_units(plan, response)
    starts, roots = np.flatnonzero(np.diff(strata, prepend=-1)), np.sqrt(sizes)[:, None]
    means = np.add.reduceat(w * sizes[:, None], starts) / np.add.reduceat(sizes, starts)[:, None]
    left, singular, _ = np.linalg.svd((w - means[strata]) * roots, full_matrices=False)
    return left[:, singular > 1e-8 * np.linalg.norm(w * roots, axis=0).max()] / roots


class Regression:
    """Works on the units that the response keeps. `covariates` has a row for every unit."""

    def __init__(self, plan: Plan, response: Response, covariates: Floats | None = None) -> None:
        self.kept, self.adjusted = response.kept, covariates is not None
        sizes, strata = _kept_units(plan, response)
        self._constant = len(strata) ** -0.5
        terms = np.full((1, len(strata)), self._constant)
        if covariates is not None:
            terms = np.ascontiguousarray(np.vstack([terms, covariate_basis(plan, response, covariates).T]))
        gram = (terms * sizes) @ terms.T
        self.units = Units(terms, gram, sizes, strata, int(strata[-1]) + 1, len(plan.arm_names), plan.strata_by_size)

    def _work(self, columns: int) -> Work:
        n = len(self.units.strata)
        return Work(np.zeros((columns, n)), np.zeros((self.units.n_arms, n)), np.zeros(n))

    def weights(self, z: Arms) -> Floats:
        """What each kept unit counts for under this assignment."""
        return unit_weights(self.units, z[self.kept])

    def fit_one(self, z: Arms, y: Floats) -> tuple[Floats, Floats]:
        """The arms' means of `y` under one assignment, and arms × all units: errors whose products are HC2's."""
        work, arms, weights = self._work(1), z[self.kept], self.weights(z)
        means = self(z[None], y[None], np.zeros((0, self.units.n_arms)), 0, work=work)[0][0, 0]
        order, influence = np.argsort(arms, kind="stable"), work.influence * self._constant
        if self.units.n_strata > 1:
            # Strata leave only the differences determined. The mean over everyone sets the level.
            shares = np.bincount(arms, weights, len(means)) / weights.sum()
            means = means - shares @ means + weights @ y / weights.sum()
            influence = influence - shares @ influence + np.sqrt(weights[order]) / weights.sum() * work.leverage
        errors = np.zeros((len(means), len(z)))
        errors[:, np.flatnonzero(self.kept)[order]] = influence * work.residuals[0]
        return means, errors

    def __call__(
        self,
        assignments: Arms,
        columns: Floats,
        contrasts: Floats,
        tested: int,
        overall: int = 0,
        work: Work | None = None,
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
        work = work or self._work(len(columns))
        fit_draws(self.units, columns, contrasts, assignments, work, means, sums, covariances, fitted)
        means[~fitted] = sums[~fitted] = np.nan
        return means * self._constant, sums, covariances * self._constant**2

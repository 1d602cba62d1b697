"""The test statistics. Each turns a block of assignments into the sums from which p-values and intervals follow."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy.linalg import helmert

from ...arrays import Arms, Floats, Ints
from ...design import centre_within
from ...errors import InputError
from .least_squares import Q0, A, C
from .plan import Plan
from .regression import Regression
from .response import Response

EXTRA = 5  # the place of a sixth number, after the five sums, whose meaning is the statistic's own
_LEAST_SPREAD = 1e-9  # keeps the quadratic form finite where two arms have no spread


class Statistic(ABC):
    """`estimates` and `variances` are the real assignment's: responses × contrasts, and NaN where undefined."""

    name: str
    label: str
    summary: str
    undefined_when: str
    studentized = False
    tolerance = 1e-10  # for ties, in standard deviations of the response
    responses: tuple[Response, ...]
    observed: Floats  # the real assignment's sums
    estimates: Floats
    variances: Floats

    @abstractmethod
    def __call__(self, assignments: Arms) -> Floats:
        """Draws × responses × contrasts × 6. NaN for a draw in which the statistic is undefined."""

    def notes(self, sums: Floats) -> Iterator[str]:
        yield from ()


def _stratum_bounds(plan: Plan, response: Response) -> Ints:
    """Where each stratum begins among the kept units, and where the last ends."""
    return np.unique(np.searchsorted(plan.strata[response.kept], np.arange(len(response.held) + 1)))


class Difference(Statistic):
    """The coefficient of the assignment of two arms, with an intercept for each stratum."""

    name, label = "difference", "Difference in means"
    summary = "The treated mean less the control mean, compared within strata if there are any."
    undefined_when = "no treated and control units with outcomes could be compared"

    def __init__(self, plan: Plan, response: Response) -> None:
        self.responses, self._kept, treated = (response,), response.kept, plan.z[response.kept]
        self._bounds = _stratum_bounds(plan, response)
        self._columns = centre_within(np.column_stack([response.y, treated]), self._bounds)
        self.estimates = self(plan.z[None])[0, ..., A]
        self._columns[:, 0] -= self.estimates.item() * self._columns[:, 1]
        self.observed = self(plan.z[None])[0]
        self.variances = self._variances(plan)

    def _variances(self, plan: Plan) -> Floats:
        return Studentized(plan, self.responses[0]).variances

    def __call__(self, assignments: Arms) -> Floats:
        sums = np.zeros((len(assignments), 6))
        sums[:, Q0] = 1.0
        self._fill(assignments if self._kept.all() else assignments.compress(self._kept, axis=1), sums)
        return sums[:, None, None]

    def _fill(self, assignments: Arms, sums: Floats) -> None:
        sizes, counts = np.diff(self._bounds), np.add.reduceat(assignments, self._bounds[:-1], axis=1, dtype=np.int64)
        spread = (counts * (sizes - counts) / sizes).sum(axis=1, keepdims=True)
        sums[:, [A, C]] = assignments @ self._columns / np.where(spread > 0, spread, np.nan)


class Studentized(Statistic):
    """Each contrast over its HC2 standard error: Neyman's without strata or covariates, and defined down to pairs.

    With more than two arms, the sixth number is the root of the studentized quadratic form, for the overall test.
    """

    name, label = "studentized", "Studentized difference"
    summary = "The difference over its standard error. Safer when the arms' spreads differ."
    undefined_when = "an arm had too few outcomes for a standard error"
    studentized, tolerance = True, 1e-9

    def __init__(self, plan: Plan, *responses: Response, regression: Regression | None = None) -> None:
        self.responses, self._regression = responses, regression or Regression(plan, responses[0])
        if self._regression.adjusted:
            self.name, self.tolerance = Adjusted.name, Adjusted.tolerance
        self._contrasts = contrasts = np.array(list(plan.contrasts.values()))
        self._overall = len(responses) if contrasts.shape[1] > 2 else 0
        y, arms = np.array([each.y for each in responses]), plan.z[responses[0].kept]
        means = self._regression(plan.z[None], y, contrasts[:0], 0)[0][0]
        shifts = contrasts[:, arms] / np.square(contrasts).sum(axis=1, keepdims=True)
        self._columns = np.vstack([y - means[:, arms], y[: self._overall], shifts])
        self.observed = self(plan.z[None])[0]
        self.estimates, self.variances = means @ contrasts.T, self.observed[..., Q0]

    def __call__(self, assignments: Arms) -> Floats:
        count, contrasts = len(self.responses), self._contrasts
        means, sums, covariances = self._regression(assignments, self._columns, contrasts, count, self._overall)
        sums[..., A] = means[:, :count] @ contrasts.T
        sums[..., C] = (means[:, -len(contrasts) :] * contrasts).sum(axis=2)[:, None]
        if self._overall:
            basis = helmert(contrasts.shape[1])
            gaps = (means[:, count : 2 * count] @ basis.T)[..., None]
            spreads = basis @ covariances @ basis.T + _LEAST_SPREAD * np.eye(len(basis))
            sums[..., EXTRA] = np.sqrt(np.maximum((gaps * np.linalg.solve(spreads, gaps)).sum(axis=-2), 0))
        return sums


class Adjusted(Difference):
    """Lin's estimate: regression on the centred covariates, with slopes of its own in each arm.

    The sixth number is 1 where the arms had to share a slope.
    """

    name, label = "adjusted", "Regression-adjusted (Lin)"
    summary = "The difference after regression on the covariates, redone for every draw. Often more precise."
    undefined_when = "the covariates told the arms apart exactly"
    tolerance = 1e-7
    # Where an arm cannot have a slope of its own, this faint penalty gives it the other arm's.
    _PENALTY = 1e-9
    _CELLS_AT_ONCE = 2**21

    def __init__(self, plan: Plan, response: Response) -> None:
        w, structure, bounds = plan.model.criterion.w, plan.model.structure, _stratum_bounds(plan, response)
        left, singular, _ = np.linalg.svd(centre_within(w[response.kept], bounds), False)
        basis = left[:, singular > 1e-8 * singular[0]]
        n, rank = basis.shape
        if rank + 1 >= float(min(structure.shares)) * n or 2 * rank + len(bounds) >= n:
            raise InputError(
                f"Regression on {rank:,} covariate directions in each arm needs more than the {n:,} "
                f"{structure.unit_word} with outcomes. Use the difference or the studentized statistic."
            )
        self._terms = np.vstack([np.full(n, n**-0.5), basis.T])
        super().__init__(plan, response)

    def _variances(self, plan: Plan) -> Floats:
        """HC2 for this very fit, in which the arms share a slope that one of them leaves open."""
        slopes, sizes = self._terms[1:].T, np.diff(self._bounds)
        both = np.column_stack([self._columns[:, 0], (plan.z[self._kept] * self._terms).T])
        both = centre_within(both, self._bounds)
        y, regressors = np.hsplit(both - slopes @ (slopes.T @ both), [1])
        gram = regressors.T @ regressors + np.diag([0] + [self._PENALTY] * slopes.shape[1])
        if gram[0, 0] < 1e-9:
            return np.full((1, 1), np.nan)
        solver = np.linalg.solve(gram, regressors.T)
        residuals, influence = (y - regressors @ (solver @ y))[:, 0], solver[0] * self._terms[0, 0]
        free = 1 - np.repeat(1 / sizes, sizes) - (slopes**2).sum(axis=1) - (regressors * solver.T).sum(axis=1)
        # A unit that alone fixes a slope has no residual, and adds nothing.
        return np.full((1, 1), ((influence * residuals)[free > 1e-6] ** 2 / free[free > 1e-6]).sum())

    def _fill(self, assignments: Arms, sums: Floats) -> None:
        residuals = self._columns - self._terms[1:].T @ (self._terms[1:] @ self._columns)
        step = max(1, self._CELLS_AT_ONCE // self._terms.size)
        for start in range(0, len(assignments), step):
            self._regress(assignments[start : start + step], residuals, sums[start : start + step])

    def _regress(self, assignments: Arms, residuals: Floats, sums: Floats) -> None:
        """Regress on z and z·X, with the strata and X partialled out of both sides."""
        terms, bounds = self._terms, self._bounds
        regressors = assignments[:, None, :] * terms
        products = regressors @ terms.T
        by_stratum = np.add.reduceat(regressors, bounds[:-1], axis=2) / np.sqrt(np.diff(bounds))
        explained = np.concatenate([by_stratum, products[:, :, 1:]], axis=2)
        gram = products - explained @ explained.mT
        undefined = gram[:, 0, 0] < 1e-9
        gram[undefined] = np.eye(len(terms))
        gram[:, 1:, 1:] += self._PENALTY * np.eye(len(terms) - 1)
        pivots = np.linalg.cholesky(gram).diagonal(axis1=1, axis2=2) ** 2
        sums[:, EXTRA] = pivots.min(axis=1) < 1e-6
        sums[:, [A, C]] = np.linalg.solve(gram, regressors @ residuals)[:, 0] * terms[0, 0]
        sums[undefined] = np.nan

    def notes(self, sums: Floats) -> Iterator[str]:
        drawn, real = int(np.nansum(sums[:, EXTRA])), self.observed[0, 0, EXTRA]
        if (drawn or real) and np.diff(self._bounds).max() <= 2:
            yield "Pairs cannot give each arm slopes of its own, so both arms share them. The test stays valid."
        elif drawn or real:
            yield (
                f"In {drawn:,} reference draws{' and the real assignment' if real else ''}, the data could not give "
                "each arm a slope of its own for every covariate, as when one arm lacks a rare category. Both arms "
                "then shared that slope. The test stays valid."
            )


STATISTICS = {statistic.name: statistic for statistic in (Difference, Studentized, Adjusted)}

"""The statistics of `randomization_test`. Each gives a draw's five sums (see `inversion`): NaN where undefined."""

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Arms, Floats, Mask
from ..design import Model, centre_within
from ..errors import InputError
from .least_squares import Q0, Q2, A, C
from .regression import Regression

SHARED_SLOPE = 5  # a sixth number for each draw


class Statistic(ABC):
    """Works on the units in `kept`; the others have no outcome."""

    label: str
    summary: str
    undefined_when: str
    tolerance = 1e-10  # for ties, in standard deviations of the outcome

    def __init__(self, model: Model, kept: Mask) -> None:
        self.kept = kept
        sizes = np.bincount(model.structure.stratum_of_unit[kept])
        self.bounds = np.concatenate([[0], np.cumsum(sizes[sizes > 0])]).astype(np.int64)

    def __call__(self, assignments: Arms, columns: Floats) -> Floats:
        """`columns` holds e and z, side by side, for the kept units."""
        sums = np.zeros((len(assignments), 6))
        sums[:, Q0] = 1.0
        self.fill(assignments, columns, sums)
        return sums

    def of_kept(self, assignments: Arms) -> Arms:
        return assignments if self.kept.all() else assignments.compress(self.kept, axis=1)

    @abstractmethod
    def fill(self, assignments: Arms, columns: Floats, sums: Floats) -> None: ...


class Difference(Statistic):
    """The coefficient of the assignment, with an intercept for each stratum."""

    label = "Difference in means"
    summary = "The treated mean less the control mean, compared within strata if there are any."
    undefined_when = "no treated and control units with outcomes could be compared"

    def fill(self, assignments: Arms, columns: Floats, sums: Floats) -> None:
        assignments, sizes = self.of_kept(assignments), np.diff(self.bounds)
        counts = np.add.reduceat(assignments, self.bounds[:-1], axis=1, dtype=np.int64)
        spread = (counts * (sizes - counts) / sizes).sum(axis=1, keepdims=True)
        sums[:, [A, C]] = assignments @ centre_within(columns, self.bounds) / np.where(spread > 0, spread, np.nan)


def two_arm_variances(regression: Regression, assignments: Arms, columns: Floats) -> Floats:
    """Q₀, Q₁ and Q₂ for each draw."""
    return regression(assignments, columns.T, np.array([[-1.0, 1.0]]), 1).sums[:, 0, 0, Q0:]


class Studentized(Difference):
    """The difference over its HC2 standard error: Neyman's without strata, and defined down to pairs."""

    label = "Studentized difference"
    summary = "The difference over its standard error. Safer when the arms' spreads differ."
    undefined_when = "an arm had too few outcomes for a standard error"
    tolerance = 1e-9

    def __init__(self, model: Model, kept: Mask) -> None:
        super().__init__(model, kept)
        self.regression = Regression(model, kept, adjust=False)

    def fill(self, assignments: Arms, columns: Floats, sums: Floats) -> None:
        super().fill(assignments, columns, sums)
        sums[:, Q0 : Q2 + 1] = two_arm_variances(self.regression, assignments, columns)


class Adjusted(Statistic):
    """Lin's estimate: regression on the centred covariates, with slopes of its own in each arm."""

    label = "Regression-adjusted (Lin)"
    summary = "The difference after regression on the covariates, redone for every draw. Often more precise."
    undefined_when = "the covariates told the arms apart exactly"
    tolerance = 1e-7
    # Where an arm cannot have a slope of its own, this faint penalty gives it the other arm's.
    _PENALTY = 1e-9
    _CELLS_AT_ONCE = 2**21

    def __init__(self, model: Model, kept: Mask) -> None:
        super().__init__(model, kept)
        left, singular, _ = np.linalg.svd(centre_within(model.criterion.w[kept], self.bounds), False)
        self.basis = left[:, singular > 1e-8 * singular[0]]
        (n, rank), structure = self.basis.shape, model.structure
        smaller_arm = float(min(structure.shares)) * n
        if rank + 1 >= smaller_arm or 2 * rank + len(self.bounds) >= n:
            raise InputError(
                f"Regression on {rank:,} covariate directions in each arm needs more than the {n:,} "
                f"{model.structure.unit_word} with outcomes. Use the difference or the studentized statistic."
            )
        self.terms = np.vstack([np.full(n, n**-0.5), self.basis.T])

    def fill(self, assignments: Arms, columns: Floats, sums: Floats) -> None:
        assignments, residuals = self.of_kept(assignments), centre_within(columns, self.bounds)
        residuals -= self.basis @ (self.basis.T @ residuals)
        step = max(1, self._CELLS_AT_ONCE // self.terms.size)
        for start in range(0, len(assignments), step):
            self._regress(assignments[start : start + step], residuals, sums[start : start + step])

    def _regress(self, assignments: Arms, residuals: Floats, sums: Floats) -> None:
        """Regress on z and z·X, with the strata and X partialled out of both sides."""
        regressors = assignments[:, None, :] * self.terms
        products = regressors @ self.terms.T
        by_stratum = np.add.reduceat(regressors, self.bounds[:-1], axis=2) / np.sqrt(np.diff(self.bounds))
        explained = np.concatenate([by_stratum, products[:, :, 1:]], axis=2)
        gram = products - explained @ explained.mT
        undefined = gram[:, 0, 0] < 1e-9
        gram[undefined] = np.eye(len(self.terms))
        gram[:, 1:, 1:] += self._PENALTY * np.eye(len(self.terms) - 1)
        pivots = np.linalg.cholesky(gram).diagonal(axis1=1, axis2=2) ** 2
        sums[:, SHARED_SLOPE] = pivots.min(axis=1) < 1e-6
        sums[:, [A, C]] = np.linalg.solve(gram, regressors @ residuals)[:, 0] * self.terms[0, 0]
        sums[undefined] = np.nan


STATISTICS: dict[str, type[Statistic]] = {"difference": Difference, "studentized": Studentized, "adjusted": Adjusted}

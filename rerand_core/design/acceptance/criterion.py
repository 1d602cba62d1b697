"""Reduce covariates, strata and a metric to one matrix W, with M(z) = ‖Wᵀz‖² for two arms."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ...arrays import Floats, Ints, Mask
from ...covariates import Covariates
from ...errors import TooFewUnits, quoted
from ...tables import counted
from ..units.structure import Structure
from .metrics import Mahalanobis, Metric

_CONSTANT = 1e-13  # a spread this small beside the column's size is rounding error
_NEGLIGIBLE = 1e-7  # a singular value this small beside the largest is collinearity


@dataclass(frozen=True, eq=False)
class Criterion:
    w: Floats
    variances: Floats  # of each column of Wᵀz by chance; times K − 1, they sum to the mean of M
    notes: tuple[str, ...]

    @property
    def rank(self) -> int:
        return len(self.variances)

    @property
    def top_variance(self) -> float:
        return float(self.variances.max()) if self.rank else 1.0


def centre_within(values: Floats, bounds: Ints) -> Floats:
    """Subtract each stratum's mean from its rows."""
    sizes = np.diff(bounds)
    means = (np.add.reduceat(values, bounds[:-1]).T / sizes).T
    return values - (means if len(sizes) == 1 else np.repeat(means, sizes, axis=0))


def unit_spreads(structure: Structure) -> Floats:
    """With each centred row times its spread, the Gram matrix is Cov(X̃ᵀz) under complete randomization.

    With more arms it is their weighted mean, for one of the K − 1 contrasts.
    """
    sizes, column = structure.sizes, structure.sizes[:, None]
    floors, rests = np.divmod(structure.quotas, structure.n_units)
    up = rests / structure.n_units
    products = (1 - up) * floors * (column - floors) + up * (floors + 1) * (column - floors - 1)
    if structure.in_waves:
        products = column**2 * structure.shares * (1 - structure.shares)
    # Two arms have the same product, and their seeds rest on its last digit.
    product = products[:, 1] if structure.n_arms == 2 else products @ structure.weights / (structure.n_arms - 1)
    per_stratum = np.sqrt(product / (sizes * np.maximum(sizes - 1, 1)))
    return np.where(sizes > 1, per_stratum, 1.0)[structure.stratum_of_unit]


def _counted_columns(covariates: Covariates, metric: Metric) -> Mask:
    """Mahalanobis needs no implied level. Other metrics treat all levels alike, but two levels are one fact."""
    if isinstance(metric, Mahalanobis):
        return ~covariates.implied
    levels = Counter(covariates.sources)
    return ~covariates.implied | np.array([levels[source] > 2 for source in covariates.sources], bool)


def _redundant(directions: Floats) -> Ints:
    """Columns that the others determine, given the row space; the last of each related group."""
    null = scipy.linalg.null_space(directions).T
    length = np.linalg.norm(null, axis=0)
    preference = np.where(length > 1e-5, np.linspace(1, 1.001, len(length)) / np.maximum(length, 1e-5), 0)
    return np.sort(scipy.linalg.qr(null * preference, mode="r", pivoting=True)[1][: len(null)])


def _too_many(rank: int, structure: Structure) -> TooFewUnits:
    strata = f" in {len(structure.sizes):,} strata" if len(structure.sizes) > 1 else ""
    return TooFewUnits(
        f"With {counted(rank, 'independent covariate direction')} and {structure.n_units:,} "
        f"{structure.unit_word}{strata}, every assignment has the same distance, so there is nothing to choose "
        "between. Balance fewer covariates, or use the ridge metric, the weighted Euclidean metric or fewer "
        "principal components."
    )


def build_criterion(covariates: Covariates, structure: Structure, metric: Metric) -> Criterion:
    """`covariates` holds one row a unit, in the structure's order."""
    names, notes, n = np.array(covariates.names, object), [], structure.n_units
    weights = metric.column_weights(covariates.names, covariates.sources)
    used = _counted_columns(covariates, metric) & (weights > 0)
    if not isinstance(metric, Mahalanobis):
        for column in np.flatnonzero(covariates.implied & ~used):
            twin = np.array(covariates.sources) == covariates.sources[column]
            weights[twin] = weights[twin].max()
    x, names, weights = covariates.matrix[:, used], names[used], weights[used]

    # A power of two rescales exactly, and keeps squares of huge or tiny values in range.
    x = np.ldexp(x, -np.frexp(np.abs(x).max(axis=0))[1])
    # The second pass removes the rounding error of the first, which matters for a column near 1e9.
    x = centre_within(centre_within(x, structure.bounds), structure.bounds)
    varies = np.abs(x).max(axis=0) > _CONSTANT
    if not varies.all():
        where = " within strata" if len(structure.sizes) > 1 else ""
        notes.append(f"Constant{where}, so left out of the distance: {quoted(names[~varies], most=12)}.")
        x, names, weights = x[:, varies], names[varies], weights[varies]
    if not varies.any():
        return Criterion(np.zeros((n, 1)), np.zeros(0), tuple(notes))

    spreads = unit_spreads(structure)[:, None]
    x *= spreads
    factors = np.sqrt(weights) / np.linalg.norm(x, axis=0)
    x *= factors
    left, singular, right = np.linalg.svd(x, full_matrices=False)
    # Each cell of the input carries rounding error of its own, which is no direction either.
    noise = np.linalg.norm(right * factors, axis=1) * np.linalg.norm(spreads) * np.finfo(float).eps
    real = singular > np.maximum(_NEGLIGIBLE * singular[0], 2 * noise)
    rank, freedom = int(real.sum()), n - len(structure.sizes)
    if isinstance(metric, Mahalanobis) and rank < min(len(names), freedom):
        repeated = quoted(names[_redundant(right[real])], most=12)
        notes.append(f"Determined by other covariates, so adding nothing to the distance: {repeated}.")

    variances = metric.variances(singular[real] ** 2, 2 * float(np.mean(1 / structure.shares)) / n)
    if metric.chi_squared and len(variances) >= freedom and not structure.in_waves:
        raise _too_many(len(variances), structure)
    if len(variances) < rank:
        notes.append(f"The distance uses the first {len(variances):,} of {rank:,} principal components.")
    w = left[:, np.flatnonzero(real)[: len(variances)]] * np.sqrt(variances) / spreads
    return Criterion(np.ascontiguousarray(w), variances, tuple(notes))

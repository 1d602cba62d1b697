"""One weighted regression for each draw: an intercept for each stratum, and a mean and slopes for each arm.

A draw's units are sorted by arm and multiplied by the roots of their weights. An orthonormal basis of the model
then gives all that HC2 needs: residuals, leverages, and each unit's influence on each arm's mean.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Arms, Floats, Ints, Mask
from ...runtime import kernel, subroutine
from ...runtime.blas import invert_root
from .products import Index, add_combinations, add_inner_products

A, C, Q0, Q1, Q2 = range(5)  # the places of a draw's five sums, which inference/intervals.py defines

# Where the data leave a slope open, as with a category that one arm lacks, this faint penalty sets it to 0.
_RIDGE = 1e-9
_LEAST_PIVOT = 1e-11


class Units(NamedTuple):
    terms: Floats  # (1 + r) × units: a constant, then the covariates
    gram: Floats  # of the terms, weighted by the sizes
    sizes: Floats
    strata: Ints
    n_strata: int
    n_arms: int
    strata_by_size: bool  # give each arm the same weight in a stratum


class Work(NamedTuple):
    """Room for one draw at a time. Afterwards it holds the last draw's, with the units sorted by arm."""

    residuals: Floats  # columns × units, times the roots of the weights
    influence: Floats  # arms × units, times HC2's factor
    leverage: Floats  # in the end, that factor


class _Draw(NamedTuple):
    starts: Ints  # where each arm's units begin
    strata: Ints
    roots: Floats
    terms: Floats
    columns: Floats  # columns × units; the fit turns them into residuals
    influence: Floats  # arms × units
    leverage: Floats
    means: Floats  # columns × arms


@subroutine
def unit_weights(units: Units, z: Arms) -> Floats:
    """What each unit counts for under this assignment."""
    sizes, strata = units.sizes, units.strata
    if not units.strata_by_size:
        return sizes
    held, totals, weights = np.zeros((units.n_strata, units.n_arms)), np.zeros(units.n_strata), np.empty(len(z))
    for i in range(len(z)):
        held[strata[i], z[i]] += sizes[i]
        totals[strata[i]] += sizes[i]
    for i in range(len(z)):
        weights[i] = sizes[i] * totals[strata[i]] / held[strata[i], z[i]]
    return weights


@subroutine
def _sort(units: Units, columns: Floats, z: Arms, draw: _Draw) -> bool:
    """False if an arm is empty."""
    n, arms, terms = len(z), units.n_arms, units.terms
    starts, sorted_strata, roots, sorted_terms, sorted_columns = draw[:5]
    order, place = np.empty(n + 1, np.uint64), 0
    for arm in range(arms):
        starts[arm] = place
        for i in range(n):
            order[place] = i
            place += z[i] == arm
        if place == starts[arm]:
            return False
    starts[arms] = n
    weights = unit_weights(units, z)
    for i in range(n):
        sorted_strata[i], roots[i] = units.strata[order[i]], np.sqrt(weights[order[i]])
    for j in range(len(terms)):
        for i in range(n):
            sorted_terms[j, i] = roots[i] * terms[j, order[i]]
    for j in range(len(columns)):
        for i in range(n):
            sorted_columns[j, i] = roots[i] * columns[j, order[i]]
    return True


@subroutine
def _arm_grams(units: Units, draw: _Draw) -> Floats:
    """With fixed weights the arms' matrices have a known sum, so the largest arm's comes free."""
    starts, total, arms, q, largest = draw.starts, units.gram, units.n_arms, len(units.gram), 0
    for arm in range(arms):
        if starts[arm + 1] - starts[arm] > starts[largest + 1] - starts[largest]:
            largest = arm
    grams = np.zeros((arms, q, q))
    for arm in range(arms):
        if units.strata_by_size or arm != largest:
            add_inner_products(grams[arm], draw.terms, draw.terms, starts[arm], starts[arm + 1], np.bool_(True))
    if not units.strata_by_size:
        for i in range(q):
            for j in range(i, q):
                rest = total[i, j]
                for arm in range(arms):
                    rest -= grams[arm, i, j]
                grams[largest, i, j] = rest
    for arm in range(arms):
        for j in range(1, q):
            grams[arm, j, j] += _RIDGE
    return grams


@subroutine
def _transposed(upper: Floats, first_row: Index, rows: int) -> Floats:
    """These rows of an upper triangle, as columns. Whatever lies below the triangle is ignored."""
    columns = np.zeros((len(upper), rows))
    for i in range(rows):
        for j in range(first_row + i, len(upper)):
            columns[j, i] = upper[first_row + i, j]
    return columns


@subroutine
def _project(draw: _Draw, basis: Floats, means: Floats, first_arm: Index) -> None:
    """Fit the arms from `first_arm` on. Each row of `means` holds one's mean in terms of the basis."""
    end_arm, columns, leverage = first_arm + len(means), draw.columns, draw.leverage
    first, end, coordinates = draw.starts[first_arm], draw.starts[end_arm], np.zeros((len(columns), len(basis)))
    add_inner_products(coordinates, columns, basis, first, end, np.bool_(False))
    for column in range(len(columns)):
        for j in range(len(basis)):
            for arm in range(len(means)):
                draw.means[column, first_arm + arm] += coordinates[column, j] * means[arm, j]
            coordinates[column, j] *= -1
    add_combinations(columns, coordinates, basis, first, end)
    add_combinations(draw.influence[first_arm:end_arm], means, basis, first, end)
    for j in range(len(basis)):
        for i in range(np.uint64(first), np.uint64(end)):
            leverage[i] += basis[j, i] * basis[j, i]


@subroutine
def _fit_apart(draw: _Draw, grams: Floats, basis: Floats) -> bool:
    """Without strata, each arm is a regression of its own. False if one cannot be solved."""
    basis.fill(0.0)
    for arm in range(len(grams)):
        root = grams[arm]
        if not invert_root(root, _LEAST_PIVOT):
            return False
        add_combinations(
            basis, _transposed(root, np.int64(0), len(root)), draw.terms, draw.starts[arm], draw.starts[arm + 1]
        )
        _project(draw, basis, root[:1], arm)
    return True


@subroutine
def _fit_in_strata(units: Units, draw: _Draw, grams: Floats, basis: Floats) -> bool:
    """One basis serves all the arms. False if the strata leave two arms with nothing to link them."""
    starts, strata, roots, terms, columns = draw[:5]
    (q, n), arms, leverage = terms.shape, units.n_arms, draw.leverage
    totals, shares = np.zeros(units.n_strata), np.empty(n)
    for i in range(n):
        totals[strata[i]] += roots[i] * roots[i]
    for i in range(n):
        leverage[i] = roots[i] * roots[i] / totals[strata[i]]
        shares[i] = np.sqrt(leverage[i])  # of unit length within each stratum

    zero, size = np.int64(0), arms * q
    root, between = np.zeros((size, size)), np.zeros((size, units.n_strata))
    for arm in range(arms):
        for i in range(starts[arm], starts[arm + 1]):
            for j in range(q):
                between[arm * q + j, strata[i]] += shares[i] * terms[j, i]
    add_inner_products(root, between, between, zero, units.n_strata, np.bool_(True))
    for i in range(size):
        for j in range(i, size):
            root[i, j] = (grams[i // q, i % q, j % q] if i // q == j // q else 0.0) - root[i, j]
    for arm in range(arms):
        # Only the differences of the arms' means are determined. This fixes their sum.
        for other in range(arm, arms):
            root[arm * q, other * q] += 1.0
    if not invert_root(root, _LEAST_PIVOT):
        return False

    centres, means = np.zeros((size, units.n_strata)), np.zeros((arms, size))
    add_combinations(centres, _transposed(root, zero, size), between, zero, units.n_strata)
    for j in range(size):
        for i in range(n):
            basis[j, i] = -shares[i] * centres[j, np.uint64(strata[i])]
    for arm in range(arms):
        add_combinations(basis, _transposed(root, arm * q, q), terms, starts[arm], starts[arm + 1])
        for j in range(arm * q, size):
            means[arm, j] = root[arm * q, j]
    for j in range(len(columns)):
        totals.fill(0.0)
        for i in range(n):
            totals[strata[i]] += shares[i] * columns[j, i]
        for i in range(n):
            columns[j, i] -= shares[i] * totals[strata[i]]
    _project(draw, basis, means, zero)
    return True


@subroutine
def _inflate(influence: Floats, leverage: Floats, adjusted: bool) -> bool:
    """Scale the influences as HC2 does. False if a mean rests on a unit that it fits exactly."""
    least, unknown = 1e-6 if adjusted else 1e-10, 0
    for i in range(len(leverage)):
        # A unit that alone fixes a slope has no residual, and adds nothing.
        leverage[i] = (leverage[i] < 1 - least) / np.sqrt(max(1 - leverage[i], least))
    for arm in range(len(influence)):
        for i in range(len(leverage)):
            unknown += (leverage[i] == 0) & (abs(influence[arm, i]) > 1e-9)
            influence[arm, i] *= leverage[i]
    return adjusted or unknown == 0


@subroutine
def _contrast_variances(influence: Floats, residuals: Floats, contrasts: Floats, sums: Floats) -> None:
    """The first residuals are the outcomes', and the last are the contrasts'."""
    n = influence.shape[1]
    for c in range(len(contrasts)):
        weights, shift = np.zeros(n), residuals[len(residuals) - len(contrasts) + c]
        for arm in range(len(influence)):
            part = contrasts[c, arm]
            for i in range(n if part else 0):
                weights[i] += part * influence[arm, i]
        for outcome in range(len(sums)):
            q0 = q1 = q2 = 0.0
            for i in range(n):
                first, second = weights[i] * residuals[outcome, i], weights[i] * shift[i]
                q0 += first * first
                q1 += first * second
                q2 += second * second
            sums[outcome, c, Q0], sums[outcome, c, Q1], sums[outcome, c, Q2] = q0, q1, q2


@subroutine
def _covariances(influence: Floats, residuals: Floats, covariances: Floats) -> None:
    for outcome in range(len(covariances)):
        for arm in range(len(influence)):
            for other in range(arm + 1):
                total = 0.0
                for i in range(influence.shape[1]):
                    total += influence[arm, i] * influence[other, i] * residuals[outcome, i] * residuals[outcome, i]
                covariances[outcome, arm, other] = covariances[outcome, other, arm] = total


@kernel
def fit_draws(
    units: Units,
    columns: Floats,
    contrasts: Floats,
    assignments: Arms,
    work: Work,
    means: Floats,
    sums: Floats,
    covariances: Floats,
    fitted: Mask,
) -> None:
    """Fill in each draw's results, which start at zero, and mark the draws that could be fitted.

    The rows of `columns` are the outcomes for `sums`, then those for `covariances`, then one for each contrast.
    """
    (q, n), arms, stratified = units.terms.shape, units.n_arms, units.n_strata > 1
    starts, strata, roots, terms = np.empty(arms + 1, np.int64), np.empty(n, np.int64), np.empty(n), np.empty((q, n))
    residuals, basis = work.residuals, np.empty((arms * q if stratified else q, n))
    for b in range(len(assignments)):
        draw = _Draw(starts, strata, roots, terms, residuals, work.influence, work.leverage, means[b])
        draw.influence.fill(0.0)
        draw.leverage.fill(0.0)
        if not _sort(units, columns, assignments[b], draw):
            continue
        grams = _arm_grams(units, draw)
        solved = _fit_in_strata(units, draw, grams, basis) if stratified else _fit_apart(draw, grams, basis)
        if solved and _inflate(draw.influence, draw.leverage, q > 1):
            _contrast_variances(draw.influence, residuals, contrasts, sums[b])
            _covariances(draw.influence, residuals[sums.shape[1] :], covariances[b])
            fitted[b] = True

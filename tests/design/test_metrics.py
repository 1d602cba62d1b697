"""Ridge, principal components and weighted Euclidean."""

import numpy as np
import pytest
from scipy.stats import chi2

import rerand_core as rc
from tests.helpers import every_method, normal

X = normal(40, 6) @ normal(6, 6, seed=1)
Z = (np.arange(40) < 15) * 1
STANDARD = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
GAP = STANDARD[Z == 1].mean(axis=0) - STANDARD[Z == 0].mean(axis=0)
COVARIANCE = np.cov(STANDARD.T) * (1 / 15 + 1 / 25)


def design_with(metric):
    return rc.Design(X, n_treated=15, metric=metric)


@pytest.mark.parametrize("penalty", [0.3, None])
def test_ridge_is_its_closed_form(penalty):
    added = np.trace(COVARIANCE) / 6 if penalty is None else penalty
    expected = GAP @ np.linalg.solve(COVARIANCE + added * np.eye(6), GAP)
    assert design_with(rc.Ridge(penalty=penalty)).distance(Z) == pytest.approx(expected)


def test_principal_components_are_their_closed_form():
    values, vectors = np.linalg.eigh(COVARIANCE)
    design = design_with(rc.PrincipalComponents(components=2))
    assert design.distance(Z) == pytest.approx(((GAP @ vectors[:, -2:]) ** 2 / values[-2:]).sum())
    assert design.threshold == pytest.approx(chi2.ppf(0.01, 2))
    needed = np.argmax(np.cumsum(values[::-1]) >= 0.95 * values.sum()) + 1
    assert design_with(rc.PrincipalComponents()).rank == needed < 6


def test_weighted_euclidean_is_its_closed_form():
    expected = GAP**2 @ [4, 1, 0, 1, 1, 1] / (1 / 15 + 1 / 25)
    assert design_with(rc.WeightedEuclidean({"x1": 4, "x3": 0})).distance(Z) == pytest.approx(expected)


@every_method
@pytest.mark.parametrize("metric", [rc.Ridge(), rc.PrincipalComponents(), rc.WeightedEuclidean()], ids=repr)
def test_more_covariates_than_units(method, metric):
    x = normal(40, 200)
    design = rc.Design(x, metric=metric, method=method, acceptance=0.05)
    allocation = design.draw(seed=1)
    assert allocation.assignment.sum() == 20
    assert not method.balances or design.distance(allocation.assignment) <= design.threshold
    assert 0 < rc.randomization_test(design, allocation.assignment, x[:, 0], draws=19, seed=1).p_value <= 1


@pytest.mark.slow
def test_raising_a_weight_lowers_that_imbalance():
    x, spreads = normal(100, 6), []
    for weight in (0, 1, 5, 25):
        pool = rc.Design(x, metric=rc.WeightedEuclidean({"x2": weight})).sample(2_000, seed=1)
        spreads.append(np.std((2 * pool.assignments - 1) @ x[:, 1]))
    assert (np.array(spreads[1:]) < 0.75 * np.array(spreads[:-1])).all()

"""The two gradient methods."""

from itertools import islice, pairwise

import numpy as np
import pytest
from scipy.special import expit

import rerand_core as rc
from rerand_core.samplers.langevin import relax
from rerand_core.samplers.projection import project
from tests.helpers import normal, nsw_design


def soft_distance(x, theta, cut, temperature, treated):
    """The paper's definition, from soft means and the inverse covariance."""
    soft = expit((theta - cut) / temperature)
    gap = soft @ x / soft.sum() - (1 - soft) @ x / (1 - soft).sum()
    return gap @ np.linalg.solve(np.cov(x.T) * (1 / treated + 1 / (len(x) - treated)), gap)


@pytest.mark.parametrize(("treated", "temperature"), [(15, 0.5), (15, 0.1), (8, 0.5), (22, 3.0)])
def test_the_gradient_matches_finite_differences(treated, temperature):
    x, theta = np.exp(normal(30, 4)), normal(30, 1, seed=1)[:, 0]
    cut = 0 if treated == 15 else np.sort(theta)[-treated - 1 : -treated + 1].mean()
    z = (theta >= np.sort(theta)[-treated]).astype(np.int8)
    soft, distance, gradient = relax(rc.Design(x, n_treated=treated).model.problem, theta, z, temperature)

    def at(scores):
        return soft_distance(x, scores, cut, temperature, treated)

    assert soft == pytest.approx(expit((theta - cut) / temperature), abs=1e-12)
    assert distance == pytest.approx(at(theta))
    numeric = [(at(theta + step) - at(theta - step)) / 2e-6 for step in 1e-6 * np.eye(30)]
    assert gradient == pytest.approx(numeric, abs=1e-6)


def test_a_step_is_the_gradient_plus_noise_of_the_stated_size():
    method = rc.LangevinGradient(temperature=0.3, learning_rate=2)
    design = rc.Design(normal(400, 40), method=method, threshold=1e-9)
    kicks, gradients = [], []
    for before, after in pairwise(islice(design.watch(seed=1), 40)):
        gradient = relax(design.model.problem, before.scores, before.assignment.astype(np.int8), 0.3).gradient
        gradients.extend(gradient)
        kicks.extend(after.scores - before.scores + 2 * gradient)
    assert np.std(kicks) == pytest.approx((2 * 2 * 0.3) ** 0.5, rel=0.02)
    assert abs(np.corrcoef(kicks, gradients)[0, 1]) < 0.03


@pytest.mark.slow
def test_the_projection_keeps_arm_sizes_under_tied_and_huge_scores():
    scores, z = np.array([1.0, 1, 1, 0, 1e200, -1e200, 3e150, 5]), np.empty(8, np.int8)
    project(scores, np.array([0, 4, 8]), np.array([2, 2]), z)
    assert z.tolist() == [1, 1, 0, 0, 1, 0, 1, 0]


@pytest.mark.parametrize("n", [2, 7, 500])
def test_the_projection_treats_the_highest_scores_however_they_are_spread(n):
    rng, z = np.random.default_rng(n), np.empty(n, np.int8)
    for _ in range(300):
        scores = rng.normal(size=n) ** rng.choice([1, 2, 9]) * 10.0 ** rng.integers(-30, 30) + rng.choice([0, 5, -1e6])
        treated = rng.integers(n + 1)
        project(scores, np.array([0, n]), np.array([treated]), z)
        assert set(np.flatnonzero(z)) == set(np.argsort(-scores, kind="stable")[:treated])


def test_the_sigmoid_is_right_to_thirteen_digits_far_into_its_tail():
    theta = np.linspace(-39, 39, 20_000)
    soft = relax(rc.Design(normal(20_000, 1)).model.problem, theta, (theta > 0).astype(np.int8), 1.0).soft
    assert soft == pytest.approx(expit(theta), rel=1e-13, abs=0)


def test_lgr_finishes_every_draw_with_unequal_arms():
    method = rc.LangevinGradient(max_iterations=1_000)
    pool = rc.Design(normal(500, 50), n_treated=100, acceptance=1e-6, method=method).sample(500, seed=1)
    assert np.median(pool.iterations) < 25


def test_a_stalled_chain_restarts():
    design = rc.Design(normal(100, 5), method=rc.LangevinGradient(restart_after=50), threshold=1e-9)
    spreads = [step.scores.std() for step in islice(design.watch(seed=1), 51)]
    assert spreads[49] > 4 and spreads[50] == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("value", [1e-9, 1e6])
@pytest.mark.parametrize("name", ["temperature", "learning_rate"])
def test_extreme_tuning_keeps_the_arm_sizes(name, value):
    design = rc.Design(normal(30, 3), n_treated=11, method=rc.LangevinGradient(**{name: value}), threshold=1e-9)
    assert {int(step.assignment.sum()) for step in islice(design.watch(seed=1), 200)} == {11}


@pytest.mark.parametrize(
    ("treated", "d", "acceptance", "most"),
    [
        (250, 10, 1e-2, 4.5),
        (250, 10, 1e-6, 12),
        (250, 50, 1e-12, 9),
        (250, 50, 1e-20, 18),
        (250, 250, 1e-50, 43),
        (50, 50, 1e-3, 4.5),
        (185, "NSW", 1e-5, 12),
    ],
)
def test_adaptive_langevin_needs_few_iterations(treated, d, acceptance, most):
    options = {"method": rc.AdaptiveLangevin(max_iterations=1_000), "acceptance": acceptance}
    design = nsw_design(**options) if d == "NSW" else rc.Design(normal(500, d), n_treated=treated, **options)
    assert np.median(design.sample(200, seed=1).iterations) <= most


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("n", "d", "acceptance"), [(30, 5, 1e-2), (500, 10, 1e-9)])
def test_adaptive_langevin_finishes_on_few_skewed_covariates_where_brain_does(n, d, acceptance, seed):
    x = np.exp(normal(n, d, seed))
    for method in (rc.Brain(), rc.AdaptiveLangevin(max_iterations=1_000)):
        design = rc.Design(x, method=method, acceptance=acceptance)
        assert design.sample(200, seed=1).distances.max() <= design.threshold

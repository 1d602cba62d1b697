"""Slots give everyone exactly the ratio's chance, where balancing the arms themselves does not."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import rerand_core as rc
from rerand_core.design import all_assignments, count_acceptable, replay, variance_kept
from rerand_core.errors import ExactChancesUnavailable
from rerand_core.reports import UNEQUAL_ARMS, design_cautions, methods_paragraph
from tests.helpers import every_method, in_waves, normal, nsw, people

pytestmark = pytest.mark.filterwarnings("ignore:The uniform walk kept")
ONE_TO_TWO = {"Control": 1, "New": 2}


def skewed(n, d, seed=0):
    return np.exp(normal(n, d, seed))


def whole_trials(design, draws):
    return np.concatenate(list(replay(design.model, np.asarray, draws, 1).blocks))[
        :, design.model.structure.unit_of_row
    ]


def holds_the_ratio(assignments, shares):
    counts = np.array([(assignments == arm).sum(axis=0) for arm in range(len(shares))])
    low, high = binom.interval(1 - 0.001 / counts.size, len(assignments), np.array(shares)[:, None])
    return bool(((low <= counts) & (counts <= high)).all())


@pytest.mark.parametrize("n", [9, 10])
def test_every_chance_is_exactly_the_ratio_in_an_enumerated_case(n):
    def acceptable(exact):
        options = {"arms": ONE_TO_TWO, "method": rc.RejectionSampling(), "acceptance": 0.2}
        model = rc.Design(skewed(n, 2), exact_chances=exact, **options).model
        return np.concatenate(
            [block[distances <= model.problem.limit] for block, distances in all_assignments(model.problem)]
        )

    slots = acceptable(True)
    control = np.array([np.array(arms)[slots] == 0 for arms in permutations([0, 1, 1])])
    assert (3 * control.sum(axis=(0, 1)) == 6 * len(slots)).all()
    assert np.ptp((acceptable(False) == 0).mean(axis=0)) > 0.2


@pytest.mark.slow
@every_method
@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({}, [31]),
        ({"arms": {"a": 2, "b": 1, "c": 1}, "strata": "site"}, [41]),
        ({"clusters": "village", "metric": rc.Ridge()}, [60]),
        ({"metric": rc.WeightedEuclidean({"x1": 3}), "strata": "site"}, [20, 1, 2, 16]),
    ],
)
def test_exact_chances_with_every_method(method, options, sizes, tmp_path):
    rng, n = np.random.default_rng(0), sum(sizes)
    frame = people(n, 2, site=rng.integers(3, size=n), village=rng.integers(28, size=n)).assign(x1=skewed(n, 1))
    options = {"covariates": ["x1", "x2"], "arms": ONE_TO_TWO, "acceptance": 0.3, "method": method} | options
    allocation = in_waves(frame, sizes, exact_chances=True, **options)
    design = allocation.design
    assert (allocation.slot_arms[allocation.slots] == allocation.assignment).all()
    assert allocation.distance == pytest.approx(design.distance(allocation.assignment))
    assert holds_the_ratio(whole_trials(design, 400), design.model.structure.shares)
    if len(sizes) == 1 and method.balances:
        assert design.sample(50, seed=1).distances.max() <= design.threshold
    rc.save_record(allocation, tmp_path / "record.json")
    assert (rc.load_record(tmp_path / "record.json").slots == allocation.slots).all()
    result = rc.analyse(design, allocation.assignment, frame["x2"] ** 2 + 9 * allocation.assignment, draws=39)
    assert result.effects["p_value"].max() <= 0.05 and not any("ratios of their own" in note for note in result.notes)


@pytest.mark.slow
def test_skewed_covariates_at_one_to_three_leave_no_bias():
    x, draws = skewed(100, 5), 300

    def studied(exact, draws):
        pool = rc.Design(x, arms={"Control": 1, "New": 3}, exact_chances=exact).sample(draws, seed=1)
        z, outcomes = pool.assignments, np.column_stack([np.log(x).sum(axis=1), np.square(x).sum(axis=1)])
        gaps = z @ outcomes / 75 - (1 - z) @ outcomes / 25
        return holds_the_ratio(z, [0.25, 0.75]), np.abs(gaps.mean(axis=0) / gaps.std(axis=0)), pool.distances.mean()

    fair, bias, distance = studied(True, draws)
    assert fair and bias.max() < 3 / np.sqrt(draws) and distance < 1.2 * 0.40
    fair, bias, _ = studied(False, 1_000)
    assert not fair and bias.max() > 0.25


@pytest.mark.slow
def test_nsw_at_one_to_two_in_waves_leaves_no_bias():
    frame, options = nsw()[:199], {"covariates": ["age", "educ", "re74", "re75"], "arms": ONE_TO_TWO}
    design = in_waves(frame, [39, *[20] * 8], exact_chances=True, **options).design
    z, outcome = whole_trials(design, 300), frame["re75"].to_numpy() ** 2
    gaps = z @ outcome / z.sum(axis=1) - (1 - z) @ outcome / (1 - z).sum(axis=1)
    assert holds_the_ratio(z, [1 / 3, 2 / 3]) and abs(gaps.mean()) < 3 * gaps.std() / np.sqrt(len(z))
    assert design.model.distances(z[:, design.model.structure.first_row]).mean() < 1.2 * 0.19
    assert not holds_the_ratio(whole_trials(in_waves(frame, [39, *[20] * 8], **options).design, 300), [1 / 3, 2 / 3])


def test_the_slots_keep_the_variance_that_the_arms_would():
    plain, exact = (rc.Design(normal(300, 5), arms=ONE_TO_TWO, exact_chances=flag) for flag in (False, True))
    assert variance_kept(10, exact.threshold) == pytest.approx(variance_kept(5, plain.threshold))
    assert rc.Design(normal(300, 5), arms=ONE_TO_TWO, exact_chances=True, threshold=2).threshold == 2


@pytest.mark.parametrize(("arms", "sizes"), [(2, [41]), ({"a": 2, "b": 2, "c": 2}, [30, 1, 20])])
def test_equal_arms_are_drawn_as_without(arms, sizes):
    plain, exact = (in_waves(people(sum(sizes)), sizes, arms=arms, exact_chances=flag) for flag in (False, True))
    assert (plain.assignment == exact.assignment).all() and exact.slots is None


def test_discrete_covariates_loosen_the_threshold_to_what_can_be_reached():
    frame = pd.DataFrame({name: np.arange(40) % step == 0 for name, step in zip("abc", (3, 7, 8), strict=True)})
    design = rc.Design(frame, arms={"Control": 1, "New": 3}, exact_chances=True)
    allocation = design.draw(seed=1)
    assert any("loosened" in note for note in design.notes) and "loosened" in methods_paragraph(allocation)
    assert design.sample(200, seed=1).distances.max() <= design.threshold


@pytest.mark.parametrize(
    ("options", "n", "nearest"),
    [
        ({"arms": {"a": 0.333, "b": 0.667}}, 60, (1, 2)),
        ({"n_treated": 185}, 445, (7, 5)),
        ({"arms": {"a": 5, "b": 6}}, 8, (3, 4)),
    ],
)
def test_a_ratio_that_needs_too_many_slots_is_offered_the_nearest(options, n, nearest):
    with pytest.raises(ExactChancesUnavailable, match="nearest ratio that fits, {}:{}".format(*nearest)) as refusal:
        rc.Design(normal(n, 2), exact_chances=True, **options)
    assert refusal.value.ratio == nearest


def test_a_method_that_is_too_slow_is_told_of_one_that_is_not():
    options = {"arms": {"a": 1, "b": 3}, "exact_chances": True}
    with pytest.raises(ExactChancesUnavailable, match=r"too slow.*BRAIN") as refusal:
        rc.Design(normal(100, 5), method=rc.RejectionSampling(), **options)
    design = rc.Design(normal(100, 5), method=refusal.value.method, **options)
    assert design.draw(seed=1).distance <= design.threshold
    with pytest.raises(ExactChancesUnavailable):
        design.with_method(rc.RejectionSampling()).draw(seed=1)


def test_only_unequal_arms_without_exact_chances_are_warned_about():
    cases = [{"arms": ONE_TO_TWO}, {"arms": ONE_TO_TWO, "exact_chances": True}, {"more_to_come": True}, {}]
    assert [UNEQUAL_ARMS in design_cautions(rc.Design(normal(31, 2), **case)) for case in cases] == [1, 0, 0, 0]


def test_slots_without_a_threshold_leave_every_assignment():
    design = rc.Design(skewed(6, 1), arms=ONE_TO_TWO, exact_chances=True, method=rc.CompleteRandomization())
    assert count_acceptable(design.model, 2, 0).smallest_p == pytest.approx(1 / 15)

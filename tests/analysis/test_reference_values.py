"""Figures computed elsewhere: NSW with R's coin and estimatr, power with R's rerandPower."""

import numpy as np
import pytest

import rerand_core as rc
from tests.helpers import normal, nsw, nsw_design

COMPLETE = rc.CompleteRandomization()
# Extra hours of sleep under two drugs (Student, 1908), taken as two groups of ten.
SLEEP = [*(0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0), *(1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4)]
# Dried weights of plants (Dobson, 1983), as R's PlantGrowth.
PLANTS = {
    "ctrl": [4.17, 5.58, 5.18, 6.11, 4.5, 4.61, 5.17, 4.53, 5.33, 5.14],
    "trt1": [4.81, 4.17, 4.41, 3.59, 5.87, 3.83, 6.03, 4.89, 4.32, 4.69],
    "trt2": [6.31, 5.12, 5.54, 5.5, 5.37, 5.29, 4.92, 6.15, 5.8, 5.26],
}
# Guinea pigs' odontoblasts (Crampton, 1947; Bliss, 1952), as R's ToothGrowth: OJ then VC, at doses 0.5 and 2.
TEETH = [
    [15.2, 21.5, 17.6, 9.7, 14.5, 10.0, 8.2, 9.4, 16.5, 9.7],
    [25.5, 26.4, 22.4, 24.5, 24.8, 30.9, 26.4, 27.3, 29.4, 23.0],
    [4.2, 11.5, 7.3, 5.8, 6.4, 10.0, 11.2, 11.2, 5.2, 7.0],
    [23.6, 18.5, 33.9, 25.5, 26.4, 32.5, 26.7, 21.5, 23.3, 29.5],
]


def nsw_test(**options):
    frame = nsw()
    return rc.randomization_test(nsw_design(method=COMPLETE), frame["treat"], frame["re78"], seed=1, **options)


def test_nsw_balance():
    table = rc.balance_table(nsw_design(), nsw()["treat"])
    assert table.loc[["age", "nodegree", "re75"], "smd"].tolist() == pytest.approx(
        [0.107277, -0.303986, 0.083863], abs=1e-6
    )
    assert table.loc[["age", "educ"], "variance_ratio"].tolist() == pytest.approx([1.027755, 1.551284], abs=1e-6)


@pytest.mark.slow
def test_nsw_difference_standard_error_and_p_value():
    result = nsw_test(draws=199_999)
    assert (result.estimate, result.standard_error) == pytest.approx((1794.3424, 670.9965), abs=1e-4)
    assert result.p_value == pytest.approx(0.0043, abs=0.0005)
    assert result.monte_carlo_error == pytest.approx(0.00015, rel=0.1) and not result.exact


def test_nsw_studentized_and_lin():
    assert nsw_test(statistic="studentized", draws=99).observed == pytest.approx(1794.3424 / 670.9965)
    lin = nsw_test(statistic="adjusted", draws=99)
    assert (lin.estimate, lin.standard_error) == pytest.approx((1621.5831, 694.7216), abs=1e-4)


@pytest.mark.parametrize(("adjust", "expected"), [(False, [1794.3424, 670.9965]), ("auto", [1621.5831, 694.7216])])
def test_nsw_effect(adjust, expected):
    result = rc.analyse(nsw_design(method=COMPLETE), nsw()["treat"], nsw()["re78"], adjust=adjust, draws=99)
    assert result.effects.loc[0, ["estimate", "std_error"]].tolist() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("arms", "outcomes", "expected"),
    [
        (
            list(PLANTS),
            list(PLANTS.values()),
            {"trt1 vs ctrl": [-0.371, 0.3114349], "trt2 vs ctrl": [0.494, 0.2314879]},
        ),
        (
            rc.Factorial({"supp": ["OJ", "VC"], "dose": ["0.5", "2"]}),
            TEETH,
            {
                "supp: VC vs OJ": [-2.585, 1.1989637],
                "dose: 2 vs 0.5": [15.495, 1.1989637],
                "supp × dose": [5.33, 2.3979273],
            },
        ),
    ],
    ids=["PlantGrowth", "ToothGrowth"],
)
def test_effects_of_several_arms(arms, outcomes, expected):
    y = np.ravel(outcomes)
    design = rc.Design(normal(len(y), 1), arms=arms, method=COMPLETE)
    effects = rc.analyse(design, np.arange(len(y)) // 10, y, adjust=False, draws=99).effects
    assert effects["contrast"].tolist() == list(expected)
    assert effects[["estimate", "std_error"]].to_numpy() == pytest.approx(np.array(list(expected.values())), abs=1e-7)


@pytest.mark.parametrize(("outcome", "p_value"), [(SLEEP, 0.0814479638), ([1, 0, 0, 0, 1, 1, 1, 0], 0.4857142857)])
def test_exact_p_values(outcome, p_value):
    n = len(outcome)
    result = rc.randomization_test(rc.Design(normal(n, 1), method=COMPLETE), np.arange(n) >= n / 2, outcome)
    assert result.exact and result.monte_carlo_error == 0
    assert result.p_value == pytest.approx(p_value, abs=1e-10)


def test_power_and_sample_size():
    result = rc.power(n_treated=50, n_control=50, effect=2, sd=4, rank=10, acceptance=0.01, r_squared=0.3)
    assert (result.power_complete, result.power) == pytest.approx((0.705, 0.816), abs=0.002)
    assert (result.sample_size_complete, result.sample_size) == pytest.approx((125.6, 95.6), abs=0.3)


def test_every_level_of_a_category_is_in_the_balance_table():
    frame = nsw().assign(school=lambda f: np.select([f.educ < 9, f.educ < 12], ["low", "mid"], "high"))
    table = rc.balance_table(rc.Design(frame, covariates=["school"]), frame["treat"])
    shares = frame[frame["treat"] == 1]["school"].value_counts(normalize=True)
    assert table["mean_treated"].to_dict() == pytest.approx(shares.add_prefix("school = ").to_dict())

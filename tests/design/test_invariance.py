"""A seed gives each ID the same arm, however the table is arranged."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rerand_core as rc
from tests.helpers import every_method, frame_of, normal

pytestmark = pytest.mark.filterwarnings("ignore:The uniform walk kept")
SEEDS = st.integers(0, 2**32)


@st.composite
def trials(draw):
    rng, n, d = np.random.default_rng(draw(SEEDS)), draw(st.integers(40, 70)), draw(st.integers(2, 5))
    x = rng.standard_normal((n, d))
    x = draw(st.sampled_from([x, np.exp(x), (x > 0) * 1.0, np.round(x)]))
    frame = frame_of(x, id=[f"P{i}" for i in rng.permutation(n)], site=rng.choice([*"abc"], n))
    frame["village"] = frame["site"] + rng.integers(12, size=n).astype(str)
    options = draw(
        st.sampled_from(
            [
                {},
                {"n_treated": n // 3},
                {"strata": "site"},
                {"arms": 3},
                {"arms": 4, "strata": "site"},
                {"arms": {"a": 2, "b": 1, "c": 1}, "clusters": "village", "metric": rc.Ridge()},
                {"clusters": "village", "strata": "site"},
                {"calibration": "simulated"},
                {"metric": rc.Ridge()},
                {"metric": rc.PrincipalComponents(components=2)},
                {"metric": rc.WeightedEuclidean({"x1": 3})},
            ]
        )
    )
    return frame, [f"x{j + 1}" for j in range(d)], options | {"acceptance": 0.3}


def arms(frame, covariates, options, method, seed):
    design = rc.Design(frame, covariates=covariates, id_column="id", method=method, **options)
    return dict(zip(frame["id"], design.draw(seed=seed).assignment, strict=True))


@pytest.mark.slow
@every_method
@settings(max_examples=12, derandomize=True, deadline=None)
@given(trial=trials(), seed=SEEDS)
def test_row_order_column_order_and_scale_change_nothing(method, trial, seed):
    frame, covariates, options = trial
    rng, expected = np.random.default_rng(seed), arms(frame, covariates, options, method, seed)
    assert arms(frame.sample(frac=1, random_state=rng), covariates, options, method, seed) == expected
    assert arms(frame.iloc[:, ::-1], covariates[::-1], options, method, seed) == expected
    scales = rng.choice([-1, 1], len(covariates)) * 10 ** rng.uniform(-6, 9, len(covariates))
    rescaled = frame.assign(**((frame[covariates] + 3.7) * scales))
    assert arms(rescaled, covariates, options, method, seed) == expected


@pytest.mark.parametrize(("temperature", "learning_rate"), [(0.5, 1), (0.01, 1), (0.1, 10), (0.5, 10)])
def test_long_and_chaotic_lgr_chains_survive_rescaling(temperature, learning_rate):
    x, method = normal(80, 6), rc.LangevinGradient(temperature=temperature, learning_rate=learning_rate)
    first, second = (
        rc.Design(each, method=method, acceptance=1e-3).sample(60, seed=1).assignments
        for each in (x, x[:, ::-1] * [3.3, 1e-4, 7, 1e5, -2, 0.1] + 1)
    )
    assert (first == second).all()


def test_without_ids_the_row_order_matters():
    x = normal(40, 3)
    assert (rc.Design(x).draw(seed=1).assignment != rc.Design(x[::-1]).draw(seed=1).assignment[::-1]).any()

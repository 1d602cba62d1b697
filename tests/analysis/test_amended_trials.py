"""Who is analysed once a trial has been amended, and against which draws."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis import replayed_assignments
from tests.analysis.test_effects import assert_matches, by_least_squares
from tests.helpers import in_waves, normal, people

FRAME = people(60, 1, site=np.arange(60) % 2)
Y = FRAME["x1"].to_numpy() + normal(60, 1, seed=1)[:, 0]
UNEQUAL = {"arms": {"Usual": 1, "New": 2}}
TRIALS = {
    "at once": ([60], {}),
    "waves": ([40, 1, 19], {}),
    "exact chances": ([60], {**UNEQUAL, "exact_chances": True}),
    "balancing coin": ([57, 1, 2], {**UNEQUAL, "newcomers": rc.BalancingCoin()}),
    "minimization": ([57, 1, 2], {"newcomers": rc.Minimization(cuts={"x1": [0]})}),
    "blocks": ([57, 1, 2], {"newcomers": rc.PermutedBlocks()}),
}


@pytest.mark.slow
@pytest.mark.parametrize("trial", TRIALS)
def test_someone_in_error_leaves_the_statistic_but_not_the_replay_and_others_stay_as_allocated(trial):
    sizes, options = TRIALS[trial]
    before = in_waves(FRAME, sizes, strata="site", acceptance=0.3, **options)
    after = before.withdraw("P004", reason="Twice", in_error=True).withdraw("P005", reason="Moved away")
    after = after.correct("P006", {"site": 1}, reason="Wrong site").correct("P007", {"id": "Z9"}, reason="Mistyped")
    z, counted = before.assignment, np.arange(60) != 4
    assert np.array_equal(*(replayed_assignments(each.design, z, 50, 1) for each in (before, after)))

    # Whatever stands in that row, it is as if the outcome were missing, and outcomes go by the new ID.
    given = pd.Series(Y, FRAME["id"].replace("P007", "Z9"), dtype=object).where(counted, "void")[::-1]
    gap, shared = np.where(counted, Y, np.nan), {"draws": 99, "seed": 1}
    result, expected = (
        rc.analyse(after.design, z, given, **shared),
        rc.analyse(before.design, z, gap, missing="exclude", **shared),
    )
    pd.testing.assert_frame_equal(result.effects, expected.effects, rtol=1e-6)
    assert (result.arms["n"].sum(), result.arms["missing"].sum()) == (59, 0)
    for statistic in ("difference", "adjusted"):
        test = rc.randomization_test(after.design, z, given, statistic=statistic, **shared)
        same = rc.randomization_test(before.design, z, gap, statistic=statistic, missing="exclude", **shared)
        assert (test.p_value, *test.interval) == pytest.approx((same.p_value, *same.interval))
    assert "allocated in error: 1" in result.notes[0] and test.notes[0] == result.notes[0]
    with pytest.raises(rc.InputError, match='missing in the rows with ID "P005"'):
        rc.analyse(after.design, z, np.where(np.isin(range(60), [4, 5]), np.nan, Y))


def test_the_adjustment_uses_a_corrected_value_and_nothing_of_someone_in_error():
    typed = FRAME.assign(x1=FRAME["x1"].mask(FRAME.index.isin([3, 4]), 650))
    fixed = rc.Design(typed, id_column="id", strata="site", acceptance=0.9).draw(seed=1)
    fixed = fixed.correct("P003", {"x1": FRAME["x1"][3]}, reason="Typed as 650").withdraw(
        "P004", reason="x", in_error=True
    )
    z, kept, further = fixed.assignment, np.arange(60) != 4, normal(60, 1, seed=2)[:, 0]
    columns = {"adjust_for": np.where(kept, further, np.inf), "subgroups": np.where(kept, np.arange(60) < 30, 7)}
    result = rc.analyse(fixed.design, z, {"y": Y, "t": rc.TimeToEvent(np.exp(Y), 9 - 8 * kept)}, draws=19, **columns)
    x = np.column_stack([FRAME["x1"], further])[kept]
    assert result.effects["estimate"][0] == pytest.approx(by_least_squares(z[kept], Y[kept], x, FRAME["site"][kept])[0])
    assert result.subgroups["n"].tolist() == [30, 29] * 2
    assert sum(curve.n for curve in result.by_outcome["t"].survival.curves.values()) == 59


def test_clusters_lose_those_in_error_and_keep_those_whose_cluster_was_corrected():
    frame = people(60, 1, village=np.arange(60) // 3)
    trial = rc.Design(frame, id_column="id", clusters="village", acceptance=0.3).draw(seed=1)
    for row in (0, 1, 2, 3):
        trial = trial.withdraw(f"P{row:03}", reason="Not eligible", in_error=True)
    trial = trial.correct("P010", {"village": 19}, reason="Lives elsewhere")
    means = frame.assign(y=Y, z=trial.assignment)[4:].groupby("village")[["y", "z"]].mean()
    result = rc.analyse(trial.design, trial.assignment, Y, adjust=False, draws=19)
    assert_matches(result, by_least_squares(means["z"].to_numpy(int), means["y"].to_numpy()))

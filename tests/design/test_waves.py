"""Enrolment in waves: what stays fixed, what is refused, and the law of the draws."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chi2_contingency, ks_2samp

import rerand_core as rc
from benchmarks.plain_arms import plain_wave
from rerand_core.design import replay, resume
from rerand_core.errors import cautions
from tests.helpers import every_method, in_waves, normal, people

pytestmark = pytest.mark.filterwarnings("ignore:The uniform walk kept")


def replayed(allocation, draws, **options):
    """Whole trials, by row."""
    model = allocation.design.model
    observed = model.unit_assignment(allocation.assignment)
    blocks = replay(model, np.asarray, draws, 1, observed=observed, **options).blocks
    return np.concatenate(list(blocks))[:, model.structure.unit_of_row]


@pytest.mark.slow
@every_method
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"arms": {"a": 2, "b": 1, "c": 1}, "strata": "site"},
        {"clusters": "village", "metric": rc.Ridge()},
        {"arms": 3, "metric": rc.PrincipalComponents(components=2), "more_to_come": True},
        {"n_treated": 10, "metric": rc.WeightedEuclidean({"x1": 3}), "acceptance": None, "threshold": 1.0},
    ],
)
def test_earlier_arms_never_change(method, options):
    rng = np.random.default_rng(0)
    frame = people(100, site=rng.integers(3, size=100), village=rng.integers(70, size=100))
    options = {"covariates": ["x1", "x2", "x3"], "id_column": "id", "acceptance": 0.1} | options
    allocation = rc.Design(frame[:30], method=method, **options).draw(seed=1)
    for wave, end in enumerate((31, 34, 99, 100), start=2):
        design = allocation.next_wave(frame[:end])
        before, allocation = allocation, design.draw(seed=wave)
        assert (allocation.assignment[: len(before.assignment)] == before.assignment).all()
        assert allocation.distance == pytest.approx(design.distance(allocation.assignment))
        assert (design.sample(3, seed=1).assignments[:, : len(before.assignment)] == before.assignment).all()
        assert (list(design.watch(seed=wave))[-1].assignment == allocation.assignment).all()
    assert np.bincount(allocation.wave).tolist() == [0, 30, 1, 3, 65, 1]
    assert [(wave.rows, wave.seed) for wave in allocation.waves] == [(30, 1), (1, 2), (3, 3), (65, 4), (1, 5)]
    for z in (allocation.assignment, *replayed(allocation, 5)):
        assert "clusters" not in options or frame.assign(z=z).groupby("village")["z"].nunique().max() == 1


def test_the_order_of_a_waves_rows_and_known_rows_among_them_change_nothing():
    frame = people(70)
    first = rc.Design(frame[:30], id_column="id").draw(seed=1)

    def arms(rows):
        second = first.next_wave(rows).draw(seed=2)
        return dict(zip(second.design.data["id"], second.assignment, strict=True))

    assert arms(frame[30:]) == arms(frame) == arms(frame.sample(frac=1, random_state=0).iloc[:, ::-1])


def test_a_wave_is_drawn_again_from_the_final_table_whatever_came_later():
    """Later gaps, levels and types must leave the encoding of the earlier rows as it was."""
    first = people(
        30, visits=range(30), smoker=[True, False] * 15, sex=["f", "m", "m"] * 10, site=[1, 2] * 15, late=None
    )
    first["born"] = pd.date_range("1970-01-01", periods=30, freq="97D")[np.random.default_rng(0).permutation(30)]
    later = people(60, seed=1, visits=[1.5, np.nan] * 30, smoker=None, sex=["f", 7, None] * 20, site=[2.0, 3.0] * 30)[
        30:
    ]
    later = later.assign(late=["a", "b", "b"] * 10, born=pd.NaT)
    one = rc.Design(first, id_column="id", strata="site").draw(seed=1)
    two = one.next_wave(later[:20]).draw(seed=2)
    three = two.next_wave(later[20:]).draw(seed=3)
    assert 'New in "site": "3".' in two.design.notes and 'New in "sex": "7".' in two.design.notes
    data = three.design.data
    again = rc.Design(data[:30], id_column="id", strata="site")
    assert (again.draw(seed=1).assignment == one.assignment).all()
    second = resume(again, three.design.model.register.at(2), three.waves[:1], one.assignment, None)
    assert (second.draw(seed=2).assignment == two.assignment).all()
    assert second.model.structure.stratum_names == ["1", "2", "3"]


def test_changed_values_are_listed_and_the_recorded_ones_stay():
    frame = people(24, sex=["f", "m"] * 12, smoker=[True, True, False] * 8)
    edited = frame.assign(smoker=frame["smoker"].astype(float))
    edited.loc[3, "x1"], edited.loc[5, "sex"] = 99.0, None
    design = rc.Design(frame[:20], id_column="id", acceptance=0.5).draw(seed=1).next_wave(edited)
    assert (design.enrolment.known, design.enrolment.new_ids) == (20, ("P020", "P021", "P022", "P023"))
    assert design.enrolment.changes[["id", "column", "given"]].to_numpy().tolist() == [
        ["P003", "x1", "99"],
        ["P005", "sex", ""],
    ]
    assert design.data["x1"].tolist() == frame["x1"].tolist() and "2 values" in cautions(design.notes)[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.drop(columns="x2"), 'no column "x2"'),
        (lambda rows: rows[:20], "nobody new"),
        (lambda rows: rows[:0], "no rows"),
        (lambda rows: pd.concat([rows, rows[23:]]), "duplicates"),
        (lambda rows: rows.assign(id=rows["id"].str.lower()), "only in leading zeros or case"),
        (lambda rows: rows.assign(x1=[*rows["x1"][:23], "high"]), r'"x1" holds numbers .* "high" \(ID P023\)'),
        (lambda rows: rows.assign(x1=pd.Timestamp("2020-01-01")), "newcomers have dates"),
        (lambda rows: rows.assign(site=[1] * 22 + [None, 1]), "empty in data row 23"),
    ],
)
def test_a_bad_wave_gets_a_clear_message(change, message):
    frame = people(24, site=[1, 2] * 12)
    first = rc.Design(frame[:20], id_column="id", strata="site", acceptance=0.5).draw(seed=1)
    with pytest.raises(rc.InputError, match=message):
        first.next_wave(change(frame))


def test_a_trial_without_ids_takes_no_wave():
    with pytest.raises(rc.InputError, match="no ID column"):
        rc.Design(normal(20, 2)).draw(seed=1).next_wave(normal(5, 2))


@pytest.mark.slow
@every_method
def test_a_trial_with_more_to_come_starts_with_one_person_and_never_fails(method):
    frame = people(60, d=12)
    with pytest.raises(rc.InputError, match="nothing to choose between"):
        rc.Design(frame[:10], id_column="id")
    allocation = in_waves(frame, [1, 1, 8, 20, 30], more_to_come=True, method=method, acceptance=1e-30)
    assert abs(allocation.assignment.sum() - 30) <= 1
    assert not method.balances or allocation.distance < 3
    first = rc.Design(frame[:20], id_column="id", more_to_come=True, method=method, acceptance=1e-30)
    assert first.distance((drawn := first.draw(seed=1)).assignment) == pytest.approx(drawn.distance)


def test_a_spent_wave_gives_the_best_that_it_saw():
    first = rc.Design(people(30, d=12), id_column="id", more_to_come=True, acceptance=1e-30)
    *earlier, last = first.watch(seed=1)
    assert first.threshold < last.distance <= min(step.distance for step in earlier)


def plain_trials(frame, sizes, share, acceptance, count):
    x, rng = frame.drop(columns="id").to_numpy(), np.random.default_rng(0)
    first = rc.Design(
        x[: sizes[0]], n_treated=round(share * sizes[0]), method=rc.RejectionSampling(), acceptance=acceptance
    )
    trials = []
    for z in first.sample(count, seed=5).assignments:
        for end in np.cumsum(sizes)[1:]:
            z = plain_wave(x[:end], z, share, acceptance, rng)
        trials.append(z)
    return np.array(trials)


@pytest.mark.slow
@pytest.mark.parametrize("treated", [3, 2])
def test_the_law_of_small_waves_is_the_plain_one(treated):
    frame, sizes, options = people(11, d=2), [6, 1, 3, 1], {"method": rc.RejectionSampling(), "acceptance": 0.5}
    plain = Counter(map(tuple, plain_trials(frame, sizes, treated / 6, 0.5, 4_000)[:, 5:].tolist()))

    def agreement(sizes):
        ours = Counter(
            map(tuple, replayed(in_waves(frame, sizes, n_treated=treated, **options), 20_000)[:, 5:].tolist())
        )
        common = [key for key in ours | plain if ours[key] + plain[key] >= 30]
        return chi2_contingency([[counts[key] for key in common] for counts in (plain, ours)]).pvalue

    assert agreement(sizes) > 0.01
    assert agreement([6, 5]) < 1e-6


@pytest.mark.slow
def test_the_law_of_a_searching_wave_is_the_plain_one():
    frame, method = people(51, d=4), rc.RejectionSampling()
    allocation = in_waves(frame, [10, 21, 20], method=method, acceptance=0.1)
    plain = list(map(allocation.design.distance, plain_trials(frame, [10, 21, 20], 0.5, 0.1, 600)))

    def agreement(trial):
        model = trial.design.model
        return ks_2samp(model.distances(replayed(trial, 4_000)[:, model.structure.first_row]), plain).pvalue

    assert agreement(allocation) > 0.01
    assert agreement(in_waves(frame, [10, 21, 20], method=method, acceptance=0.2)) < 1e-6


@pytest.mark.slow
def test_a_replay_has_the_law_of_real_trials():
    frame, options = people(14, site=[0, 0, 1] * 4 + [2, 1]), {"arms": 3, "strata": "site", "more_to_come": True}
    real = [in_waves(frame, [7, 6, 1], seed, **options) for seed in range(80)]
    model = real[0].design.model
    again = model.distances(replayed(real[0], 3_000)[:, model.structure.first_row])
    assert ks_2samp([trial.distance for trial in real], again).pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("arms", [2, 3])
def test_equal_arms_give_everyone_the_same_chance_in_every_wave(arms):
    frame = people(60, site=np.arange(60) % 2).assign(x1=lambda rows: np.exp(rows["x1"]))
    z = replayed(in_waves(frame, [18, 1, 2, 38, 1], arms=arms, strata="site", acceptance=0.1), 4_000)
    low, high = binom.interval(1 - 1e-3 / 60, 4_000, 1 / arms)
    for arm in range(arms):
        assert low <= (z == arm).sum(axis=0).min() and (z == arm).sum(axis=0).max() <= high


@pytest.mark.slow
@pytest.mark.parametrize(("sizes", "mean"), [([100] * 4, 0.67), ([40] + [20] * 18, 0.15), ([40] + [4] * 90, 0.99)])
def test_mean_final_distance(sizes, mean):
    """The means are those of a separate prototype, on other normal covariates."""
    allocation = in_waves(people(400, d=10), sizes)
    assert 0.5 * mean < np.mean(list(map(allocation.design.distance, replayed(allocation, 300)))) < 1.15 * mean


def test_workers_and_pickling_never_change_a_replay():
    allocation = in_waves(people(60), [20, 1, 39], arms=3, acceptance=0.1)
    with ThreadPoolExecutor(1) as one:
        assert (
            replayed(allocation, 1_100) == replayed(pickle.loads(pickle.dumps(allocation)), 1_100, executor=one)
        ).all()


def test_a_test_refuses_an_assignment_that_the_waves_did_not_give():
    allocation = in_waves(people(40), [20, 20], acceptance=0.1)
    outcome, z = normal(40, 1)[:, 0], allocation.assignment
    with pytest.raises(rc.InputError, match="changes the arms that earlier waves gave"):
        rc.randomization_test(allocation.design, 1 - z, outcome)
    with pytest.raises(rc.InputError, match="last wave cannot have arms of 0 and 20"):
        rc.randomization_test(allocation.design, np.where(allocation.wave == 2, 1, z), outcome)


@every_method
def test_newcomers_to_known_clusters_take_their_arms(method):
    frame = people(45, village=np.arange(45) % 20)
    allocation = in_waves(frame, [40, 5], clusters="village", method=method, acceptance=0.2)
    assert (allocation.assignment[40:] == allocation.assignment[:5]).all()
    assert all((z[40:] == z[:5]).all() for z in replayed(allocation, 20))


@pytest.mark.slow
def test_one_seed_for_every_wave_repeats_no_draw():
    frame = people(60).assign(x1=0.0, x2=0.0, x3=0.0, site=range(60))
    allocation = rc.Design(frame[:1], id_column="id", strata="site", more_to_come=True).draw(seed=1)
    for row in range(1, 30):
        allocation = allocation.next_wave(frame[row : row + 1]).draw(seed=1)
    assert 8 <= allocation.assignment.sum() <= 22


def test_a_fixed_threshold_outlives_a_small_first_wave():
    assert rc.Design(people(4), id_column="id", more_to_come=True, threshold=0.5).threshold == 0.5


@pytest.mark.parametrize(
    ("first", "respell", "message"),
    [
        (1, lambda ids: ids.astype(float).astype(str), "a decimal point"),
        (12_345_678_901_234_567, lambda ids: ids.astype(float), "their last digits"),
        (12_345_678_901_234_567, lambda ids: ids // 100 * 100, "their last digits"),
    ],
)
def test_ids_that_were_read_as_numbers_are_not_allocated_twice(first, respell, message):
    frame = pd.DataFrame({"id": first + 1_000 * np.arange(12), "x": np.arange(12.0) ** 2})
    allocation = rc.Design(frame[:8], id_column="id", acceptance=1).draw(seed=1)
    assert len(allocation.next_wave(frame[8:]).enrolment.new_ids) == 4
    with pytest.raises(rc.InputError, match=message):
        allocation.next_wave(frame.assign(id=respell(frame["id"])))


def test_a_respelt_cluster_or_level_is_noted():
    frame = pd.DataFrame({"id": range(8), "ward": [f"0{k}" for k in range(8)], "sex": list("FM") * 4})
    allocation = rc.Design(frame, id_column="id", clusters="ward", acceptance=1).draw(seed=1)
    later = allocation.next_wave(pd.DataFrame({"id": [8], "ward": [7], "sex": ["F "]}))
    cluster, level = later.enrolment.questions
    assert 'It looks like "F"' in level and '"7"' in cluster and 'It looks like "07"' in cluster

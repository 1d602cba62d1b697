"""Kept reference assignments give the results of fresh ones, without being drawn again."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.analysis import Choices, ReferenceDraws, analyse_with, randomization_tests, replayed_assignments
from rerand_core.analysis.inference import stored_draws
from tests.helpers import Stop, in_waves, normal, people, stop_at_once

TRIAL = rc.Design(normal(61, 2), acceptance=0.3).draw(seed=1)


@pytest.fixture
def replays(monkeypatch):
    """One entry for each time that the design is replayed."""
    calls, replay = [], stored_draws.replay
    monkeypatch.setattr(stored_draws, "replay", lambda *args, **options: calls.append(1) or replay(*args, **options))
    return calls


def analysed(trial, reference, y_seed=1, executor=None, progress=None, **options):
    y, choices = normal(len(trial.assignment), 2, y_seed), Choices(**{"draws": 1_200} | options)
    return analyse_with(trial.design, trial.assignment, y, choices, (), executor, progress, reference=reference)


@pytest.mark.parametrize("kind", ["two arms", "five arms", "enumerated", "amended waves"])
def test_kept_draws_give_the_results_of_fresh_ones(kind, replays):
    trial = TRIAL
    if kind == "five arms":
        trial = rc.Design(normal(61, 1), arms=5, acceptance=0.3).draw(seed=1)
    elif kind == "enumerated":
        trial = rc.Design(normal(11, 1), method=rc.RejectionSampling(), acceptance=0.5).draw(seed=1)
    elif kind == "amended waves":
        trial = in_waves(people(30, 1), [20, 10], acceptance=0.3).correct("P003", {"id": "Z9"}, reason="Mistyped")
    reference = ReferenceDraws()
    analysed(trial, reference)
    kept = analysed(trial, reference, y_seed=2, adjust=False, alpha=0.1)
    drawn = replayed_assignments(trial.design, trial.assignment, 1_200, 1, reference=reference)
    assert len(replays) == 1
    fresh = analysed(trial, None, y_seed=2, adjust=False, alpha=0.1)
    assert kept.effects.equals(fresh.effects) and (kept.draws, kept.exact) == (fresh.draws, kind == "enumerated")
    assert np.array_equal(drawn, replayed_assignments(trial.design, trial.assignment, 1_200, 1))


def test_a_single_test_beside_an_analysis_replays_nothing(replays):
    reference, y = ReferenceDraws(), normal(61, 1, 3)[:, 0]
    analysed(TRIAL, reference)
    kept = randomization_tests(TRIAL.design, TRIAL.assignment, {"y": y}, draws=1_200, seed=1, reference=reference)["y"]
    assert len(replays) == 1
    fresh = rc.randomization_test(TRIAL.design, TRIAL.assignment, y, draws=1_200, seed=1)
    assert np.array_equal(kept.null_distribution, fresh.null_distribution) and kept.interval == fresh.interval


def test_another_seed_count_design_or_assignment_is_drawn_afresh(replays):
    other_design = rc.Design(normal(61, 2), acceptance=0.5).draw(seed=1)
    for trial, options in (
        (TRIAL, {"seed": 2}),
        (TRIAL, {"draws": 99}),
        (other_design, {}),
        (TRIAL.design.draw(seed=2), {}),
    ):
        reference = ReferenceDraws()
        analysed(TRIAL, reference)
        analysed(trial, reference, **options)
    assert len(replays) == 8


def test_kept_draws_do_not_let_the_single_test_past_its_check_of_the_strata():
    frame, reference = pd.DataFrame({"site": np.arange(40) // 20}), ReferenceDraws()
    design, z = rc.Design(frame, strata="site", method=rc.CompleteRandomization()), np.isin(range(40), range(5, 25))
    analyse_with(design, z, normal(40, 1), Choices(draws=99), (), reference=reference)
    with pytest.raises(rc.InputError, match="each stratum treats its share"):
        randomization_tests(design, z, {"y": np.arange(40)}, draws=99, seed=1, reference=reference)


@pytest.mark.parametrize(("cap", "held"), [(9_600, 9_600), (9_599, 0)])
def test_draws_take_a_bit_a_unit_and_are_not_kept_beyond_the_cap(cap, held):
    reference = ReferenceDraws(most_bytes=cap)
    results = [analysed(TRIAL, reference).effects for _ in range(2)]
    assert reference.nbytes == held and results[0].equals(results[1])


def test_a_stopped_analysis_keeps_nothing_and_work_on_kept_draws_can_be_sent_away():
    class Pickling(ThreadPoolExecutor):
        def submit(self, task, item, heartbeat):
            return super().submit(*pickle.loads(pickle.dumps((task, item))), heartbeat)

    reference = ReferenceDraws()
    with pytest.raises(Stop):
        analysed(TRIAL, reference, progress=stop_at_once)
    assert reference.nbytes == 0
    first = analysed(TRIAL, reference)
    with Pickling(1) as executor:
        assert analysed(TRIAL, reference, executor=executor).effects.equals(first.effects)

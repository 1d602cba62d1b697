"""The studies behind the Compare page, run without the app."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

import rerand_core as rc
from rerand_core.figures import studies as figures
from rerand_core.studies import comparison, paper, scaling
from rerand_core.studies import frequencies as uniformity
from rerand_core.studies.traces import Pace, race_table, start_race
from tests.helpers import Stop, normal, nsw_design, stop_at_once

PATIENT = {"allowance": 600}


def last(results):
    *_, final = results
    return final


def test_variance_reduction_and_mean_distance_match_the_theory():
    methods = [rc.CompleteRandomization(), rc.RejectionSampling()]
    rounds = list(comparison.head_to_head(rc.Design(normal(300, 4)), methods, draws=3_000, **PATIENT))
    assert [len(result.distances) for result in rounds[0]] == [128, 128], "the methods take turns"
    table, kept = comparison.summary_table(rounds[-1]), chi2.cdf(chi2.ppf(0.01, 4), 6) / 0.01
    assert table["variance_reduction"].tolist() == pytest.approx([0, 1 - kept], abs=0.04)
    assert table["mean_distance"].tolist() == pytest.approx([4, 4 * kept], rel=0.04)
    assert table["mean_iterations"].tolist() == pytest.approx([1, 100], rel=0.1)


def test_a_method_that_spends_its_budget_is_shown_and_holds_up_nothing():
    methods = [rc.RejectionSampling(max_iterations=50), rc.Brain()]
    results = last(comparison.head_to_head(rc.Design(normal(100, 8), acceptance=1e-5), methods, draws=60, **PATIENT))
    table = comparison.summary_table(results)
    assert table[["status", "draws"]].to_numpy().tolist() == [["spent its budget", 0], ["done", 60]]
    sentence = comparison.outcome_sentence(table)
    assert sentence.startswith("BRAIN is fastest") and "Rejection spent" in sentence


def test_a_study_does_not_depend_on_its_executor_and_can_be_stopped():
    arguments = rc.Design(normal(60, 3)), [rc.Brain(), rc.LangevinGradient()]
    with ThreadPoolExecutor(1) as one:
        first, second = (last(comparison.head_to_head(*arguments, executor=e, **PATIENT)) for e in (None, one))
    assert all((a.distances == b.distances).all() for a, b in zip(first, second, strict=True))
    with pytest.raises(Stop):
        last(comparison.head_to_head(*arguments, progress=stop_at_once))


def test_scaling_goes_on_past_an_impossible_threshold(monkeypatch):
    monkeypatch.setitem(scaling.AXES, "acceptance", (0.1, 1e-20, 0.01))
    table = last(scaling.scaling_on_data(nsw_design(), "acceptance", [rc.Brain()], draws=20, **PATIENT))
    assert table["status"].tolist() == ["done", comparison.IMPOSSIBLE, "done"]
    assert figures.scaling_figure(table).data


@pytest.mark.parametrize(("axis", "values"), [("d", [2, 5, 8]), ("n", [50, 100, 250, 445])])
def test_scaling_on_the_active_data(axis, values):
    table = last(scaling.scaling_on_data(nsw_design(acceptance=0.2), axis, [rc.Brain()], draws=10, **PATIENT))
    assert table[axis].tolist() == values and (table["draws"] == 10).all()


def test_tuning_gives_the_checks_of_algorithm_1_not_of_its_exchanged_twin():
    table = last(scaling.tuning_grid(rc.Design(normal(500, 10)), (0.1, 1), draws=400, **PATIENT))
    checks = table.set_index(["temperature", "learning_rate"])["median_iterations"]
    assert (checks[0.1, 1], checks[1, 1]) == (pytest.approx(4, abs=1), pytest.approx(15, abs=2))
    assert checks[1, 0.1] > 25


@pytest.mark.parametrize("preset", paper.PRESETS)
def test_the_papers_studies_at_ten_covariates(preset, monkeypatch):
    monkeypatch.setitem(paper.PRESETS, preset, replace(paper.PRESETS[preset], quick=(10,)))
    table = last(paper.paper_study(preset))
    assert figures.paper_figure(preset, table).data and "d = 10" in paper.paper_sentence(preset, table)
    if preset == "inference":
        assert table["coverage"].min() >= 0.88
        assert table["power"].tolist() == pytest.approx([0.40, 0.88, 0.90], abs=0.12)
    else:
        finished = table[table["status"] == "done"]
        expected = np.where(finished["key"] == "complete", 0.314, 0.17)
        assert finished["sd"].tolist() == pytest.approx(expected, rel=0.2) and finished["bias"].abs().max() < 0.04


def test_the_noise_floor_is_what_a_uniform_sampler_shows():
    methods = [rc.RejectionSampling(), rc.PairSwitching()]
    uniform, greedy = last(uniformity.uniformity(uniformity.small_design(), methods, draws=50_000))
    cells = len(uniform.counts)
    perfect = np.random.default_rng(0).multinomial(50_000, np.full(cells, 1 / cells), 200) / 50_000
    assert uniform.noise_floor == pytest.approx(np.abs(perfect - 1 / cells).sum(axis=1).mean() / 2, rel=0.01)
    assert uniform.distance_from_uniform == pytest.approx(uniform.noise_floor, rel=0.1)
    assert greedy.distance_from_uniform > 1.5 * greedy.noise_floor


def test_a_race_ends_with_every_chain_under_the_threshold():
    design, pace = rc.Design(normal(100, 5)), Pace()
    traces, costs = start_race(design, [rc.LangevinGradient(), rc.Brain(), rc.UniformWalk()], seed=1)
    while not all(trace.ended for trace in traces):
        pace.tick(0.2, 16)
        pace.pull(traces, costs)
    assert [cost.start > 0 for cost in costs] == [False, True, True]
    assert (race_table(traces, costs).groupby("method")["distance"].last() <= design.threshold).all()

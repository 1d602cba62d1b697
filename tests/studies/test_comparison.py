"""The studies behind the Compare page, run without the app."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

import rerand_core as rc
from rerand_core.figures import studies as figures
from rerand_core.figures.paper import paper_figure
from rerand_core.reports.study_wording import cite_design, cite_paper, outcome_sentence, paper_sentence, sweep_sentence
from rerand_core.studies import comparison, margins, scaling
from rerand_core.studies import frequencies as uniformity
from rerand_core.studies.paper import presets, published
from rerand_core.studies.traces import Pace, race_table, start_race
from tests.helpers import NSW_COVARIATES, Stop, frame_of, normal, nsw, nsw_design, stop_at_once, stratified

PATIENT = {"allowance": 600}


def last(results):
    *_, final = results
    return final


@pytest.mark.parametrize("arms", [2, {"A": 2, "B": 1, "C": 1}])
def test_variance_reduction_and_mean_distance_match_the_theory(arms):
    methods, design = [rc.CompleteRandomization(), rc.RejectionSampling()], rc.Design(normal(300, 4), arms=arms)
    rounds = list(comparison.head_to_head(design, methods, draws=2_000, **PATIENT))
    assert [len(result.distances) for result in rounds[0]] == [128, 128], "the methods take turns"
    degrees = 4 * (len(design.arm_sizes) - 1)
    table, kept = comparison.summary_table(rounds[-1]), chi2.cdf(chi2.ppf(0.01, degrees), degrees + 2) / 0.01
    assert table["variance_reduction"].tolist() == pytest.approx([0, 1 - kept], abs=0.04)
    assert table["mean_distance"].tolist() == pytest.approx([degrees, degrees * kept], rel=0.04)
    assert table["mean_iterations"].tolist() == pytest.approx([1, 100], rel=0.12)
    assert table["distance_margin"][0] == pytest.approx(1.96 * np.sqrt(2 * degrees / 2_000), rel=0.1)
    assert rounds[-1][0].reduction_margins == pytest.approx([1.96 * np.sqrt(8 / degrees / 2_000)] * 4, rel=0.15)


def test_chance_removes_no_variance_with_unequal_arms_in_strata():
    design = rc.Design(stratified([31, 20, 13]), strata="site", arms={"A": 3, "B": 2, "C": 1})
    (result,) = last(comparison.head_to_head(design, [rc.CompleteRandomization()], draws=5_000, **PATIENT))
    assert (np.abs(result.variance_reductions) < 1.5 * result.reduction_margins).all()


@pytest.mark.slow
def test_margins_cover_the_truth_95_times_in_100():
    samples = np.random.default_rng(0).exponential(size=(600, 400))
    covers = {
        "mean": lambda x: abs(x.mean() - 1) <= margins.margin_of_mean(x),
        "sd": lambda x: abs(x.std() - 1) <= margins.margin_of_sd(x),
        "median": lambda x: np.searchsorted(margins.median_interval(x), np.log(2)) == 1,
        "share": lambda x: np.searchsorted(margins.share_interval(int((x < 2).sum()), len(x)), 1 - np.exp(-2)) == 1,
        "sd as if normal": lambda x: abs(x.std() - 1) <= 1.96 * x.std() / np.sqrt(2 * len(x)),
    }
    held = [name for name, check in covers.items() if 0.91 < np.mean([check(x) for x in samples]) < 0.98]
    assert held == ["mean", "sd", "median", "share"]


def test_a_trial_in_waves_is_compared_on_everyone_at_once():
    frame = frame_of(normal(90, 3), id=range(90))
    later = rc.Design(frame[:60], id_column="id").draw(seed=1).next_wave(frame[60:])
    (result,) = last(comparison.head_to_head(later, [rc.Brain()], draws=50, **PATIENT))
    assert len(result.distances) == 50 and result.distances.max() <= chi2.ppf(0.01, 3)


def test_time_against_balance_takes_one_method_at_several_tunings():
    methods = [rc.LangevinGradient(temperature=0.1), rc.LangevinGradient(), rc.Brain()]
    table = comparison.summary_table(
        last(comparison.head_to_head(rc.Design(normal(80, 4)), methods, draws=60, **PATIENT))
    )
    tuned, brain = figures.tradeoff_figure(table).data
    assert list(tuned.text) == ["δ 0.1", "default"] and [*tuned.y, *brain.y] == table["mean_distance"].tolist()
    assert tuned.error_y.array == pytest.approx(table["distance_margin"][:2])


def test_a_citation_tells_the_threshold_rules_apart():
    texts = [cite_design(rc.Design(normal(60, 1), calibration=rule), "x").text for rule in ("chi2", "simulated")]
    assert "χ² quantile at acceptance 0.01" in texts[0] and "simulated quantile at acceptance 0.01" in texts[1]
    assert "60 units in arms of 30 and 30; 1 covariate (r = 1)" in texts[0]
    assert "M ≤" not in cite_design(rc.Design(normal(60, 2)), "x").varying("d", 2).text


def test_a_method_that_spends_its_budget_is_shown_and_holds_up_nothing():
    methods = [rc.RejectionSampling(max_iterations=50), rc.Brain()]
    results = last(comparison.head_to_head(rc.Design(normal(100, 8), acceptance=1e-5), methods, draws=60, **PATIENT))
    table = comparison.summary_table(results)
    assert table[["status", "draws"]].to_numpy().tolist() == [["spent its budget", 0], ["done", 60]]
    sentence = outcome_sentence(table)
    assert sentence.startswith("BRAIN is fastest") and "Rejection spent" in sentence


def test_a_study_does_not_depend_on_its_executor_and_can_be_stopped():
    arguments = rc.Design(normal(60, 3)), [rc.Brain(), rc.LangevinGradient()]
    with ThreadPoolExecutor(1) as one:
        first, second = (last(comparison.head_to_head(*arguments, executor=e, **PATIENT)) for e in (None, one))
    assert all((a.distances == b.distances).all() for a, b in zip(first, second, strict=True))
    with pytest.raises(Stop):
        last(comparison.head_to_head(*arguments, progress=stop_at_once))


@pytest.mark.slow
def test_scaling_goes_on_past_an_impossible_threshold(monkeypatch):
    monkeypatch.setitem(scaling.AXES, "acceptance", (0.1, 1e-20, 1e-8, 0.01))
    methods = [rc.Brain(max_iterations=5_000)]
    design = rc.Design(nsw()[NSW_COVARIATES])
    table = last(scaling.scaling_on_data(design, "acceptance", methods, draws=20, **PATIENT))
    assert table["status"].tolist() == ["done", "out of reach", "out of reach", "done"]
    assert "At acceptance = 1e-20 and 1e-08, the threshold is probably out of reach" in sweep_sentence(table)
    assert figures.scaling_figure(table).data


def test_scaling_and_uniformity_follow_the_arms():
    design = rc.Design(normal(120, 3), arms=3)
    on_data = last(scaling.scaling_on_data(design, "n", [rc.Brain()], draws=10, **PATIENT))
    simulated = last(scaling.scaling_simulated("d", [rc.Brain()], n=12, arms=3, draws=10, **PATIENT))
    assert on_data["threshold"].tolist() == pytest.approx([chi2.ppf(0.01, 6)] * 3)
    assert simulated["threshold"].tolist() == pytest.approx(chi2.ppf(0.01, [4, 10]))
    small = uniformity.small_design(9, 2, 0.2, arms=3)
    (even,) = last(uniformity.uniformity(small, [rc.RejectionSampling()], draws=20_000))
    low, high = np.array(even.chance_range) * even.counts.mean()
    assert even.p_value > 0.01 and np.mean((low <= even.counts) & (even.counts <= high)) == pytest.approx(
        0.95, abs=0.04
    )


@pytest.mark.parametrize(("axis", "values"), [("d", [2, 5, 8]), ("n", [50, 100, 250, 445])])
def test_scaling_on_the_active_data(axis, values):
    table = last(scaling.scaling_on_data(nsw_design(acceptance=0.2), axis, [rc.Brain()], draws=10, **PATIENT))
    assert table[axis].tolist() == values and (table["draws"] == 10).all()


def test_tuning_gives_the_checks_of_algorithm_1_not_of_its_exchanged_twin():
    table = last(scaling.tuning_grid(rc.Design(normal(500, 10)), (0.1, 1), draws=400, **PATIENT))
    checks = table.set_index(["temperature", "learning_rate"])["median_iterations"]
    assert (checks[0.1, 1], checks[1, 1]) == (pytest.approx(4, abs=1), pytest.approx(15, abs=2))
    assert checks[1, 0.1] > 25


@pytest.mark.slow
@pytest.mark.parametrize("preset", presets.PRESETS)
def test_the_papers_studies_at_ten_covariates(preset, monkeypatch):
    monkeypatch.setitem(presets.PRESETS, preset, replace(presets.PRESETS[preset], quick=(10,)))
    table = last(presets.paper_study(preset))
    assert "d = 10" in paper_sentence(preset, table) and "simulated quantile" in cite_paper(preset, False).text
    assert all(trace.error_y.array is not None for trace in paper_figure(preset, table).data)
    overlaid = {trace.name: trace.y[0] for trace in paper_figure(preset, published.with_published(preset, table)).data}
    name, value = {"inference": ("LGR", 0.9), "sensitivity": ("η 10", 144)}.get(preset, ("LGR", 0.171))
    assert overlaid[f"{name}, published"] == value
    if preset == "inference":
        assert "The gap between BRAIN and LGR may be noise" in paper_sentence(preset, table)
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

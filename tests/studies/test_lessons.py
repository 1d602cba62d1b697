"""Each lesson's figure shows what its sentence and its takeaway say. The checks read what the page draws."""

import re

import numpy as np
import pytest
from scipy.stats import ttest_ind

import rerand_core as rc
from pages.sections.learn.lessons import LESSONS
from rerand_core.reports.numbers import duration
from rerand_core.studies.lessons.balance import chance_imbalance
from rerand_core.studies.lessons.searches import LGR_PRESETS, lesson_design


def scene(lesson, *values, at=0):
    """The figure, its traces by name, and its sentence. A name used twice gets its panel's axis in front."""
    figure, reading = LESSONS[lesson - 1].scene(*values).frame(at)
    found = {}
    for trace in figure.data:
        found[f"{trace.xaxis}:{trace.name}" if trace.name in found else trace.name] = trace
    return figure, found, reading.replace("*", "")


def points(trace):
    return np.array([trace.x, trace.y], float)


def radii(edge, *traces):
    """Under 1 inside the drawn ellipse."""
    shape, xy = 2 * np.cov(points(edge)[:, :-1], ddof=0), np.hstack([points(trace) for trace in traces])
    return (xy * np.linalg.solve(shape, xy)).sum(axis=0)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_a_lesson_opens_with_two_sentences_that_define_terms(lesson):
    assert len(re.findall(r"\.(?: |$)", lesson.opening)) == 2 and lesson.opening.count("**") >= 4


@pytest.mark.parametrize(("covariates", "shuffle"), [(1, 1), (15, 2), (15, 37), (40, 200), (15, 10**6)])
def test_1_each_shuffle_adds_a_dot_and_the_sentence_counts_them(covariates, shuffle):
    _, shown, reading = scene(1, covariates, at=shuffle)
    similar, differing = (len(shown[f"x3:{name}"].x) - 1 for name in ("Similar", "Differs at 5%"))
    assert similar + differing == min(shuffle, 200)
    assert re.search(f"in {differing} of (the last )?{similar + differing} shuffle", reading)
    assert f"on {len(shown['Differs at 5%'].y)} of {covariates} covariate" in reading and "1 covariates" not in reading
    treated, control = shown["Treated"].y, shown["Control"].y
    assert len(treated) == len(control) == 30
    assert (1 in shown["Differs at 5%"].x) == (ttest_ind(treated, control).pvalue < 0.05)
    assert chance_imbalance(covariates, shuffle).differences[-1, 0] == pytest.approx(
        ttest_ind(treated, control).statistic * np.sqrt(2 / 30)
    )


def test_1_with_fifteen_covariates_some_imbalance_is_more_likely_than_not():
    runs = [chance_imbalance(15, last) for last in range(200, 2_001, 200)]
    assert 0.5 < np.mean([run.differing > 0 for run in runs]) == pytest.approx(runs[0].formula, abs=0.03)


@pytest.mark.parametrize("correlation", [-0.9, 0, 0.6])
@pytest.mark.parametrize("acceptance", [0.05, 0.5])
def test_2_the_ellipse_is_shaped_like_the_cloud_and_holds_the_accepted_share(acceptance, correlation):
    _, shown, reading = scene(2, acceptance, correlation)
    share, edge = len(shown["Accepted"].x) / 2_000, shown["Threshold"]
    assert share == pytest.approx(acceptance, abs=0.025) and f"{share:.1%}" in reading
    assert np.corrcoef(points(edge))[0, 1] == pytest.approx(np.corrcoef(points(shown["Redrawn"]))[0, 1], abs=0.06)
    assert radii(edge, shown["Accepted"]).max() <= 1 < radii(edge, shown["Redrawn"]).min()


def test_3_balance_pays_with_r_squared_and_less_with_many_covariates():
    def removed(r_squared, covariates):
        _, shown, reading = scene(3, r_squared, covariates)
        balanced, complete = (
            np.average(shown[name].x ** 2, weights=shown[name].y) for name in ("LGR", "Complete randomization")
        )
        measured, theory, bound = shown["Variance removed"].y
        assert measured == pytest.approx(1 - balanced / complete, abs=0.02)
        assert bound <= theory and -0.03 < measured - theory < 0.08, "LGR lands deeper than a uniform draw"
        assert f"removes {f'{measured:.0%}' if r_squared else 'none'} " in reading and f"gives {theory:.0%}" in reading
        return measured

    assert removed(0, 10) == removed(0, 100) == 0
    assert removed(0.9, 10) > removed(0.4, 10) + 0.3 and removed(0.9, 10) > removed(0.9, 100) + 0.3


@pytest.mark.parametrize(("reduction", "seed"), [(0.5, 1), (0.8, 1), (0.8, 2), (0.8, 3)])
def test_4_the_searches_start_together_and_arrive_when_the_sentence_says(reduction, seed):
    figure, shown, reading = scene(4, reduction, seed, at=300)
    first, at_start, _ = scene(4, reduction, seed, at=0)
    assert first.layout == figure.layout, "the axes hold still"
    for name in ("Rejection", "Pair switching", "LGR"):
        assert points(at_start[name]) == pytest.approx(points(shown["Start"]))
        path = radii(shown["Threshold"], shown[name])
        assert path[-1] <= 1 < path[:-1].min() and f"{name} arrived at step {len(path) - 1}" in reading


def test_4_the_ellipse_follows_the_slider_and_only_redrawing_takes_exponential_time():
    _, shown, reading = scene(4, 0.8, 1)
    assert np.ptp(scene(4, 0.5, 1)[1]["Threshold"].x) > 1.5 * np.ptp(shown["Threshold"].x)
    dimensions, seconds = points(shown["x2:Rejection"])
    assert np.corrcoef(dimensions, np.log(seconds))[0, 1] > 0.99
    assert f"take {duration(seconds[-1])} (2.4 × 10⁹ tries)" in reading
    assert f"BRAIN {duration(shown['BRAIN'].y[-1])}" in reading and np.isnan(shown["x2:Pair switching"].y[-1])


def test_5_heat_drowns_the_gradient_a_small_step_crawls_and_it_fades():
    def sizes(preset, step):
        shown = scene(5, *LGR_PRESETS[preset], at=step)[1]
        return np.std(shown["Gradient"].y), np.std(shown["Noise"].y), np.std(shown["Noise"].x)

    (gradient, noise, spread), hot, small, late = (
        sizes(*case) for case in (("Defaults", 1), ("Too hot", 1), ("Too small a step", 1), ("Stall", 100))
    )
    assert noise > gradient and hot[0] / hot[1] < gradient / noise / 100
    assert small[0] < gradient / 100 and small[1] < noise / 10
    assert late[0] < gradient / 3 and late[2] > 5 * spread


def test_5_the_last_step_shows_the_true_gradient_on_the_same_axes():
    method, acceptance = LGR_PRESETS["Defaults"]
    figure, shown, reading = scene(5, method, acceptance, at=100)
    assert "Accepted" in reading and figure.layout == scene(5, method, acceptance, at=1)[0].layout
    x, scores = lesson_design(method, acceptance).data.to_numpy(), shown["Gradient"].x

    def soft_distance(theta):
        soft = 1 / (1 + np.exp(-theta / method.temperature))
        gap = soft @ x / soft.sum() - (1 - soft) @ x / (1 - soft).sum()
        return gap @ np.linalg.solve(np.cov(x.T), gap) * len(x) / 4

    slopes = np.array([soft_distance(scores + h) - soft_distance(scores - h) for h in 1e-5 * np.eye(len(x))]) / 2e-5
    assert shown["Gradient"].y == pytest.approx(-method.learning_rate * slopes, abs=1e-6)
    assert f"up to {np.abs(slopes).max():.2g}." in reading


@pytest.mark.parametrize("preset", LGR_PRESETS)
def test_5_the_presets_go_wrong_for_most_seeds_not_just_the_one_shown(preset):
    design = lesson_design(*LGR_PRESETS[preset])
    ended = [any(s.accepted for s, _ in zip(design.watch(seed=k), range(100), strict=False)) for k in range(30)]
    assert np.mean(ended) > 0.9 if preset == "Defaults" else np.mean(ended) < 0.35
    assert ("has not got there" in scene(5, *LGR_PRESETS[preset], at=1)[2]) == (preset != "Defaults")


def test_5_the_sliders_extremes_still_draw():
    for temperature, learning_rate in ((0.001, 0.001), (0.001, 100), (100, 0.001), (100, 100)):
        method = rc.LangevinGradient(temperature=temperature, learning_rate=learning_rate)
        figure, _, reading = scene(5, method, 0.001, at=100)
        assert np.isfinite(figure.layout.yaxis2.range).all() and "–" not in reading


@pytest.mark.parametrize(("draws", "r_squared"), [(1, 0.8), (19, 0.95), (500, 0.8), (500, 0)])
def test_6_the_shaded_tails_give_the_p_value_and_the_true_effect_is_marked(draws, r_squared):
    figure, shown, reading = scene(6, draws, r_squared)
    lines = {shape.name: shape.x0 for shape in figure.layout.shapes}
    assert lines["True effect"] == 0.3 and lines["Tails"] == abs(lines["Observed"])
    for name in ("As designed", "Ignoring the design"):
        body, tails = shown[name], shown[f"{name}: tails"]
        shaded = np.abs(tails.x) > lines["Tails"]
        assert body.y[shaded].sum() == tails.y[~shaded].sum() == 0 and body.y.sum() + tails.y.sum() == draws
        count = int(tails.y.sum())
        assert re.search(
            f"{name}: {count} of {draws} draws? in the tails, so p = {(count + 1) / (draws + 1):.3f}", reading
        )


def test_6_ignoring_the_design_loses_the_gain():
    def intervals(r_squared):
        return [trace.x for trace in scene(6, 500, r_squared)[0].data if getattr(trace, "mode", "") == "lines+markers"]

    wrong, right = intervals(0.8)
    assert wrong[0] < 0 < right[0] < 0.3 < right[1] and np.ptp(wrong) > 1.7 * np.ptp(right)
    wrong, right = intervals(0)
    assert np.ptp(wrong) == pytest.approx(np.ptp(right), rel=0.15)

"""Each lesson's figure shows what its sentence and its takeaway say. The checks read what the page draws."""

import re
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import ttest_ind

import rerand_core as rc
from pages.sections.learn.lessons import LESSONS
from pages.sections.learn.playback import next_position
from rerand_core.reports.numbers import duration
from rerand_core.studies.lessons import RACE_WORK, balance_costs, search_race, search_times
from rerand_core.studies.lessons.balance import chance_imbalance
from rerand_core.studies.lessons.costs import cost_design
from rerand_core.studies.lessons.searches import LGR_PRESETS, lesson_design, with_equal_work


def scene(lesson, *values, at=None):
    """The figure, its traces by name, and its sentence. A name used twice gets its panel's axis in front."""
    film = list(LESSONS.values())[lesson - 1].scene(*values)
    figure, reading = film.frame(film.last if at is None else at)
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


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_a_lesson_opens_with_two_sentences_that_define_terms(lesson):
    assert len(re.findall(r"\.(?: |$)", lesson.opening)) == 2 and lesson.opening.count("**") >= 4


@pytest.mark.parametrize("last", [10, 20, 200, 4_000, 10_000])
def test_a_film_starts_singly_and_ends_in_about_thirty_frames(last):
    positions = [1]
    while positions[-1] < last:
        positions.append(next_position(positions[-1], last))
    assert positions[:4] == [1, 2, 3, 4] and positions[-1] == last and len(positions) <= 30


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


def test_2_each_draw_adds_one_dot_to_those_before():
    earlier = set()
    for draws in range(1, 7):
        _, shown, reading = scene(2, 0.5, 0.5, at=draws)
        accepted, redrawn, latest = (
            {*zip(*points(shown[name]), strict=True)} for name in ("Accepted", "Redrawn", "This draw")
        )
        assert accepted | redrawn == earlier | latest and len(earlier | latest) == draws
        assert ("it is accepted" in reading) == (latest <= accepted) and f"{len(accepted) / draws:.1%}" in reading
        earlier |= latest


def test_3_each_trial_adds_to_the_piles_and_no_gain_is_claimed_from_a_few():
    frames = [scene(3, 0.7, 10, at=trials) for trials in (1, 2, 29, 30)]
    piles = np.array([shown["LGR"].y for _, shown, _ in frames])
    assert piles.sum(axis=1).tolist() == [1, 2, 29, 30] and (np.diff(piles, axis=0) >= 0).all()
    assert ["too early" in reading for *_, reading in frames] == [True, True, True, False]
    assert 0.5 < scene(3, 0.7, 10)[1]["Variance removed"].y[0] < 0.7, "the prediction's answer"


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(("covariates", "seed"), [(2, 1), (35, 1), (35, 2), (50, 3)])
def test_4_all_five_start_together_and_arrive_when_the_sentence_says(covariates, seed):
    figure, shown, reading = scene(4, 0.8, covariates, seed)
    first, at_start, early = scene(4, 0.8, covariates, seed, at=0)
    assert first.layout == figure.layout, "the axes hold still"
    threshold = figure.layout.shapes[0].y0
    for name in ("Rejection", "Pair switching", "BRAIN", "LGR", "Adaptive Langevin"):
        assert points(at_start[f"{name} now"]) == pytest.approx(points(at_start["Rejection now"])) and "nobody" in early
        work, lowest = points(shown[name])
        assert (np.diff(lowest) <= 0).all() and lowest[:-1].min() > threshold
        assert f"{name} ({np.ceil(work[-1]):,.0f})" in reading if lowest[-1] <= threshold else work[-1] == RACE_WORK


def test_4_everyone_gets_equal_work_and_the_sentence_shows_it_in_steps():
    """No method can reach this threshold, so each spends all that it has."""
    design = rc.Design(np.random.default_rng(0).normal(size=(500, 50)))
    race, problem = search_race(0.9999, 50, 1), design.model.problem
    budget = RACE_WORK * rc.RejectionSampling().iteration_cost(problem)
    for runner in race.runners:
        timed = with_equal_work(type(runner.method), design)
        assert timed.budget(problem) * timed.iteration_cost(problem) == pytest.approx(budget, rel=0.01)
        assert not runner.arrived and RACE_WORK - runner.step_work - 1 < runner.work[-1] <= RACE_WORK
    assert (
        "10,000 shuffles. In steps: Pair switching 220,000, BRAIN 310,000, LGR 600, Adaptive" in scene(4, 0.8, 50, 1)[2]
    )


@pytest.mark.parametrize("seed", range(1, 6))
def test_4_opens_where_redrawing_fails_lgr_takes_many_steps_and_a_swap_method_wins(seed):
    rejection, switching, brain, lgr, adaptive = search_race(0.8, 35, seed).runners
    assert not rejection.arrived and all(runner.arrived for runner in (switching, brain, lgr, adaptive))
    assert lgr.work[-1] > 8 * lgr.step_work and brain.work[-1] < min(lgr.work[-1], adaptive.work[-1])


def test_4_only_redrawing_takes_exponential_work():
    _, shown, reading = scene(4, 0.8, 50, 1)
    dimensions, seconds = points(shown["x2:Rejection"])
    assert np.corrcoef(dimensions, np.log(search_times(0.8).tries))[0, 1] > 0.99
    assert f"2.4 × 10⁹ shuffles on average, or {duration(seconds[-1])}" in reading
    assert np.isfinite([shown[f"x2:{name}"].y for name in ("BRAIN", "LGR", "Adaptive Langevin")]).all()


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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(("draws", "r_squared"), [(1, 0.8), (19, 0.95), (500, 0.8), (500, 0)])
def test_6_the_shaded_tails_give_the_p_value_and_the_true_effect_is_marked(draws, r_squared):
    figure, shown, reading = scene(6, r_squared, at=draws)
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


def test_6_each_draw_adds_to_those_before():
    frames = [scene(6, 0.8, at=draws)[1] for draws in (1, 2, 3, 40)]
    for name in ("As designed", "Ignoring the design"):
        piles = np.array([shown[name].y + shown[f"{name}: tails"].y for shown in frames])
        assert piles.sum(axis=1).tolist() == [1, 2, 3, 40] and (np.diff(piles, axis=0) >= 0).all()


def test_6_ignoring_the_design_loses_the_gain():
    def intervals(r_squared):
        return [trace.x for trace in scene(6, r_squared)[0].data if getattr(trace, "mode", "") == "lines+markers"]

    wrong, right = intervals(0.8)
    assert wrong[0] < 0 < right[0] < 0.3 < right[1] and np.ptp(wrong) > 1.7 * np.ptp(right)
    wrong, right = intervals(0)
    assert np.ptp(wrong) == pytest.approx(np.ptp(right), rel=0.15)


def guessed_right(rows):
    """Follow each assignment in turn, and guess every arm from those that agree with it so far."""
    right = 0
    for truth in rows:
        fitting = rows
        for person, arm in enumerate(truth):
            right += (fitting[:, person].mean() > 0.5) == arm
            fitting = fitting[fitting[:, person] == arm]
    return right / rows.size


@pytest.mark.parametrize("halvings", [6, 10, 12])
def test_7_the_costs_are_those_of_the_assignments_that_remain(halvings):
    x = cost_design(16).data.to_numpy()
    every = np.zeros((12_870, 16), int)
    np.put_along_axis(every, np.array(list(combinations(range(16), 8))), 1, axis=1)
    gaps = (2 * every - 1) @ x / 8
    distances = 4 * (gaps * np.linalg.solve(np.cov(x.T), gaps.T).T).sum(axis=1)
    kept = distances <= balance_costs(16).thresholds[halvings] * (1 + 1e-9)
    rows = every[kept]
    # An effect so large that no other assignment comes near it, but for the mirror image.
    estimates = np.abs((2 * rows - 1) @ (100 * rows[0] + x[:, 0]))
    smallest_p = np.mean(estimates >= estimates[0] - 1e-9)

    _, shown, reading = scene(7, 16, at=halvings)
    assert len(shown["Gain"].x) == halvings + 1 and f"{len(rows)} of 12,870 assignments" in reading
    assert shown["Variance removed"].y[0] == pytest.approx(1 - distances[kept].mean() / 3)
    assert shown["Arms guessed right"].y[0] == pytest.approx(guessed_right(rows))
    assert shown["Smallest p-value"].y[0] == pytest.approx(smallest_p) and f"under {smallest_p:.3f}" in reading


@pytest.mark.parametrize("people", [16, 18, 20])
def test_7_the_gain_levels_off_while_the_costs_rise(people):
    costs = balance_costs(people)
    assert costs.removed[0] == pytest.approx(0) and costs.removed[4] > 0.88 and (np.diff(costs.removed, 2) < 1e-3).all()
    assert (np.diff(costs.guessed) > 0.01).all() and (np.diff(costs.smallest_p) > 0).all()
    assert (costs.smallest_p[10] > 0.1) == (people == 16), "the prediction's answer, which more people mend"

"""Each lesson's figure shows what its takeaway says. The checks read the figures that the page draws."""

import numpy as np
import pytest

from pages.sections.learn.lessons import LESSONS
from rerand_core.studies.lessons import LGR_PRESETS, preset_design


def traces(lesson, *values):
    """The figure's traces by name; a name used twice gets its panel's axis in front."""
    found = {}
    for trace in LESSONS[lesson - 1].scene(*values)[0].data:
        found[f"{trace.xaxis}:{trace.name}" if trace.name in found else trace.name] = trace
    return found


def test_1_with_fifteen_covariates_some_imbalance_is_more_likely_than_not():
    chances = traces(1, 15, 1)["In 4,000 trials"].y
    assert chances[0] == pytest.approx(0.05, abs=0.01) and chances[14] > 0.5
    assert chances == pytest.approx(1 - 0.95 ** np.arange(1, 41), abs=0.03)
    assert {len(traces(1, 15, trial)["Differs at 5%"].y) > 0 for trial in range(1, 6)} == {True, False}


@pytest.mark.parametrize("correlation", [-0.9, 0, 0.6])
@pytest.mark.parametrize("acceptance", [0.05, 0.5])
def test_2_the_ellipse_is_shaped_like_the_cloud_and_holds_the_accepted_share(acceptance, correlation):
    shown = traces(2, acceptance, correlation)
    inside, outside, edge = (np.array([shown[name].x, shown[name].y]) for name in ("Accepted", "Redrawn", "Threshold"))
    assert inside.shape[1] / 2_000 == pytest.approx(acceptance, abs=0.025)
    shape = 2 * np.cov(edge[:, :-1], ddof=0)
    assert shape[0, 1] / np.sqrt(shape[0, 0] * shape[1, 1]) == pytest.approx(np.corrcoef(outside)[0, 1], abs=0.06)
    radius_in, radius_out = ((points * np.linalg.solve(shape, points)).sum(axis=0) for points in (inside, outside))
    assert radius_in.max() <= 1 < radius_out.min()


def test_3_balance_pays_with_r_squared_and_less_with_many_covariates():
    def removed(r_squared, covariates):
        shown = traces(3, r_squared, covariates)
        balanced, complete = (
            np.average(shown[name].x ** 2, weights=shown[name].y) for name in ("LGR", "Complete randomization")
        )
        measured, theory, bound = shown[None].y
        assert measured == pytest.approx(1 - balanced / complete, abs=0.07)
        assert measured == pytest.approx(theory, abs=0.06) and theory >= bound
        return measured

    assert abs(removed(0, 10)) < 0.06
    assert removed(0.9, 10) > removed(0.4, 10) + 0.3 and removed(0.9, 10) > removed(0.9, 100) + 0.3


def test_4_redrawing_grows_exponentially_and_a_search_does_not():
    shown = traces(4, 0.8, 1)
    dimensions, tries = shown["Rejection"].x, shown["Rejection"].y
    assert np.corrcoef(dimensions, np.log(tries))[0, 1] > 0.999 and tries[-1] > 1e9
    assert max(*shown["BRAIN"].y, *shown["LGR"].y) < 200 and np.isnan(shown["Pair switching"].y[-1])
    edge = np.array([shown["Threshold"].x, shown["Threshold"].y])
    for name in ("Rejection", "Pair switching", "BRAIN", "LGR"):
        path = np.array([shown[f"x2:{name}"].x, shown[f"x2:{name}"].y])
        radii = (path * np.linalg.solve(2 * np.cov(edge[:, :-1], ddof=0), path)).sum(axis=0)
        assert radii[-1] <= 1 < radii[:-1].min()


def test_5_heat_drowns_the_gradient_a_small_step_crawls_and_it_fades():
    def sizes(preset, step):
        shown = traces(5, preset, step)
        return np.std(shown["Gradient"].y), np.std(shown["Noise"].y), np.std(shown["Noise"].x)

    (gradient, noise, spread), hot, small, late = (
        sizes(*case) for case in (("Defaults", 1), ("Too hot", 1), ("Too small a step", 1), ("Stall", 100))
    )
    assert noise > gradient and hot[0] / hot[1] < gradient / noise / 100
    assert small[0] < gradient / 100 and small[1] < noise / 10
    assert late[0] < gradient / 3 and late[2] > 5 * spread
    assert [len(traces(5, preset, 1)["Still to come"].y) < 100 for preset in LGR_PRESETS] == [True, False, False, False]


@pytest.mark.parametrize("preset", LGR_PRESETS)
def test_5_the_presets_go_wrong_for_most_seeds_not_just_the_one_shown(preset):
    design = preset_design(preset)
    ended = [any(s.accepted for s, _ in zip(design.watch(seed=k), range(100), strict=False)) for k in range(30)]
    assert np.mean(ended) > 0.9 if preset == "Defaults" else np.mean(ended) < 0.35


def test_6_ignoring_the_design_loses_the_gain():
    def widths(draws, r_squared):
        figure, _ = LESSONS[5].scene(draws, r_squared)
        wrong, right = (trace.x for trace in figure.data if getattr(trace, "mode", None) == "lines")
        assert [trace.y.sum() for trace in figure.data if trace.type == "bar"] == [draws, draws]
        return wrong, right

    wrong, right = widths(500, 0.8)
    assert wrong[0] < 0 < right[0] < 0.3 < right[1] and np.ptp(wrong) > 1.7 * np.ptp(right)
    wrong, right = widths(500, 0)
    assert np.ptp(wrong) == pytest.approx(np.ptp(right), rel=0.15)

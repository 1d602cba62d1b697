"""An analysis in words, as a forest, and as downloads."""

import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.figures.results import effects_forest, forest_figure, ratios_forest, subgroups_forest, survival_plot
from rerand_core.reports.results import (
    AnalysedTrial,
    amendments_table,
    analysis_report,
    arms_table,
    effect_texts,
    effects_table,
    hazard_sentence,
    headline,
    p_value_detail,
    participant_flow,
    ratios_table,
    reference_draws_zip,
    results_csv,
    subgroup_headings,
    tables_and_figures,
    verdict_text,
)
from tests.helpers import frame_of, normal, people

COMPLETE = rc.CompleteRandomization()
CONTRAST = "Treatment vs Control"


def test_events_are_given_in_the_readers_terms():
    z, place = np.repeat([1, 0], [410, 406]), np.concatenate([range(410), range(406)])
    died = np.where(place >= 408, np.nan, place < 51 + z)
    design = rc.Design(normal(816, 1), n_treated=410, method=COMPLETE)
    result = rc.analyse(design, z, {"died": died}, adjust=False, missing="exclude", draws=99)
    assert headline(result, "died", CONTRAST) == "52 of 408 (12.7%) against 51 of 406 (12.6%): +0.2 percentage points."
    assert arms_table(result, {})["Missing"].tolist() == ["0", "2"]


def test_means_and_their_difference_are_rounded_together():
    design, z = rc.Design(normal(6, 1), method=COMPLETE), [0, 0, 0, 1, 1, 1]
    result = rc.analyse(design, z, {"y": [10, 12, 14, 20, 22, 24]}, alpha=0.2)
    assert headline(result, "y", CONTRAST).startswith(
        "A mean of 22.00 (SD 2.00) against 12.00 (SD 2.00): a difference of 10.0"
    )
    assert effect_texts(result, "y", CONTRAST) == ("10.00", "8.00 to 12.00")


def test_a_forest_of_unlike_outcomes_is_in_their_sds_and_holds_unbounded_intervals():
    design, z = rc.Design(normal(6, 1), method=COMPLETE), np.repeat([0, 1], 3)
    result = rc.analyse(design, z, {"g": [10, 12, 14, 20, 22, 24], "mg": [1e3, 2e3, 3e3, 0, 1e3, 2e3]})
    forest = effects_forest(result)
    assert [row.estimate for row in forest.rows] == pytest.approx([5, -1]) and "SDs" in forest.axis
    assert forest.drawn()[0][1][2:4] == forest.span and forest_figure(forest, 0.05).layout.yaxis.ticktext == ("g", "mg")
    assert "−∞ to ∞" in analysis_report(AnalysedTrial(design=design, assignment=z, result=result))


@pytest.mark.parametrize(("method", "rows", "arms"), [(rc.LangevinGradient(), 60, 12), (COMPLETE, 8, 2)])
def test_the_downloaded_draws_are_assignments_of_the_design_by_id(method, rows, arms):
    ids = ['a,"b"', "=1+1", *(f"{k:03}" for k in range(rows - 2))]
    design = rc.Design(frame_of(normal(rows, 1), id=ids), id_column="id", arms=arms, method=method, acceptance=0.5)
    z = design.draw(seed=1).assignment
    result = rc.analyse(design, z, normal(rows, 1, seed=1)[:, 0], draws=30)
    archive = zipfile.ZipFile(
        io.BytesIO(reference_draws_zip(AnalysedTrial(design=design, assignment=z, result=result, mark="Sample"), 30))
    )
    table = pd.read_csv(archive.open("reference-draws.csv"), dtype={"id": str}, index_col="id")
    assert table.index.tolist() == [ids[0], "'=1+1", *ids[2:]] and table["assignment"].tolist() == z.tolist()
    assert table.shape[1] - 1 == result.draws == (70 if result.exact else 30)
    assert not method.balances or max(design.distance(column) for column in table.to_numpy().T) <= design.threshold
    assert archive.read("about.txt").startswith(b"Sample\n")


def test_a_practice_result_says_so_in_its_report_and_its_numbers():
    design, z = rc.Design(normal(6, 1), method=COMPLETE), np.repeat([0, 1], 3)
    trial = AnalysedTrial(design=design, assignment=z, result=rc.analyse(design, z, range(6)), mark="Practice result")
    assert "Practice result" in analysis_report(trial)
    assert pd.read_csv(io.BytesIO(results_csv(trial, trial.result.effects)))["note"].tolist() == ["Practice result"]


def test_a_p_value_that_was_raised_for_few_events_is_not_called_a_share_of_the_draws():
    design, z = rc.Design(normal(150, 1), arms=3, method=COMPLETE), np.arange(150) % 3
    result = rc.analyse(design, z, np.arange(150) // 3 < np.array([0, 3, 0])[z], draws=999)
    raised, plain = result.by_outcome["outcome"].effects.values()
    assert "Newcombe" in p_value_detail(raised) and "999 draws" in p_value_detail(plain)


def analysed(z, outcomes, **options):
    sizes = {f"Arm {arm}": int(n) for arm, n in enumerate(np.bincount(z))}
    design = rc.Design(normal(len(z), 1), arms=sizes, method=COMPLETE)
    result = rc.analyse(design, z, outcomes, adjust=False, draws=199, **options)
    return AnalysedTrial(design=design, assignment=z, result=result)


def pictures(report):
    """Each figure's description, once it has parsed and all its numbers are finite."""
    found = re.findall(r"<svg.*?</svg>", report, re.S)
    assert not re.search(r"\b(nan|inf)\b", report)
    return [ElementTree.fromstring(each).get("aria-label") for each in found]


def test_each_p_value_says_whether_it_goes_with_the_interval():
    z = np.arange(90) % 3
    result = analysed(z, {"y": normal(90, 1, seed=3)[:, 0]}, contrasts="pairs").result
    table = effects_table(result)
    assert list(table)[-3:] == ["95% interval", "p, taken alone", "p, allowing for all 3"]
    assert table.iloc[:, -2:].astype(float).to_numpy() == pytest.approx(
        result.effects[["p_value", "p_adjusted"]], abs=6e-4
    )


def test_few_events_have_their_ratios_and_a_margin_has_its_verdict_and_its_line():
    z, place = np.repeat([0, 1], 60), np.tile(range(60), 2)
    trial = analysed(z, {"died": place < np.array([9, 3])[z]}, margin=0.05)
    assert ratios_table(trial.result).iloc[0, 1] == "0.33 (0.10 to 1.08)"
    assert verdict_text(trial.result, "died", "Arm 1 vs Arm 0").startswith("Non-inferior: ")
    assert forest_figure(effects_forest(trial.result), 0.05).data[-1].x[0] == pytest.approx(5)
    assert "score intervals" in (report := analysis_report(trial)) and len(pictures(report)) == 4

    everyone = analysed(z[30:90], {"cured": np.ones(60)}, margin=-0.05)
    verdict = verdict_text(everyone.result, "cured", "Arm 1 vs Arm 0")
    assert (
        verdict.startswith("Non-inferiority is not shown")
        and "margin of −5 points (one-sided p = 0.104, tested at 0.025)" in verdict
    )
    assert pictures(analysis_report(everyone))


def test_the_curves_step_as_by_hand_and_count_those_at_risk():
    z, days = np.repeat([0, 1], 4), [10, 20, 30, 40, 15, 25, 35, 40]
    trial = analysed(z, {"days": rc.TimeToEvent(days, [1, 0, 1, 0, 0, 0, 0, 0], horizon=35)}, margin=1.5)
    plot = survival_plot(trial.result.by_outcome["days"].survival, "days")
    control = plot.arms[0]
    assert np.interp([5, 12, 29, 31, 40], control.times, control.survival) == pytest.approx([100, 75, 75, 37.5, 37.5])
    assert (plot.ticks, control.at_risk, plot.axis) == ([0, 10, 20, 30, 40], [4, 4, 3, 2, 1], "Days of follow-up")
    assert hazard_sentence(trial.result, "days", "Arm 1 vs Arm 0").startswith("There is no finite hazard ratio")
    assert "Kaplan–Meier" in pictures(analysis_report(trial))[1]


def test_every_kind_of_result_is_in_the_report_as_a_table_a_figure_and_a_method():
    rng, z = np.random.default_rng(1), np.arange(180) % 3
    outcomes = {"days": rc.TimeToEvent(rng.exponential(99, 180), rng.random(180) < 0.7), "cured": rng.random(180) < 0.5}
    groups = pd.DataFrame({"<b>": np.where(np.arange(180) < 2, "rare", rng.choice(["a", "b"], 180))})
    before = pd.DataFrame({"before": rng.normal(size=180)})
    design = rc.Design(normal(180, 1), arms=["A", "B", "C"], method=COMPLETE)
    result = rc.analyse(design, z, outcomes, margin={"days": 1.3}, subgroups=groups, adjust_for=before, draws=99)
    trial = AnalysedTrial(design=design, assignment=z, result=result, mark="Sample")
    report = analysis_report(trial)
    assert len(pictures(report)) == 9 and "<b>" not in report and "Withdrawn" not in report
    archive = zipfile.ZipFile(io.BytesIO(tables_and_figures(trial, report)))
    assert len(pd.read_csv(archive.open("ratios.csv"))) == 6 and len(archive.namelist()) == 4 + 9
    assert ElementTree.parse(archive.open("figure-9.svg")).getroot()[-1].text == "Sample"
    headings = ("Median days", "Hazard ratio", "Odds ratio", "Verdict", "Interaction p", "(exploratory)")
    methods = ("Cox", "pseudo-values", "delta method", "one-sided test at 2.5%", "Wald test", "&#34;before&#34;")
    assert [words for words in (*headings, *methods) if words not in report] == []
    assert ratios_forest(result.ratios[result.ratios["outcome"] == "days"]).rows[0].margin == 1.3
    forest = subgroups_forest(result, "cured", "B vs A", subgroup_headings(result, "cured", "B vs A", {"<b>"}))
    assert forest.rows[1].label.startswith("<b> (fixed beforehand): interaction p") and len(forest.drawn()) == 3


def test_the_flow_accounts_for_everyone_in_an_amended_trial():
    allocation = rc.Design(people(30, 1), id_column="id", arms=3, method=COMPLETE).draw(seed=1)
    z = allocation.assignment
    first, second, third = ([f"P{row:03}" for row in np.flatnonzero(z == arm)] for arm in range(3))
    allocation = allocation.withdraw(first[0], reason="Moved").withdraw(first[1], reason="Ill")
    allocation = allocation.withdraw(second[0], reason="Twice", in_error=True).correct(
        third[0], {"x1": 0}, reason="Typo"
    )
    y = np.where(people(30)["id"].isin([first[0], second[0], third[1]]), np.nan, np.arange(30))
    result = rc.analyse(allocation.design, z, y, missing="exclude", draws=19)
    assert participant_flow(allocation.design, z, allocation.arm_names, result).counts == {
        "Allocated": [10, 10, 10],
        "Allocated in error": [0, 1, 0],
        "Withdrawn": [2, 0, 0],
        "Outcome missing": [1, 0, 1],
        "Analysed": [9, 9, 9],
    }
    amended = amendments_table(allocation.design, z, allocation.arm_names)
    assert amended.iloc[:, 1:].values.tolist() == [[0, 2, 0], [0, 0, 1], [1, 0, 0]]

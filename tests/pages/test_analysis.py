"""What the Analysis page asks, and what it then shows."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from pages.ui.session.datasets import sample_dataset
from rerand_core.analysis.inference import stored_draws
from rerand_core.reports import p_text
from rerand_core.studies import practice_effects
from tests.helpers import clustered, frame_of, normal
from tests.pages.analysis_page import (
    ALLOCATION,
    analysed,
    answer,
    choose,
    control,
    opened,
    run,
    table,
    text,
    with_columns,
    with_outcomes,
)

Z, ROWS = ALLOCATION.assignment, np.arange(40)
DAYS, DIED = 10.0 + 37 * ROWS % 300 + 60 * Z, ROWS % 4 > 0


def expected(outcomes, **options):
    return rc.analyse(ALLOCATION.design, Z, outcomes, draws=199, missing="exclude", **options)


def controls(block, folded=False):
    """For each control, whether an expander hides it."""
    for part in block.children.values():
        if hasattr(part, "children"):
            yield from controls(part, folded or hasattr(part, "label"))
        elif hasattr(part.proto, "label") and part.type != "metric":
            yield folded


def test_one_numeric_outcome_meets_no_more_controls_than_in_release_1_1():
    app = with_columns(score=ROWS % 7)
    folded = list(controls(app.main))
    # Release 1.1 had 17, with 7 in sight.
    assert (len(folded), folded.count(False)) == (17, 6) and not control(app, "button", "Run test").disabled


@pytest.mark.slow
def test_nothing_that_can_decide_the_result_is_assumed():
    grams, score = np.where(ROWS < 3, np.nan, 3000 + 17 * (ROWS % 13)), np.where(ROWS == 9, np.nan, ROWS % 7)
    arm = np.array(ALLOCATION.arm_names)[np.where(ROWS == 6, 1 - Z, Z)]
    app = with_columns(arm=arm, status=np.where(ROWS % 3, "Alive", "Dead"), grams=grams, score=score)
    assert '1 of 40 participants: "007"' in text(choose(app, "multiselect", "Outcomes", ["status", "grams", "score"]))
    answer(
        app,
        ("checkbox", "as allocated", True),
        ("selectbox", "“status” is the event", "Dead"),
        ("radio", "missing in 4 rows", "Give them a fixed value"),
        ("number_input", "“grams”", 0),
        ("number_input", "“score”", 3),
    )
    assert text(app).count("outside the observed range") == 1

    arms, dead = table(run(app), "Analysed"), np.bincount(Z[::3])
    assert arms[0][:3] == ["status = Dead", "Usual care", f"{dead[0]} of 22 ({100 * dead[0] / 22:.1f}%)"]
    assert arms[4 + Z[9]][-1] == "1 (filled in)"
    given = {"dead": ROWS % 3 == 0, "grams": np.nan_to_num(grams), "score": np.nan_to_num(score, nan=3)}
    p_values = expected(given).effects[["p_value", "p_adjusted"]].map(p_text).values.tolist()
    assert [row[-2:] for row in table(app, "p, taken alone p, allowing for all 3")] == p_values
    assert len(table(app, "Risk ratio (95% interval) Odds ratio")) == 1
    assert "choices have changed" in text(choose(app, "number_input", "“grams”", 3000)) and not app.table


@pytest.mark.slow
def test_a_stray_word_a_code_and_a_scale_in_words_are_settled_before_the_test():
    scale = ["Poor", "Fair", "Good", "Excellent"]
    pain = np.select([ROWS == 6, ROWS == 8], ["withdrew", "999"], (ROWS % 9).astype(str))
    health = np.where(ROWS == 6, "Withdrew", np.array(scale)[ROWS % 4])
    app = answer(
        choose(with_columns(pain=pain, health=health), "multiselect", "Outcomes", ["pain", "health"]),
        ("radio", '"withdrew" (ID 007)', "Make it missing"),
        ("radio", "999 (ID 009)", "Make it missing"),
        ("radio", '"health" has "Withdrew" for "007"', "Make it missing"),
        ("multiselect", "from lowest to highest", scale),
        ("radio", "missing in 2 rows", "Leave them out"),
    )
    given = {
        "pain": np.where(np.isin(ROWS, [6, 8]), np.nan, ROWS % 9),
        "health": np.where(ROWS == 6, np.nan, ROWS % 4 + 1),
    }
    trial = analysed(run(app))
    pd.testing.assert_frame_equal(trial.result.effects, expected(given).effects)
    assert app.expander[-1].label == "Your answers"
    assert "Your answers" not in [each.label for each in choose(app, "multiselect", "lowest", scale[1:]).expander]
    assert all(words in " ".join(trial.assumptions) for words in ("withdrew", "999", "Poor = 1, Fair = 2"))


@pytest.mark.slow
def test_a_time_beside_a_status_is_asked_about_and_can_have_a_margin():
    app = answer(
        with_columns(days=DAYS, status=1 + DIED),
        ("selectbox", "status of “days”", "status:status"),
        ("selectbox", "“status” is the event", "2"),
    )
    choose(app, "multiselect", "Add to the analysis", ["A non-inferiority margin"])
    run(choose(choose(app, "number_input", "as a hazard ratio", 2.5), "number_input", "Horizon", 200))
    wanted = expected({"days": rc.TimeToEvent(DAYS, DIED, horizon=200)}, margin=2.5)
    pd.testing.assert_frame_equal(analysed(app).result.ratios, wanted.ratios)
    assert table(app, "Hazard ratio")[0][1] == f"{wanted.ratios['estimate'][0]:.2f}"
    assert "within the margin of 2.5" in text(app) and "Up to 200 days" in text(app)
    assert "follow-up" in text(run(choose(app, "number_input", "Horizon", 5000))) and app.error

    run(choose(app, "selectbox", "status of “days”", "plain"))
    assert analysed(app).result.by_outcome["days"].survival is None and not app.warning


@pytest.mark.slow
def test_dates_give_the_same_result_as_the_days_between_them():
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(ROWS, "D")
    end = start + pd.to_timedelta(DAYS, "D")
    app = answer(
        choose(with_columns(entry=start, death=end.where(DIED), seen=end), "multiselect", "Outcomes", ["death"]),
        ("selectbox", "status of “death”", "last:seen"),
        ("selectbox", "begin?", "date:entry"),
    )
    wanted = expected({"days to death": rc.TimeToEvent(DAYS, DIED)})
    pd.testing.assert_frame_equal(analysed(run(app)).result.effects, wanted.effects)


@pytest.mark.slow
def test_further_columns_are_confirmed_as_baseline_and_every_analysis_shares_the_draws(monkeypatch):
    before = normal(40, 1)[:, 0].round(2)
    score, group = (before + 0.3 * normal(40, 1, seed=1)[:, 0]).round(2), np.where(ROWS < 20, "East", "West")
    wanted = expected(
        {"score": score}, adjust_for=pd.DataFrame({"before": before}), subgroups=pd.DataFrame({"region": group})
    )
    app = run(choose(with_columns(score=score, before=before, region=group), "multiselect", "Outcomes", ["score"]))
    monkeypatch.setattr(stored_draws, "replay", lambda *_, **__: pytest.fail("drawn again"))
    choose(app, "multiselect", "Add to the analysis", ["Subgroups", "More columns to adjust for"])
    choose(choose(app, "multiselect", "Also adjust for", ["before"]), "multiselect", "Subgroups by", ["region"])
    run(answer(app, ("checkbox", "“before” was known", True), ("checkbox", "“region” was known", True)))
    pd.testing.assert_frame_equal(analysed(app).result.effects, wanted.effects)
    pd.testing.assert_frame_equal(analysed(app).result.subgroups, wanted.subgroups)
    assert [row[:2] for row in table(app, "Interaction p")] == [["region (exploratory)", "East"], ["", "West"]]


def test_a_cluster_trial_can_average_over_people(tmp_path):
    frame = clustered().round(3).assign(id=lambda each: each.index + 1)
    allocation = rc.Design(frame, covariates=["x1"], id_column="id", clusters="village").draw(seed=1)
    rc.save_record(allocation, tmp_path / "record.json")
    app = with_outcomes((tmp_path / "record.json").read_bytes(), frame[["id", "x2"]])
    run(choose(choose(app, "radio", "Average over", "size"), "selectbox", "Adjust for", False))
    means = frame.groupby(allocation.assignment)["x2"].mean()
    assert float(app.metric[0].value.replace("−", "-")) == pytest.approx(means[1] - means[0], abs=0.005)
    assert "average over people" in text(app)


@pytest.mark.slow
def test_a_sample_allocated_elsewhere_is_marked_and_can_take_a_protocols_test():
    state = {"trial-kind": "Allocated elsewhere", "extras": ["A protocol's own test"], "alternative": "greater"}
    app = run(opened(**state))
    assert app.metric[0].value == "1,622" and "Sample data" in text(app)
    assert "Difference in means for re78 (treated higher): 1,794" in text(app)
    run(choose(app, "radio", "How it was allocated", "As set on the Design page"))
    assert "could not have produced the assignment" in text(app)


@pytest.mark.slow
def test_the_colon_sample_gives_the_hazard_ratios_and_medians_of_rs_survival():
    app = opened(**{"trial-kind": "Allocated elsewhere"}, dataset=sample_dataset("Colon cancer trial (three arms)"))
    assert [row[1:3] for row in table(run(app), "Hazard ratio")] == [["0.97", "0.78 to 1.21"], ["0.69", "0.55 to 0.87"]]
    arms = table(app, "Median days")
    assert [row[1] for row in arms] == ["168 of 315", "161 of 310", "123 of 304"]
    assert [row[2].split(" (")[0] for row in arms] == ["2,083", "2,152", "not reached"] and "no arm differs" in text(
        app
    )
    pairs = table(run(choose(app, "selectbox", "Compare", "pairs")), "Hazard ratio")
    assert pairs[2][0] == "Levamisole + 5-FU vs Levamisole"


def test_practice_follows_the_arms_and_says_what_is_true():
    app = opened(**{"arm-count": 3})
    assert "Practice result, on a simulated outcome. The arms truly add 0, 0.125 and 0.25" in text(run(app))
    factorial = rc.Factorial({"Dose": ["None", "Low", "High"], "Diet": ["No", "Yes"]})
    design = rc.Design(frame_of(normal(24, 1)), arms=factorial)
    assert practice_effects(design, 2).tolist() == [0, 2, 1, 3, 2, 4]

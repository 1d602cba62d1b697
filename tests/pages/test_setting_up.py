"""What the app chooses for unequal arms and for people who join over time, and the ways to choose otherwise."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from pages.ui.session import jobs, privacy
from pages.ui.session.datasets import Dataset, stored_dataset
from rerand_core.design import Settings
from rerand_core.studies import forecast
from tests.pages.working import design, design_page, enter, go, press, said
from tests.records.trials import people


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 120)


def locked(app):
    return press(go(app, "allocation"), "Lock").session_state["open-trial"].trial.allocation.design


@pytest.mark.slow
def test_unequal_arms_get_exact_chances_and_a_method_that_is_too_slow_has_two_ways_out():
    app = design_page(people(200), arm_ratio_1=4.0)
    assert design(app).exact_chances and not app.warning and "balances 5 equal slots" in said(app.caption)
    assert "too slow for exact chances" in said(enter(app, "Method", "rejection").error)
    assert press(app, "Use BRAIN").selectbox[0].value == "brain" and not app.error
    press(enter(app, "Method", "rejection"), "Go on without exact chances")
    assert not design(app).exact_chances and "the estimate may be biased" in said(app.warning) and not app.error


@pytest.mark.slow
@pytest.mark.parametrize("joining", [False, True])
def test_a_ratio_with_too_many_slots_is_changed_or_kept_with_a_warning(joining):
    app = design_page(people(), page="data", arm_ratio_0=100.0, arm_ratio_1=201.0, more_to_come=joining)
    assert "need 301 equal slots" in said(app.error)
    press(app, "Go on without exact chances")
    assert not design(app).exact_chances and design(app).more_to_come == joining
    assert "the estimate may be biased" in said(app.warning)
    press(press(app, "Use exact chances"), "Use 1")
    assert design(app).exact_chances and list(design(app).arms.values()) == [1, 2] and not app.warning


def test_those_who_join_get_the_coin_and_see_its_simulation_before_the_lock():
    app = design_page(people(5), page="data")
    app.radio(key="more-to-come").set_value(True).run()
    expected = forecast(design(app), 40).design
    enter(go(app, "allocation"), "People in the end", 40)
    assert f"{expected.difference.value:.2f} SD" in said(app.markdown)
    assert f"guess **{expected.guessed.value:.0%}**" in said(app.markdown) and not app.warning
    assert locked(app).newcomers == rc.BalancingCoin()


def test_nobody_can_join_a_trial_without_ids_so_it_cannot_be_locked():
    app = design_page(people(5)[["age", "weight"]], page="allocation", more_to_come=True)
    assert "need an ID" in said(app.error) and next(each for each in app.button if "Lock" in each.label).disabled


@pytest.mark.slow
def test_minimization_takes_cut_points_and_dates_and_never_guesses_at_a_comma():
    born = pd.date_range("1970-01-01", periods=30)
    frame = people(30)[["id", "sex"]].assign(age=np.arange(30, 60), born=born)
    app = enter(design_page(frame, page="design", more_to_come=True, rule_0="minimization"), "People in the end", 30)
    assert design(app).newcomers.cuts["age"] == pytest.approx((40, 50), abs=1)
    assert 'cannot be read from "18,5"' in said(enter(app, "Cut points of age", "18,5").error)
    enter(enter(app, "Cut points of age", "45; 50.5"), "Cut points of born", "1970-01-11")
    assert design(app).newcomers == rc.Minimization(cuts={"age": [45, 50.5], "born": [10]})

    enter(enter(app, "Rule for newcomers", "permuted_blocks"), "Block sizes", "4, 5")
    assert "A block of 5 cannot hold" in said(app.error)
    assert design(enter(app, "Block sizes", "4,8")).newcomers == rc.PermutedBlocks(sizes=(4, 8))
    assert "without balancing the covariates" in said(go(app, "data").markdown)


@pytest.mark.slow
def test_a_trial_is_set_up_from_its_column_names():
    app = design_page(page="data", source="Nobody yet")
    assert "nobody to allocate" in said(go(app, "allocation").info)
    assert "is repeated" in said(enter(go(app, "data"), "Column names", "id, age, Age").error)
    enter(enter(app, "Column names", "id\tage\tsex\tborn\tnurse"), "Categories of sex", "F, M")
    enter(enter(app, "born", "Date"), "nurse", "Text")
    for page in ("design", "balance", "analysis", "compare", "power"):
        go(app, page)
    trial = locked(app)
    assert (trial.n_units, trial.id_column, trial.covariates) == (0, "id", ("age", "sex", "born"))
    frame = app.session_state["open-trial"].trial.table.frame
    assert trial.newcomers == rc.BalancingCoin() and list(frame["sex"].cat.categories) == ["F", "M"]
    assert "**New trial** · 0 participants · Set up" in said(app.markdown)


@pytest.mark.parametrize("ids", [["101.010", "101.1", "101.10", "101.2"], ["1E5", "2E5", "3E5", "4E5"]])
def test_a_column_that_becomes_the_id_keeps_its_text(ids):
    content = "\n".join(["age,code", *(f"{30 + 7 * row},{label}" for row, label in enumerate(ids))]).encode()
    dataset = Dataset("mine.csv", rc.read_table(content), content=content)
    app = enter(design_page(page="data", dataset=dataset), "ID column", "code")
    assert design(app).data["code"].tolist() == ids and design(app).covariates == ("age",)


@pytest.mark.slow
def test_the_next_trial_starts_from_the_defaults_and_the_way_to_the_bedside_shows_no_total(monkeypatch):
    monkeypatch.setattr(privacy, "is_private", lambda *_: True)
    app = design_page(people(7), page="data", arm_count=3, more_to_come=True, rule_0="permuted_blocks")
    assert len(locked(app).arm_names) == 3 and "**mine** · 7 participants · Enrolling" in said(app.markdown)
    for page in ("start", "enrol"):
        assert "**mine** · Enrolling" in said(go(app, page).markdown) and "7 part" not in said(app.markdown)
    press(go(app, "allocation"), "Close this trial")
    assert not any("Lock" in button.label for button in app.button)
    press(go(app, "start"), "Bring your data")
    assert "nobody to allocate" in said(go(app, "allocation").info)
    app.session_state["dataset"] = stored_dataset("next.csv", people())
    assert design(go(app, "data")).settings == Settings(
        covariates=("site", "age", "weight", "sex"), id_column="id", strata=()
    )

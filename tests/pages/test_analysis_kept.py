"""What a trial keeps of its analysis, and what a reload brings back."""

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from pages.ui.session import privacy
from rerand_core.records import Store, StoreError, new_trial
from rerand_core.reports.results import trial_flow_diagram
from tests.helpers import people
from tests.pages.analysis_page import analysed, answer, as_upload, choose, control, opened, press, run, settle, text

ROWS = np.arange(48)
PEOPLE = people(48, 1, sex=np.where(ROWS % 2, "F", "M"), site=np.where(ROWS < 24, "North", "South"))
OUTCOMES = pd.DataFrame({"id": PEOPLE["id"], "pain_12w": np.where(ROWS == 3, "withdrew", ROWS % 7), "sleep": ROWS % 5})


@pytest.fixture
def key(monkeypatch):
    monkeypatch.setattr(privacy, "is_private", lambda *_: True)
    allocation = rc.Design(PEOPLE, id_column="id", acceptance=1, method=rc.CompleteRandomization()).draw(seed=1)
    allocation = allocation.withdraw("P003", reason="Moved").withdraw("P010", reason="Twice", in_error=True)
    return Store.of_user().add(new_trial(allocation))


def give(app, key, outcomes):
    app.session_state[f"outcome-file-{Store.of_user().open(key).origin[:12]}-copy"] = as_upload(outcomes)
    return settle(app)


@pytest.mark.slow
def test_outcomes_answers_and_analyses_survive_a_reload(key):
    app = choose(give(opened(key), key, OUTCOMES), "multiselect", "Outcomes", ["pain_12w"])
    answer(app, ("radio", "withdrew", "Make it missing"))
    app = answer(opened(key), ("radio", "missing in 1 row", "Leave them out"))
    first = analysed(run(choose(choose(app, "number_input", "Seed", 77), "number_input", "draws", 99))).result
    assert "47 of 47 participants matched" in text(app) and first.arms["n"].sum() == 46

    app = opened(key)
    assert "Kept with this trial: 1 analysis" in text(app) and "pain_12w, with seed 77" in text(app)
    pd.testing.assert_frame_equal(analysed(run(app)).result.effects, first.effects)
    run(choose(app, "number_input", "Seed", 78))
    trial = Store.of_user().open(key)
    assert [each.details["seed"] for each in trial.attached("analysis")] == [77, 78]
    assert [each.content for each in trial.attached("outcomes")] == [as_upload(OUTCOMES).content]
    report = trial.latest("analysis").content.decode()
    assert "Other analyses kept" in report and "No choices of analysis were fixed" in report
    assert "Analysed:" in trial_flow_diagram(trial)


def test_a_planned_outcome_that_is_named_as_a_time_to_an_event_starts_as_one(key):
    app = opened(key, **{f"planned-outcomes-{Store.of_user().open(key).origin[:12]}": ["Days to relapse", "Pain"]})
    assert [box.value for box in app.selectbox if box.label.startswith("Kind of")] == ["time to event", "number"]


@pytest.mark.slow
def test_choices_fixed_beforehand_are_the_defaults_and_a_departure_is_reported(key):
    # The baseline file, given by mistake, holds no outcome.
    give(opened(key), key, PEOPLE)
    app = opened(key, **{f"planned-outcomes-{Store.of_user().open(key).origin[:12]}": ["Pain"]})
    choose(app, "multiselect", "Add to the analysis", ["A non-inferiority margin", "Subgroups"])
    assert "cannot be fixed" in text(choose(app, "number_input", "Margin", 0))
    choose(choose(app, "number_input", "Margin", 2), "multiselect", "Subgroups by", ["sex"])
    press(choose(app, "number_input", "draws", 99), "Fix these choices")

    app = choose(give(opened(key), key, OUTCOMES), "selectbox", "planned outcome “Pain”", "pain_12w")
    trial = analysed(run(answer(app, ("radio", "withdrew", "Make it missing"))))
    assert (trial.departures, trial.result.draws, trial.result.effects["margin"][0]) == ([], 99, 2)
    assert "sex (fixed beforehand)" in Store.of_user().open(key).latest("analysis").content.decode()

    run(choose(choose(app, "number_input", "Margin", 3), "multiselect", "Subgroups by", ["sex", "site"]))
    report = Store.of_user().open(key).latest("analysis").content.decode().replace("&#34;", '"')
    for said in (report, text(app)):
        assert 'Margin of "pain_12w": 3, where the plan has 2.' in said and '"site", where the plan has "sex"' in said
    assert "site (exploratory)" in report and "before outcomes were first" in report
    assert "Fix these choices" not in [button.label for button in opened(key).button]


@pytest.mark.slow
def test_an_outcome_is_adjusted_for_its_namesake_at_baseline_once_a_code_in_that_is_settled(key):
    design = rc.Design(PEOPLE, id_column="id", covariates=["x1"], method=rc.CompleteRandomization())
    before = np.where(ROWS == 5, 999, ROWS % 5 + ROWS % 2)
    baseline = rc.Table(frame=PEOPLE.assign(sleep=before), notes=(), name="baseline.csv")
    key = Store.of_user().add(new_trial(allocation := design.draw(seed=2), table=baseline).named("Sleep"))
    app = give(opened(key), key, OUTCOMES[["id", "sleep"]])
    control(app, "number_input", "draws").set_value(99)
    choose(app, "multiselect", "Add to the analysis", ["More columns to adjust for"])
    answer(choose(app, "multiselect", "Also adjust for", ["sleep"]), ("radio", "at baseline", "Make it missing"))
    further = pd.DataFrame({"sleep": np.where(ROWS == 5, np.nan, before)})
    wanted = rc.analyse(design, allocation.assignment, OUTCOMES["sleep"], adjust_for=further, draws=99)
    pd.testing.assert_frame_equal(analysed(run(app)).result.effects, wanted.effects)


def test_a_store_that_cannot_be_written_does_not_stop_the_analysis(key, monkeypatch):
    def refuse(*_):
        raise StoreError("The disk is full.")

    monkeypatch.setattr(Store, "attach", refuse)
    app = give(opened(key), key, OUTCOMES[["id", "sleep"]])
    control(app, "number_input", "draws").set_value(99)
    assert "The analysis could not be kept with the trial. The disk is full." in text(run(app)) and app.metric

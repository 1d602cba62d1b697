"""The Compare page says what it compared."""

import time

import pytest
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from pages.ui.session.trial import OpenTrial
from tests.helpers import ROOT
from tests.records.trials import locked, people


def settled(app):
    app.run()
    while "jobs" in app.session_state and any(job.running for job in app.session_state["jobs"].values()):
        time.sleep(0.05)
    assert not app.run().exception and not app.error
    rows = [f"| {name} |" for table in app.table for name in table.value.iloc[:, 0]]
    return " ".join([*(part.value for part in (*app.caption, *app.markdown, *app.warning)), *rows]).replace("\\", "")


def compare(study, **settings):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=300).switch_page("pages/compare.py")
    quick = {"draws-head": 30, "compare-methods": ["langevin", "brain"], "designs-trials": 500}
    for key, value in {"study": study, **quick, **settings}.items():
        app.session_state[key] = value
    return app


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click()
    return settled(app)


@pytest.mark.slow
def test_an_unreachable_threshold_is_named_and_one_click_runs_at_one_that_works():
    app = compare("Head to head", **{"acceptance-0": 1e-8})
    text = settled(app)
    assert "is probably out of reach, whatever the method" in text and "ran out of time" not in text
    text = press(app, "Use acceptance")
    assert "is fastest here" in text and not app.warning


@pytest.mark.slow
def test_results_follow_the_arms_and_name_their_own_data():
    app = compare("Head to head", **{"arm-count": 3, "more-to-come": True})
    text = settled(app)
    assert "NSW job training (sample data), allocated here all at once" in text
    assert "445 units in arms of 149, 148 and 148" in text and "is fastest here" in text

    app.radio(key="compare-data").set_value("Simulated").run().number_input(key="compare-arms").set_value(4)
    text = settled(app)
    assert "from earlier settings" in text and "(sample data)" in text, "the old result keeps its own citation"
    text = press(app, "Run comparison")
    assert "NSW" not in text and "simulated, with independent normal covariates; 500 units in arms of 125" in text


@pytest.mark.slow
def test_designs_run_unasked_and_alone_and_follow_their_controls():
    app = compare("Designs", **{"designs-size-445": 60, "designs-acceptances-False": [0.1]})
    text = settled(app)
    assert list(app.session_state["jobs"]) == ["compare-Designs"], "no other view has started any work"
    assert "60 people, picked at random from the table's 445" in text and "| Stratified blocks |" in text
    app.selectbox[0].set_value("Column: re75")
    assert "from earlier settings" in settled(app)
    assert '7 covariates. Runs: 500 simulated trials each, of the outcome "re75"' in press(app, "Run comparison")

    app.radio(key="compare-data").set_value("Simulated").run().number_input(key="designs-sites").set_value(4)
    app.number_input(key="designs-size-200").set_value(40)
    settled(app)
    text = press(app, "Run comparison")
    assert "40 people in 4 strata" in text and "of 4 and 6, within site" in text


@pytest.mark.slow
def test_methods_are_timed_on_simulated_data_while_a_trial_has_only_its_first_people():
    trial = locked(frame=people(3), newcomers=rc.BalancingCoin())
    text = settled(compare("Head to head", **{"open-trial": OpenTrial(trial=trial)}))
    assert "too few people yet" in text and "Data: simulated" in text and "is fastest here" in text


@pytest.mark.slow
def test_complete_randomization_within_strata_is_called_stratified():
    app = compare("Head to head", **{"compare-methods": ["complete", "brain"]})
    settled(app.switch_page("pages/data.py"))
    next(box for box in app.multiselect if box.label.startswith("Strata")).set_value(["marr"]).run()
    text = settled(app.switch_page("pages/compare.py"))
    assert "| Stratified |" in text and "Complete" not in text + str(app.pills(key="compare-methods").options)

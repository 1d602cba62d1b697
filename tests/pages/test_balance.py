"""What the Balance page says about trials of every shape."""

import time

import pytest
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from pages.ui.session.trial import OpenTrial
from rerand_core.records import Provenance, new_trial
from tests.helpers import ROOT, in_waves
from tests.records.trials import grown, locked, people

RANDOMNESS = "Is it still random enough?"


def opened(trial, tab=None):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page("pages/balance.py")
    app.session_state["open-trial"] = OpenTrial(trial=trial)
    while True:
        if tab:
            app.session_state["balance-tab"] = tab
        if app.run().exception or not app.get("progress"):
            break
        time.sleep(0.1)
    assert not app.exception and not app.error
    return app


def text_of(app):
    return " ".join(part.value for part in (*app.main.markdown, *app.main.caption))


def downloads(app):
    return [button.proto.label for button in app.main.get("download_button")]


def test_a_trial_in_waves_is_charted_by_wave_and_has_no_preview():
    trial = grown(grown(locked(arms=3), 12), 1)
    app = opened(trial)
    text = text_of(app)
    assert app.tabs[0].label == "Wave by wave" and not app.radio and "preview" not in text + str(downloads(app))
    assert f"After 3 waves M is {trial.allocation.distance:.3g}, where complete randomization averages 6" in text


@pytest.mark.slow
def test_the_randomness_check_waits_until_its_tab_is_opened():
    trial = grown(locked(), 1)
    assert "trial-randomness" not in opened(trial).session_state["jobs"]
    app = opened(trial, RANDOMNESS)
    assert "trial-randomness" in app.session_state["jobs"] and "all the waves so far" in text_of(app)


@pytest.mark.parametrize(("size", "arms"), [(1, 2), (2, 3)])
def test_a_first_wave_of_one_or_two_has_its_page(size, arms):
    app = opened(locked(frame=people(size), arms=arms, more_to_come=True), RANDOMNESS)
    assert "too few units in its arms" in text_of(app) and "still to come" in app.success[0].value
    assert downloads(app)[0] == "Download locked allocation"


def test_an_amended_trial_shows_the_balance_as_it_now_stands():
    frame, options = people(12), {"covariates": ["age"], "arms": {"A": 1, "B": 2}, "newcomers": rc.BalancingCoin()}
    drawn, ids = in_waves(frame, [0, 11, 1], **options), frame["id"]
    amended = drawn.correct(ids[0], {"age": 70}, reason="Typo").withdraw(ids[1], reason="Twice", in_error=True)
    text = text_of(opened(new_trial(amended, Provenance())))
    assert amended.design.distance(amended.assignment) != pytest.approx(drawn.distance, rel=0.01)
    assert f"M = {amended.design.distance(amended.assignment):.3g}" in text
    assert "Balancing coin" in text and "Corrected values are used. Left out: 1 participant allocated in error" in text


def test_a_trial_of_nobody_says_so():
    design = rc.Design(people(1)[:0], id_column="id", covariates=["age"], newcomers=rc.BalancingCoin())
    assert "nobody to compare" in opened(new_trial(design.draw(seed=1), Provenance())).info[0].value

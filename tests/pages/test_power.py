"""What the Power page says about trials of every shape."""

import time

import pytest
from streamlit.testing.v1 import AppTest

from pages.ui.session.trial import OpenTrial
from tests.helpers import ROOT
from tests.records.trials import locked, people


def settled(app):
    while not app.run().exception and app.get("progress"):
        time.sleep(0.1)
    assert not app.exception and not app.error
    return app


def opened(page, trial=None):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
    app.session_state["open-trial"] = OpenTrial(trial=trial)
    return settled(app)


def text_of(app):
    return " ".join(part.value for part in (*app.main.markdown, *app.main.caption))


def downloads(app):
    return [button.proto.label for button in app.main.get("download_button")]


def test_a_trial_with_only_its_first_people_is_planned_at_a_usual_size():
    app = opened("power", locked(frame=people(2), arms=3, more_to_come=True))
    assert "(power with your 100)" in text_of(app) and app.radio[-1].options == ["Recommended size"]


def test_power_counts_clusters_when_they_have_a_size():
    app = opened("power")
    boxes = {box.label: box for box in app.number_input}
    boxes["Cluster size"].set_value(4.0)
    boxes["Effect (τ)"].set_value(0.1)
    text = text_of(settled(app))
    # 3,140 people by the normal formula, times a design effect of 1 + 3 × 0.05, in fours.
    assert "| Clusters needed" in text and "| Complete randomization | **904**" in text


@pytest.mark.slow
def test_power_takes_two_risks_and_dropout_and_helps_where_no_column_fits():
    app = opened("power")
    assert "Adjustment alone saves 192 of 504 units" in text_of(app) and downloads(app) == ["Download CSV"]
    app.selectbox[0].set_value("No column fits")
    assert "from an earlier trial" in text_of(settled(app))
    app.radio(key="power-kind").set_value("Yes/no")
    app.number_input(key="power-dropout").set_value(20.0)
    # 30% against 20% needs 310 an arm with the continuity correction, and a quarter more to allow for dropout.
    assert "| Complete randomization | **776**" in text_of(settled(app)) and "20% dropout" in text_of(app)

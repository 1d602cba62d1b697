"""The Compare page says what it compared."""

import time

from streamlit.testing.v1 import AppTest

from tests.helpers import ROOT


def settled(app):
    app.run()
    while any(job.running for job in app.session_state["jobs"].values()):
        time.sleep(0.05)
    assert not app.run().exception and not app.error
    return " ".join(part.value for part in (*app.caption, *app.markdown, *app.warning)).replace("\\", "")


def compare(**settings):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=300).switch_page("pages/compare.py")
    for key, value in {"draws-head": 30, "compare-methods": ["langevin", "brain"], **settings}.items():
        app.session_state[key] = value
    return app


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click()
    return settled(app)


def test_an_unreachable_threshold_is_named_and_one_click_runs_at_one_that_works():
    app = compare(**{"acceptance-0": 1e-8})
    text = settled(app)
    assert "is probably out of reach, whatever the method" in text and "ran out of time" not in text
    text = press(app, "Use acceptance")
    assert "is fastest here" in text and not app.warning


def test_results_follow_the_arms_and_name_their_own_data():
    app = compare(**{"arm-count": 3, "more-to-come": True})
    text = settled(app)
    assert "NSW job training (sample data), allocated here all at once" in text
    assert "445 units in arms of 149, 148 and 148" in text and "is fastest here" in text

    app.radio(key="compare-data").set_value("Simulated").run().number_input(key="compare-arms").set_value(4)
    text = settled(app)
    assert "from earlier settings" in text and "(sample data)" in text, "the old result keeps its own citation"
    text = press(app, "Run comparison")
    assert "NSW" not in text and "simulated, with independent normal covariates; 500 units in arms of 125" in text

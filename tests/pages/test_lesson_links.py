"""Links of releases 1.0 and 1.1 are in lecture notes, and those of the class plan in the docs: all must open."""

import re
from urllib.parse import parse_qsl

import pytest
from streamlit.testing.v1 import AppTest

from pages.sections.learn.lessons import LESSONS
from tests.helpers import ROOT

pytestmark = pytest.mark.slow

RELEASED = {
    "1. Chance imbalance": {"covariates": ["15", "1", "40"], "trial": ["1", "7", "1000000"]},
    "2. Acceptance region": {
        "accept": ["0.2", "0.01", "0.02", "0.05", "0.1", "0.5", "0.9"],
        "correlation": ["0.5", "-0.9", "0.9"],
    },
    "3. What balance buys": {"explained": ["0.7", "0", "0.95"], "dimension": ["10", "2", "5", "25", "50", "100"]},
    "4. Why search": {
        "reduction": ["0.8", "0.5", "0.99"],
        "path": ["1", "1000000"],
        "move": ["10000", "0", "300"],
    },
    "5. Inside LGR": {"preset": ["Defaults", "Too hot", "Too small a step", "Stall"], "step": ["1", "40", "100"]},
    "6. Analyse as designed": {
        "draws": ["500", "1", "2", "3", "5", "10", "19", "50", "100", "200", "1000", "2000"],
        "fit": ["0.8", "0", "0.95"],
    },
}
QUESTIONS = {
    "1. Chance imbalance": "Does randomization make the arms alike?",
    "2. Acceptance region": "Which assignments count as balanced?",
    "3. What balance buys": "How much more precise does the estimate get?",
    "4. Why search": "Why not just redraw until it is balanced?",
    "5. Inside LGR": "How can a gradient find a yes-or-no assignment?",
    "6. Analyse as designed": "What if the analysis forgets the rerandomization?",
    "7. What balance costs": "Why not insist on the best balance there is?",
}
GAME = "Can you beat a shuffle, and then LGR?"


def finished(app):
    """Work that takes over half a second shows its progress instead."""
    while not app.run().exception and app.get("progress"):
        app.session_state["jobs"]["lesson"].wait()
    assert not app.exception and not app.error
    return app


def opened(**parameters):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page("pages/learn.py")
    app.query_params.update(parameters)
    return finished(app)


def question(app):
    return app.main.subheader[0].value


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return finished(app)


def settings(app, keys):
    return {key: value if isinstance(value := app.session_state[key], str) else f"{value:.10g}" for key in keys}


@pytest.mark.parametrize("lesson", RELEASED)
def test_a_released_link_opens_its_lesson_and_sets_the_controls(lesson):
    """Each list begins with the default, which a link leaves out."""
    values = RELEASED[lesson]
    for place in range(max(map(len, values.values()))):
        wanted = {key: options[place % len(options)] for key, options in values.items()}
        app = opened(lesson=lesson, **(wanted if place else {"predict": "false"}))
        assert question(app) == QUESTIONS[lesson] and settings(app, wanted) == wanted


def test_a_released_link_to_lesson_1_names_no_lesson():
    app = opened(covariates="40")
    assert question(app) == QUESTIONS["1. Chance imbalance"] and app.slider("covariates").value == 40
    app.slider("covariates").set_value(15)
    assert question(finished(app)) == QUESTIONS["1. Chance imbalance"]
    assert opened(trial="7").session_state["trial"] == 7
    assert opened(lesson="9", covariates="999").session_state["covariates"] == 15


def test_a_link_that_names_nothing_opens_the_game_and_a_number_is_enough():
    assert question(opened()) == question(opened(lesson="9", people="999")) == GAME
    assert question(opened(lesson="7")) == QUESTIONS["7. What balance costs"]


def test_the_class_plans_links_open_what_they_say_and_fill_fifty_minutes():
    text = (ROOT / "docs" / "serving-a-class.md").read_text(encoding="utf-8")
    links = re.findall(r"\[([^]]+)\]\(http://localhost:8501/learn\?([^)]+)\)", text)
    assert len(links) > 10
    for label, query in links:
        wanted = dict(parse_qsl(query))
        app = opened(**wanted)
        if lesson := wanted.pop("lesson", None):
            assert question(app) == QUESTIONS[lesson]
            assert label.startswith("with") or label.lower() == f"lesson {lesson[0]}"
            assert bool(app.success) == (wanted.pop("predict", None) == "false")
        else:
            assert app.session_state["round"] == label
        assert settings(app, wanted) == wanted
    starts, ends = zip(*re.findall(r"^\| (\d+)–(\d+) \|", text, re.MULTILINE), strict=True)
    assert (*starts, "50") == ("0", *ends)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_shows_its_takeaway_only_after_the_prediction(name):
    lesson, app = LESSONS[name], opened(lesson=name)
    assert lesson.prediction.right in lesson.prediction.choices
    assert not app.success and not app.number_input, "neither the takeaway nor the picture"
    wrong = next(choice for choice in lesson.prediction.choices if choice != lesson.prediction.right)
    assert not press(app, wrong).success, "the picture builds up first"
    assert lesson.takeaway in press(app, "Pause").success[0].value
    assert app.session_state[lesson.counter.key] == lesson.counter.first
    assert any(f"The answer is **{lesson.prediction.right.lower()}**" in text.value for text in app.markdown)
    assert press(app, "Play").success, "and it stays"


def test_a_link_with_settings_shows_its_picture_but_still_asks_and_a_question_can_be_skipped():
    app = opened(lesson="2. Acceptance region", accept="0.1")
    assert any("fall inside the ellipse" in text.value for text in app.markdown) and not app.success
    assert press(app, "Skip").success
    assert not press(app, "Next lesson").success and question(app) == QUESTIONS["3. What balance buys"]

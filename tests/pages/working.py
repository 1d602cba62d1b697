"""Work the Data, Design and Allocation pages without a browser."""

from streamlit.testing.v1 import AppTest

from pages.ui.session.datasets import role_settings, stored_dataset
from tests.helpers import ROOT


def design_page(frame=None, strata=(), page="design", **settings):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    if frame is not None:
        app.session_state["dataset"] = dataset = stored_dataset("mine.csv", frame)
        app.session_state[role_settings(dataset).strata.key] = list(strata)
    for key, value in settings.items():
        app.session_state[key.replace("_", "-")] = value
    return go(app, page)


def checked(app):
    assert not app.exception
    return app


def go(app, page):
    return checked(app.switch_page(f"pages/{page}.py").run())


def press(app, label):
    return checked(next(button for button in app.button if button.label.startswith(label)).click().run())


def enter(app, label, value):
    boxes = [*app.number_input, *app.text_input, *app.selectbox, *app.select_slider]
    return checked(next(box for box in boxes if box.label == label).set_value(value).run())


def said(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def design(app):
    return app.session_state["jobs"]["design"].result

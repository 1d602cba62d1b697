"""The Design page's warnings, their one-click fixes, and its arms."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from pages.sections.design import runs
from pages.ui.session import jobs, trial
from pages.ui.session.datasets import role_settings, stored_dataset
from tests.helpers import ROOT, frame_of, normal


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 120)


def design_page(frame=None, strata=(), page="design", **settings):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    if frame is not None:
        app.session_state["dataset"] = dataset = stored_dataset("mine.csv", frame)
        app.session_state[role_settings(dataset).strata.key] = list(strata)
    for key, value in settings.items():
        app.session_state[key.replace("_", "-")] = value
    return checked(app.switch_page(f"pages/{page}.py").run())


def checked(app):
    assert not app.exception
    return app


def press(app, label):
    return checked(next(button for button in app.button if button.label.startswith(label)).click().run())


def enter(app, label, value):
    return checked(
        next(box for box in [*app.number_input, *app.text_input] if box.label == label).set_value(value).run()
    )


def said(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def design(app):
    return app.session_state["jobs"]["design"].result


def test_twelve_people_are_warned_and_one_click_mends_it():
    app = design_page(frame_of(normal(12, 2)), threshold_0=0.05)
    assert "of the 924 assignments pass" in said(app.warning) and "Recommended:" not in said(app.caption)
    press(app, "Use acceptance")
    assert not app.warning and design(app).acceptance == 0.5 and "Recommended: Rejection" in said(app.caption)
    assert press(app, "Use it").selectbox[0].value == "rejection"


def test_an_unreachable_threshold_is_not_blamed_on_the_method():
    app = press(design_page(acceptance_0=1e-8, speed="Instant"), "Run")
    for _ in range(3):
        app.run()
    assert app.session_state["history"].player.traces[0].stalled
    assert "probably out of reach" in said(app.warning) and "This search" not in said(app.markdown)
    assert not press(app, "Use acceptance").warning


def test_a_slow_chain_names_the_setting_and_takes_it_in_one_click():
    app = press(design_page(acceptance_0=0.001, langevin_temperature_0=100.0, speed="Instant"), "Run")
    assert "Lower Temperature (δ) to 0.5." in said(app.run().markdown)
    press(app, "Change it")
    trace = app.session_state["history"].player.traces[0]
    assert trace.design.method.temperature == 0.5 and trace.last.accepted and not trace.steered


def test_strata_that_defeat_themselves_are_fixed_in_one_click():
    site = np.concatenate([np.arange(20), 20 + np.arange(40) // 4])
    frame = frame_of(normal(60, 2), sex=np.resize(["F", "M"], 60), age_band=site)
    app = design_page(frame, strata=["sex", "age_band"])
    assert "20 of 60 units are alone" in said(app.warning)
    press(app, "Fix the strata")
    assert not app.warning and design(app).strata == ("sex",) and "age_band" in design(app).covariates


def test_too_few_people_can_be_a_first_wave():
    app = design_page(frame_of(normal(3, 3)), speed="Instant")
    assert app.error
    press(app, "More people will join")
    assert design(app).more_to_come and not app.error and not app.warning and "could guess" in said(app.markdown)


def test_arms_take_names_a_ratio_or_factors():
    app = enter(enter(design_page(page="data"), "Number of arms", 3), "Name of arm 2", "Training")
    assert "Control, Training and Treatment 2 (3:1:1)" in said(enter(app, "Ratio of arm 1", 3).caption)
    assert "is repeated" in said(enter(app, "Name of arm 3", "Training").error)
    app.radio(key="arms-factorial").set_value(True).run()
    assert len(design(enter(app, "Levels of factor 2", "None, Low, High,")).arm_sizes) == 6
    assert "is repeated" in said(enter(app, "Name of factor 1", "Factor B").error)


def test_a_run_that_waits_for_the_compiler_says_so(monkeypatch):
    app, compiled = design_page(), threading.Event()
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(jobs, "compiling", lambda: True)
    monkeypatch.setattr(runs, "compile_for", lambda _: compiled.wait())
    try:
        (bar,) = app.selectbox[0].set_value("brain").run().get("progress")
    finally:
        compiled.set()
    assert "Compiling, on first use only" in bar.proto.text


def test_a_locked_trial_comes_first(monkeypatch):
    monkeypatch.setattr(trial, "locked_trial", lambda: SimpleNamespace(name="Knee pilot"))
    assert "**Knee pilot is locked.** Runs here are only previews" in said(design_page().info)

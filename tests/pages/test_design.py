"""The Design page's warnings, their one-click fixes, and its arms."""

import threading
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

import rerand_core as rc
from pages.sections.design import runs
from pages.ui.session import jobs, trial
from rerand_core.figures.palette import method_colour
from rerand_core.samplers import BUILT_IN, METHODS
from rerand_core.samplers.method import tuning
from tests.helpers import frame_of, normal
from tests.pages.working import design, design_page, enter, press, said


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 120)


@pytest.mark.slow
def test_twelve_people_are_warned_and_one_click_mends_it():
    app = design_page(frame_of(normal(12, 2)), threshold_0=0.05)
    assert "of the 924 assignments pass" in said(app.warning) and "Recommended:" not in said(app.caption)
    press(app, "Use acceptance")
    assert not app.warning and design(app).acceptance == 0.5 and "Recommended: Rejection" in said(app.caption)
    assert press(app, "Use it").selectbox[0].value == "rejection"


@pytest.mark.slow
def test_an_unreachable_threshold_is_not_blamed_on_the_method():
    app = press(design_page(acceptance_0=1e-8, speed="Instant"), "Run")
    for _ in range(3):
        app.run()
    assert app.session_state["history"].player.traces[0].stalled
    assert "probably out of reach" in said(app.warning) and "This search" not in said(app.markdown)
    assert not press(app, "Use acceptance").warning


@pytest.mark.slow
def test_a_slow_chain_names_the_setting_and_takes_it_in_one_click():
    app = press(design_page(acceptance_0=0.001, langevin_temperature_0=100.0, speed="Instant"), "Run")
    assert "Lower Temperature (δ) to 0.5." in said(app.run().markdown)
    press(app, "Change it")
    trace = app.session_state["history"].player.traces[0]
    assert trace.design.method.temperature == 0.5 and trace.last.accepted and not trace.steered


@pytest.mark.slow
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


@pytest.mark.slow
def test_arms_take_names_a_ratio_or_factors():
    app = enter(enter(design_page(page="data"), "Number of arms", 3), "Name of arm 2", "Training")
    assert "Control, Training and Treatment 2 (3:1:1)" in said(enter(app, "Ratio of arm 1", 3).caption)
    assert "is repeated" in said(enter(app, "Name of arm 3", "Training").error)
    app.radio(key="arms-factorial").set_value(True).run()
    assert len(design(enter(app, "Levels of factor 2", "None, Low, High,")).arm_sizes) == 6
    assert "is repeated" in said(enter(app, "Name of factor 1", "Factor B").error)


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_method_of_ones_own_has_its_settings_and_its_colour(monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Patient(rc.RejectionSampling):
        key, label, short_label = "patient", "Patient rejection", "Patient"
        slack: float = tuning(1.1, "Slack (s)", "It has no effect.", 1, 2, stops=(1.1, 1.5))

    monkeypatch.setattr(METHODS, "_methods", dict(METHODS))
    rc.register_method(Patient)
    app = press(enter(enter(design_page(speed="Instant"), "Method", "patient"), "Slack (s)", 1.5), "Run")
    (run,) = app.session_state["history"].runs
    assert run.trace.design.method == Patient(slack=1.5) and run.trace.last.accepted and "s 1.5" in run.label
    assert run.look.colour == method_colour("patient") not in map(method_colour, BUILT_IN)


@pytest.mark.slow
def test_a_locked_trial_comes_first(monkeypatch):
    monkeypatch.setattr(trial, "locked_trial", lambda: SimpleNamespace(name="Knee pilot"))
    assert "**Knee pilot is locked.** Runs here are only previews" in said(design_page().info)

"""Controls for a design's settings."""

from typing import Any

import streamlit as st

import rerand_core as rc
from pages.ui.session import plan
from pages.ui.session.state import Setting
from pages.ui.widgets.text import literal
from rerand_core.design import METRICS
from rerand_core.samplers import METHODS, Method, Tuning

_CALIBRATIONS = {"chi2": "χ² rule", "simulated": "Simulated"}


def method_select() -> type[Method]:
    about = "\n".join(f"- **{method.short_label}**: {literal(method.summary)}" for method in METHODS.values())
    tie = plan.METHOD.setting.tie()
    key = st.selectbox("Method", list(METHODS), format_func=lambda key: METHODS[key].label, help=about, **tie)
    for failure in METHODS.failures():
        st.caption(literal(failure))
    return METHODS[key]


def _tuning_control(spec: Tuning, setting: Setting[Any], *, optional: bool) -> None:
    if spec.stops and not optional:
        stops = sorted({stop if spec.whole else float(stop) for stop in (*spec.stops, setting.default)})
        st.select_slider(spec.label, stops, format_func="{:g}".format, help=spec.help, **setting.tie(slider=True))
    else:
        kind: Any = int if spec.whole else float
        start: Any = None if optional else "min"
        low, high = kind(spec.low), kind(spec.high)
        st.number_input(spec.label, low, high, start, placeholder="Automatic", help=spec.help, **setting.tie())


def tuning_controls(method: type[Method], *, main: bool) -> None:
    """A method's sliders, or its less used settings."""
    settings = plan.tuning_settings(method)
    for name, spec in method.tunings().items():
        if bool(spec.stops) == main:
            _tuning_control(spec, settings[name].setting, optional=settings[name].default is None)


def metric_controls() -> None:
    about = "\n".join(f"- **{metric.label}**: {metric.summary}" for metric in METRICS.values())
    key = st.selectbox("Metric", METRICS, format_func=lambda key: METRICS[key].label, help=about, **plan.METRIC.tie())
    if key == rc.Ridge.key:
        help = "Larger values favour the main directions more. Empty: the mean eigenvalue."
        st.number_input(
            "Ridge penalty (λ)",
            1e-9,
            1e9,
            None,
            format="%g",
            placeholder="Automatic",
            help=help,
            **plan.RIDGE_PENALTY.tie(),
        )
    elif key == rc.PrincipalComponents.key:
        help = "How many directions to balance. Empty: enough for 95% of the variance."
        st.number_input("Components (k)", 1, value=None, placeholder="Automatic", help=help, **plan.COMPONENTS.tie())
    elif key == rc.WeightedEuclidean.key:
        covariates, priorities = plan.chosen_covariates(), plan.priority_setting()
        priorities.set([name for name in priorities.value if name in covariates])
        help = "These get the weights below; every other covariate counts 1."
        for name in st.multiselect("Covariates that matter most", covariates, help=help, **priorities.tie()):
            help = "How many ordinary covariates this one is worth."
            st.number_input(
                f"Weight of {literal(name)}",
                0.0,
                1e6,
                step=1.0,
                format="%g",
                help=help,
                **plan.weight_setting(name).tie(),
            )


def threshold_controls() -> None:
    if METRICS[plan.METRIC.value].chi_squared:
        st.radio(
            "Threshold rule",
            _CALIBRATIONS,
            format_func=_CALIBRATIONS.__getitem__,
            horizontal=True,
            help="The χ² rule is the usual approximation. Simulation makes the acceptance probability hold for "
            "these very data, down to 1e-05.",
            **plan.CALIBRATION.tie(),
        )
    help = "Give the largest acceptable distance yourself, in place of an acceptance probability."
    st.number_input(
        "Fixed threshold (a)",
        0.0,
        value=None,
        format="%g",
        placeholder="From the probability",
        help=help,
        **plan.THRESHOLD.setting.tie(),
    )

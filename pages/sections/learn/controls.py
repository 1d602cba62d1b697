"""The lessons' controls. Each lives in the URL, whose keys, values and defaults are in lecture notes: keep them."""

from typing import Any

import streamlit as st

from rerand_core import LangevinGradient
from rerand_core.studies.lessons import LGR_PRESETS, MOST_COVARIATES, RACE_COVARIATES

_SLIDER_ENDINGS = dict(zip(LGR_PRESETS, ("", "_hot", "_small", "_stall"), strict=True))


def linked(key: str, help: str) -> dict[str, Any]:
    return {"key": key, "help": help, "bind": "query-params"}


def _explained(key: str, default: float) -> float:
    help = "The share of the outcome's variance that the covariates explain."
    return st.slider("Explained by covariates (R²)", 0.0, 0.95, default, 0.05, **linked(key, help))


def chance() -> tuple[int]:
    help = "How many things were measured at baseline."
    return (st.slider("Covariates (d)", 1, MOST_COVARIATES, 15, **linked("covariates", help)),)


def region() -> tuple[float, float]:
    help = "The share of assignments to accept. Further right is stricter."
    stops = (0.9, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
    return (
        st.select_slider("Acceptance probability (pₐ)", stops, 0.2, **linked("accept", help)),
        st.slider("Correlation (ρ)", -0.9, 0.9, 0.5, 0.1, **linked("correlation", "Between the two covariates.")),
    )


def precision() -> tuple[float, int]:
    help = "All are balanced, at acceptance 0.01."
    return (
        _explained("explained", 0.7),
        st.select_slider("Covariates (d)", (2, 5, 10, 25, 50, 100), 10, **linked("dimension", help)),
    )


def search() -> tuple[float, int, int]:
    help = "The share of each covariate difference's variance to remove. Further right is stricter."
    return (
        st.slider("Variance to remove", 0.5, 0.99, 0.8, 0.01, format="percent", **linked("reduction", help)),
        st.select_slider("Covariates (d)", RACE_COVARIATES, 35, **linked("racing", "In the race on the left.")),
        st.number_input("Start", 1, 10**6, 1, width=130, **linked("path", "Press + for another starting shuffle.")),
    )


def langevin() -> tuple[LangevinGradient, float]:
    about = "Too hot: δ = 30. Too small a step: η = 0.001. Stall: the defaults, at acceptance 1e-10 instead of 0.001."
    preset = st.selectbox("Start from", LGR_PRESETS, width=150, **linked("preset", about))
    method, acceptance = LGR_PRESETS[preset]
    # Each preset has sliders of its own, so that choosing it, or a link that names only it, sets them.
    tuning: dict[str, Any] = {
        name: st.select_slider(
            spec.label,
            spec.stops,
            getattr(method, name),
            format_func="{:g}".format,
            **linked(name + _SLIDER_ENDINGS[preset], spec.help),
        )
        for name, spec in method.tunings().items()
        if spec.stops
    }
    return LangevinGradient(**tuning), acceptance


def analysis() -> tuple[float]:
    return (_explained("fit", 0.8),)


def costs() -> tuple[int]:
    help = "Few enough that every assignment can be listed."
    return (st.select_slider("People (n)", (16, 18, 20), 16, **linked("size", help)),)

"""The slider for the acceptance probability."""

import streamlit as st

from ..session.state import Setting

_ACCEPTANCES = (
    0.5,
    0.2,
    0.1,
    0.05,
    0.02,
    0.01,
    0.005,
    0.001,
    *(float(f"1e-{k}") for k in (4, 5, 6, 8, 10, 12, 20, 30, 50)),
)


def acceptance_slider(setting: Setting[float], *, disabled: bool = False) -> float:
    return st.select_slider(
        "Acceptance probability (pₐ)",
        sorted({*_ACCEPTANCES, setting.default}, reverse=True),
        format_func="{:g}".format,
        disabled=disabled,
        help="The share of all assignments that count as balanced. Further right is stricter: better balance, "
        "a longer search and less left to chance.",
        **setting.tie(slider=True),
    )

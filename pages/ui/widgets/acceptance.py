"""The slider for the acceptance probability."""

import streamlit as st

from rerand_core.studies import ACCEPTANCES

from ..session.state import Setting


def acceptance_slider(setting: Setting[float], *, disabled: bool = False) -> float:
    return st.select_slider(
        "Acceptance probability (pₐ)",
        sorted({*ACCEPTANCES, setting.default}, reverse=True),
        format_func="{:g}".format,
        disabled=disabled,
        help="The share of all assignments that count as balanced. Further right is stricter: better balance, "
        "a longer search and less left to chance.",
        **setting.tie(slider=True),
    )

"""The verdict on whether a design is still random enough."""

import streamlit as st

import rerand_core as rc

from .text import bullets


def show_verdict(check: rc.RandomnessCheck) -> None:
    if check.passed:
        st.success(check.verdict, icon=":material/check_circle:")
    else:
        st.warning(f"**{check.verdict}**\n{bullets(check.concerns)}", icon=":material/warning:")

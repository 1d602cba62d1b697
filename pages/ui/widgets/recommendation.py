"""Advice on a design, each piece with the one click that follows it."""

import streamlit as st

from rerand_core.studies import Outlook

from ..session.plan import Plan, choose_method


def show_recommendation(plan: Plan, view: Outlook | None) -> None:
    if view is None or view.advice is None:
        return
    best, reason = view.advice
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(f"**Recommended: {best.label}.** {reason}", width="stretch")
        if best.key != plan.method.key:
            st.button("Use it", on_click=choose_method, args=[best], help=f"Switch the method to {best.label}.")

"""Advice on a design, each piece with the one click that follows it."""

from collections.abc import Callable

import streamlit as st

import rerand_core as rc
from rerand_core.design import WeakStrata, weak_strata
from rerand_core.reports import UNEQUAL_ARMS, shifts_chances
from rerand_core.samplers import Method
from rerand_core.studies import Outlook

from ..session.arms import EXACT_CHANCES
from ..session.datasets import active_dataset, role_settings
from ..session.plan import Plan, choose_acceptance, choose_method
from .text import show_warnings


def show_recommendation(plan: Plan, view: Outlook | None) -> None:
    if view is None or view.advice is None:
        return
    best, reason = view.advice
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.caption(f"**Recommended: {best.label}.** {reason}", width="stretch")
        if best.key != plan.method.key:
            st.button("Use it", on_click=choose_method, args=[best], help=f"Switch the method to {best.label}.")


def _warn(notes: list[str], label: str, help: str, fix: Callable[[], None]) -> None:
    with st.container(gap="xsmall"):
        show_warnings(notes)
        st.button(label, on_click=fix, help=help, icon=":material/build:")


def show_obstacle(view: Outlook | None) -> None:
    """Too few assignments pass, or none does."""
    if view is None or view.obstacle is None:
        return
    note, remedy = view.obstacle
    if remedy is None:
        show_warnings([note])
    elif isinstance(remedy, Method):
        help = "No acceptance probability leaves enough assignments on these data."
        _warn([note], "Use complete randomization", help, lambda: choose_method(remedy))
    else:
        help = "The strictest that trial searches reached quickly, and that leaves enough to chance."
        _warn([note], f"Use acceptance {remedy:g}", help, lambda: choose_acceptance(remedy))


def show_shifted_chances(design: rc.Design) -> None:
    if shifts_chances(design):
        help = "Give everyone exactly the ratio's chance of each arm."
        _warn([UNEQUAL_ARMS], "Use exact chances", help, lambda: EXACT_CHANCES.set(True))


def _coarsen(weak: WeakStrata) -> None:
    roles = role_settings(active_dataset())
    roles.strata.set(list(weak.keep))
    roles.covariates.set(list(dict.fromkeys([*roles.covariates.value, *weak.balance])))


def show_weak_strata(design: rc.Design) -> None:
    """These notes are among the design's own: leave them out of any other list on the page."""
    if found := weak_strata(design.model):
        help = "Change the strata and the covariates as the note says."
        _warn([weak.note for weak in found], "Fix the strata", help, lambda: _coarsen(found[0]))

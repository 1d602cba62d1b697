"""The frame around every page."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from rerand_core.reports import count_of
from rerand_core.startup import warm_up_in_background

from ..session.datasets import active_dataset
from ..session.trial import resume_trial, this_tab, trial_address
from .downloads import hold_downloads
from .text import literal

_GROUPS = {
    "": {"start": "home"},
    "Your trial": {
        "data": "table",
        "design": "tune",
        "balance": "balance",
        "allocation": "lock",
        "enrol": "person_add",
        "analysis": "analytics",
    },
    "Explore": {"learn": "school", "compare": "speed", "power": "bolt"},
}
_START = "Rerand"  # the title of the Start page
_HERE = Path(__file__).parent
# Asks before the only copy of a trial is left, and keeps the trial in an address that a change of page has cleared.
_GUARD = """
export default function ({ data }) {
  window.onbeforeunload = data.ask ? (event) => event.preventDefault() : null;
  const address = new URL(location);
  if (data.kept && address.searchParams.get("kept") !== data.kept) {
    address.searchParams.set("kept", data.kept);
    history.replaceState(history.state, "", address);
  }
}
"""


def _show_menu() -> None:
    trial = this_tab().trial
    for group, pages in _GROUPS.items():
        if group:
            st.space("small")
            st.caption(group)
        for page, symbol in pages.items():
            if page == "enrol" and not (trial and trial.can_enrol):
                continue
            st.page_link(
                f"pages/{page}.py",
                label=page.capitalize(),
                icon=f":material/{symbol}:",
                width="stretch",
                query_params=trial_address(page),
            )


def _frame(title: str, *, bedside: bool = False) -> None:
    # Streamlit would fetch a named icon from an outside host.
    icon = (_HERE / "icon.svg").read_text(encoding="utf-8")
    st.set_page_config(f"{title} · Rerand" if title != _START else title, icon, "wide", initial_sidebar_state=200)
    st.html(_HERE / "style.css")
    menu = st.sidebar.container(gap="xxsmall")
    hold_downloads(title)
    warm_up_in_background()
    ready = resume_trial()
    with menu:
        st.subheader("Rerand", anchor=False)
        if not bedside:
            _show_menu()
        guard = st.components.v2.component("rerand_guard", js=_GUARD, isolate_styles=False)
        guard(key="trial-guard", data={"ask": this_tab().at_risk, "page": title, **trial_address(title.lower())})
    if not ready:
        st.stop()


def _heading(title: str, question: str, *, counts: bool = True) -> None:
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="heading"):
            st.title(title, anchor=False, width="content")
            if trial := this_tab().trial:
                facts = [f"**{literal(trial.name)}**", trial.stage]
                if counts:
                    facts.insert(1, count_of(trial.size, "participant"))
                st.markdown(f":blue-badge[:material/lock: {' · '.join(facts)}]", width="content")
        st.caption(question)


def open_page(title: str, question: str, *, bedside: bool = False) -> None:
    """Call first on every page: a deep link to a fresh server does not pass through app.py.

    A `bedside` page is for those who recruit. It shows no count, and has no menu to the pages that show arms.
    """
    _frame(title, bedside=bedside)
    _heading(title, question, counts=not bedside and title != _START)  # Start is on the way to the bedside


def open_data_page(title: str, question: str, *, unless: Callable[[], bool] | None = None) -> None:
    """`open_page` for a page that works on the active data. It names them, unless they are the open trial's."""
    _frame(title)
    dataset, plan = active_dataset(), this_tab().plan
    if not (plan and plan.dataset is dataset) and not (unless and unless()):
        rows = len(dataset.table.frame)
        question += f" · Data: **{literal(dataset.name)}**, {count_of(rows, 'row') if rows else 'nobody yet'}"
    _heading(title, question)


def halves(left: float, right: float, key: str = "") -> list[DeltaGenerator]:
    """Two columns, which stack in a narrow window."""
    return list(st.container(key=f"halves{key}").columns([left, right], gap="medium"))


def next_step(page: str, label: str) -> None:
    st.page_link(
        f"pages/{page}.py",
        label=f"**{label}**",
        icon=":material/arrow_forward:",
        icon_position="right",
        query_params=trial_address(),
    )

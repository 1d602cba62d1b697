from typing import Any

import streamlit as st

from pages.sections.start.trials import show_import, show_trials
from pages.ui.session.datasets import SOURCE, UPLOAD, has_practised
from pages.ui.session.trial import close_trial, this_tab, trial_address
from pages.ui.widgets.layout import halves, open_page
from rerand_core.figures.lessons import idea_picture
from rerand_core.studies.lessons import acceptance_region


def door(title: str, about: str, action: str, help: str, **options: Any) -> bool:
    st.subheader(title, anchor=False)
    st.markdown(about)
    return st.button(action, help=help, **options)


open_page("Rerand", "Randomize, without leaving balance to luck.")
show_trials()
words, picture = halves(2, 3)
with words:
    st.space("medium")
    st.markdown(
        "#### Chance alone can leave one arm of a trial older, sicker or richer than the other.\n\n"
        "Rerandomization draws the assignment again until the arms are alike on what you measured beforehand, "
        "which makes the estimate more precise.\n\n"
        "Rerand finds such assignments fast, shows you the search, and analyses the trial the way it was designed."
    )
with picture:
    about = "A cloud of assignments, the balanced ones in an ellipse"
    st.image(idea_picture(acceptance_region(0.1, 0.5)), width="stretch", alt=about)
    st.caption("Each dot is one way to split 100 simulated people. Only the most balanced tenth is accepted.")

learning, running, comparing = st.columns(3, border=True)
with learning:
    about = "A game and seven short lessons on why rerandomization works, and what it costs."
    if door("Learn", about, "Play and learn", "Go to the Learn page."):
        st.switch_page("pages/learn.py")
with running:
    held = this_tab()
    about = "From a spreadsheet to a locked list of who gets what, and later its analysis."
    help = "First download the open trial's files: this tab holds the only copy." if held.at_risk else "Begin a trial."
    if door("Design a trial", about, "Bring your data", help, type="primary", disabled=held.at_risk):
        if held.trial or held.key or has_practised():
            close_trial()
        SOURCE.set(UPLOAD)
        st.switch_page("pages/data.py")
with comparing:
    about = "Blocks, minimization and rerandomization side by side, on your own data."
    if door("Compare methods", about, "Run a comparison", "Go to the Compare page."):
        st.switch_page("pages/compare.py", query_params=trial_address())
show_import()

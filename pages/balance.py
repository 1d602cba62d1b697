from functools import partial

import streamlit as st

from pages.sections.balance import views
from pages.sections.balance.files import show_downloads
from pages.sections.balance.subject import chosen_subject, compared_runs
from pages.ui.session.trial import locked_trial
from pages.ui.widgets.layout import next_step, open_data_page
from pages.ui.widgets.text import literal, show_warnings
from rerand_core.analysis.diagnostics import worst_imbalance
from rerand_core.reports import amendments_note, drawn_by, number

open_data_page("Balance", "How alike are the arms?")
trial = locked_trial()
with st.container():
    subject = chosen_subject(trial)
design = subject.design
if not design.covariates:
    st.info("There are no covariates to compare." + ("" if subject.trial else " Choose some on the Data page."))
    st.stop()
if design.model.in_error.all():
    st.info("There is nobody to compare yet. The arms' balance appears here as people are enrolled.")
    next_step("allocation", "Next: enrol people" if subject.trial else "Next: set the trial up")
    st.stop()
runs = compared_runs(subject)


def summary() -> str:
    what = f"The locked allocation of **{literal(subject.trial.name)}**" if subject.trial else "This preview"
    worst, by_chance = (worst_imbalance(run.table) for run in runs[:2])
    if worst is None:
        return f"{what} has too few {design.model.structure.unit_word} in its arms to compare them."
    between = " between two arms" if len(design.arm_names) > 2 else ""
    return (
        f"{what} has distance **M = {number(runs[0].distance, 3)}**, against {number(runs[1].distance, 3)} for one "
        f"complete randomization. Its largest standardized difference{between} is **{number(worst[1], 2)}** "
        f"({literal(worst[0])}){f', against {number(by_chance[1], 2)}' if by_chance else ''}."
    )


st.markdown(" ".join([*(f":orange-badge[{mark[0].upper()}{mark[1:]}]" for mark in subject.marks), summary()]))
with st.container():
    show_warnings(subject.allocation.notes)
tabs = {
    "Love plot and table": partial(views.show_overview, subject, runs),
    "Table 1": partial(views.show_baseline, subject),
    "Distributions": partial(views.show_distributions, subject, runs),
    "Is it still random enough?": partial(views.show_randomness, subject),
}
if design.n_waves > 1:
    tabs = {"As people joined" if design.newcomers else "Wave by wave": partial(views.show_waves, subject)} | tabs
places = st.tabs(list(tabs), key="balance-tab", on_change="rerun")
with st.container(horizontal=True, vertical_alignment="center"):
    show_downloads(subject, runs, trial)
    next_step(*(("analysis", "Next: analyse the trial") if trial else ("allocation", "Next: lock an allocation")))
seed = "" if subject.trial else f"A preview with seed {subject.allocation.seed}. "
st.caption(f"{seed}{drawn_by(design)}. {amendments_note(design)}")

# The randomness check can take a minute, so a tab does no work until it is opened.
for place, show in zip(places, tabs.values(), strict=True):
    if place.open:
        with place:
            show()

import streamlit as st

from pages.sections.start.trials import show_import, show_trials
from pages.ui.charts.chart import chart
from pages.ui.session.datasets import SOURCE
from pages.ui.session.trial import this_tab, trial_address
from pages.ui.widgets.layout import halves, open_page
from rerand_core.figures.lessons import idea_figure
from rerand_core.studies.lessons import acceptance_region

DOORS = (
    (
        "Learn",
        "A game and seven short lessons on why rerandomization works, and what it costs.",
        "learn",
        "Play and learn",
    ),
    ("Design a trial", "From a spreadsheet to a locked allocation and its analysis.", "data", "Bring your data"),
    (
        "Compare methods",
        "Which sampler is fastest on your data, and how well it balances.",
        "compare",
        "Run a comparison",
    ),
)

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
    chart(idea_figure(acceptance_region(0.1, 0.5)), "idea", "A cloud of assignments, the balanced ones in an ellipse")
    st.caption("Each dot is one way to split 100 simulated people. Only the most balanced tenth is accepted.")

for column, (title, about, page, action) in zip(st.columns(3, border=True), DOORS, strict=True):
    column.subheader(title, anchor=False)
    column.markdown(about)
    if column.button(
        action, type="primary" if page == "data" else "secondary", help=f"Go to the {page.capitalize()} page."
    ):
        if page == "data":
            SOURCE.set("Upload")
            if this_tab().key:
                this_tab().hold()
        st.switch_page(f"pages/{page}.py", query_params=trial_address(page))
show_import()

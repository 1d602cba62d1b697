from functools import partial

import streamlit as st

from pages.sections.compare import designs, simulations, timing, tuning
from pages.sections.compare.results import RUN_AGAIN, STUDY, job_name, show_cited
from pages.sections.compare.setup import on_active_data
from pages.ui.session import jobs
from pages.ui.widgets.layout import halves, next_step, open_data_page, open_page

QUESTION = "Which design suits my trial, and which method draws it fastest?"
ON_CHOSEN_DATA = {
    "Designs": (designs.side_by_side, "Blocks, minimization, the coin and rerandomization, side by side."),
    "Head to head": (
        timing.head_to_head,
        "Time, iterations and balance of each method, on the same data and threshold.",
    ),
    "Time and balance": (tuning.trade_off, "What each method's time buys in balance, and how its tuning moves both."),
    "Race": (timing.race, "Watch one chain of each method fall to the threshold."),
    "Scaling": (timing.scale, "How the time grows with the covariates, the units or the strictness."),
    "Tuning": (tuning.tune, "LGR's speed at each temperature and learning rate."),
}
STUDIES = ON_CHOSEN_DATA | {
    "How uniform?": (simulations.how_uniform, "Does a method favour some acceptable assignments over others?"),
    "The paper": (simulations.reproduce, "Rerun the four figures of the LGR paper."),
}

if STUDY.value in ON_CHOSEN_DATA and on_active_data(needs_rows=STUDY.value != "Designs"):
    open_data_page("Compare", QUESTION)
else:
    open_page("Compare", f"{QUESTION} · Data: **simulated**")
name = st.segmented_control("Study", STUDIES, required=True, label_visibility="collapsed", wrap=True, **STUDY.tie())
set_up, about = STUDIES[name]
left, right = halves(1, 2.4)
with left:
    pressed = st.button("Run comparison", type="primary", icon=":material/play_arrow:")
    study = set_up()
    first_visit = name in ("Designs", "Head to head") and not jobs.find(job_name())
    if pressed or first_visit or RUN_AGAIN.value:
        RUN_AGAIN.set(False)
        # A result is drawn by the study that made it, whatever the controls say later.
        st.session_state[f"shown-{name}"] = partial(show_cited, study.show)
        jobs.start(job_name(), study.signature, study.work)
    next_step("design", "Go to your design")
with right:
    with st.container():
        job = jobs.current(job_name(), study.signature)
    if job:
        jobs.follow(job, "Comparing", st.session_state[f"shown-{name}"])
    else:
        st.info(f"{about} Press **Run comparison**.")

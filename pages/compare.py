import streamlit as st

from pages.sections.compare import simulations, timing
from pages.sections.compare.setup import STUDY, job_name
from pages.ui.session import jobs
from pages.ui.widgets.layout import halves, next_step, open_data_page

STUDIES = {
    "Head to head": (
        timing.head_to_head,
        "Time, iterations and balance of each method, on the same data and threshold.",
    ),
    "Race": (timing.race, "Watch one chain of each method fall to the threshold."),
    "Scaling": (timing.scale, "How the time grows with the covariates, the units or the strictness."),
    "Tuning": (timing.tune, "LGR's speed at each temperature and learning rate."),
    "How uniform?": (simulations.how_uniform, "Does a method favour some acceptable assignments over others?"),
    "The paper": (simulations.reproduce, "Rerun the four figures of the LGR paper."),
}

open_data_page("Compare", "Which method is faster, and what balance does it give?")
name = st.segmented_control("Study", STUDIES, required=True, label_visibility="collapsed", wrap=True, **STUDY.tie())
set_up, about = STUDIES[name]
left, right = halves(1, 2.8)
with left:
    study = set_up()
    help = "Methods take turns, each timed on one thread, after compilation."
    first_visit = name == "Head to head" and not jobs.find(job_name())
    if st.button("Run comparison", type="primary", icon=":material/play_arrow:", help=help) or first_visit:
        # A result is drawn by the study that made it, whatever the controls say later.
        st.session_state[f"shown-{name}"] = study.show
        jobs.start(job_name(), study.signature, study.work)
    next_step("design", "Use a method in your design")
with right:
    with st.container():
        job = jobs.current(job_name(), study.signature)
    if job:
        jobs.follow(job, "Comparing", st.session_state[f"shown-{name}"])
    else:
        st.info(f"{about} Press **Run comparison**.")
